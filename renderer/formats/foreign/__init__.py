"""The geometry of other libraries, read through its own attributes. None of them is imported."""

from typing import Any

from renderer.formats.foreign import from_open3d, from_pyvista, from_trimesh
from renderer.formats.foreign.parts import assembled
from renderer.scene.meshes import Mesh, library_of
from renderer.scene.model import Model


def convert(geometry: Any) -> Mesh | Model:
    """A copy of it as it is now: a plain mesh if that says it all. Raises ValueError."""
    library = library_of(geometry)
    if library == "trimesh":
        return from_trimesh.convert(geometry)
    reader = from_pyvista if library == "pyvista" else from_open3d
    return assembled(reader.parts(geometry), {})
