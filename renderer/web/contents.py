"""All that the player is told about a scene. An animation is baked into a row of moments."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from renderer.arrays import Array
from renderer.errors import warn
from renderer.gpu.programs import BLOCK_BINDINGS
from renderer.methods.raster.passes import PASSES
from renderer.prepared.frame_inputs import FrameInputs, frame_inputs
from renderer.scene.scene import Scene
from renderer.web.editor import editor_entry, stand_ins
from renderer.web.moment import moment_entry
from renderer.web.resources import Json, Pack, Resources

_MOMENTS_A_SECOND, _FEWEST_A_SECOND = 30, 10
_MOST_MOMENTS = 1800
_BUDGETS = 48 * 2**20, 4000, 120
"""The bytes before deflating, the draws and the textures that an animation may add."""


def page_inputs(scene: Scene, keys: Mapping[str, Any]) -> FrameInputs:
    return frame_inputs(scene, None, {**keys, "method": "raster"})


def contents(
    scene: Scene, keys: Mapping[str, Any], resources: Resources, *, has_editor: bool = False
) -> Json:
    settings = page_inputs(scene, keys).settings
    code = settings._user_code if has_editor else None
    variants = stand_ins(code) if code else [{}]

    def moment(time: float | None, *, is_still: bool = False) -> Json:
        inputs = page_inputs(scene, {**keys, "time": time})
        return moment_entry(scene, inputs, resources, variants, is_still=is_still)

    return {
        "start": {
            "shading": settings.shading,
            "terms": settings.terms,
            "overlays": settings._line_overlays,
            "shadows": settings.shadows,
            "time": settings.time,
        },
        "still": moment(settings.time, is_still=True),
        "duration": scene.duration,
        "animation": _baked(moment, scene.duration, resources.pack),
        "editor": code and editor_entry(code, resources),
        "passes": [each.name for each in PASSES],
        "blocks": BLOCK_BINDINGS,
    }


def _baked(moment: Callable[[float], Json], duration: float, pack: Pack) -> Json:
    """Evenly spaced from the start. Their spacing is halved while there is room for that."""
    if not duration:
        return None

    def sizes() -> Array:
        return np.array([pack.length, pack.count("draws"), pack.count("textures")])

    steps = min(max(round(duration * _MOMENTS_A_SECOND), 1), _MOST_MOMENTS)
    known, stride = {0: moment(0)}, 2 ** steps.bit_length()
    at_first = sizes()
    while stride > 1 and (2 * (sizes() - at_first) <= _BUDGETS).all():
        stride //= 2
        known |= {n: moment(duration * n / steps) for n in range(stride, steps + 1, 2 * stride)}
    spacing = duration * stride / steps
    if spacing > 1 / _FEWEST_A_SECOND:
        warn(f"the page has room for only {1 / spacing:.2g} frames a second of the animation")
    return {"spacing": spacing, "moments": [known[step] for step in sorted(known)]}
