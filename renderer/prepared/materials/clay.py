"""The one matte material of `style: clay`."""

from dataclasses import replace
from functools import cache
from weakref import WeakKeyDictionary

from renderer.geometry.mesh import TRIANGLE
from renderer.scene.materials import Material
from renderer.scene.model import Part

_colorless: WeakKeyDictionary[Part, Part] = WeakKeyDictionary()


@cache
def clay() -> Material:
    return Material(color=(0.66, 0.6, 0.54))


def without_colors(part: Part) -> Part:
    """Points and lines keep theirs."""
    if part.mesh.colors is None or part.mesh.face_sizes.max() < TRIANGLE:
        return part
    if part not in _colorless:
        _colorless[part] = replace(part, mesh=replace(part.mesh, colors=None))
    return _colorless[part]
