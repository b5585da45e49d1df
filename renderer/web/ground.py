"""The ground's shadow, which a page cannot trace, as a texture that is traced from above."""

from dataclasses import replace

import numpy as np

from renderer.errors import ContextError, warn
from renderer.geometry.mesh import TRIANGLE
from renderer.gpu.programs import ProgramSource
from renderer.gpu.textures import TextureData
from renderer.headless import kept_renderer
from renderer.methods.tracing.occlusion import Occlusion
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.markers import pinned_lights
from renderer.prepared.view import view_of
from renderer.scene.camera import Camera
from renderer.web.looks import with_settings
from renderer.web.resources import Json, Resources

_PROGRAM = ProgramSource(("web/ground.vert",), ("web/ground.frag",), {})
_SIDE, _DRAFT_SIDE, _DRAFT_RAYS = 384, 96, 8
"""An animation has many, and none is looked at for long."""
_FADING_REACH, _REACH = 1.5, 2.5
"""How far the texture goes from below the objects' middle, in heights of their sphere's top."""


def ground_entry(inputs: FrameInputs, resources: Resources, *, is_draft: bool) -> Json:
    """Lights that follow the camera cast it from where they are now."""
    ground, posed = inputs.ground, inputs.posed
    if not (ground and any(batch.part[1] == TRIANGLE for batch in posed.flat.batches)):
        return None
    (center, radius), normal = posed.sphere, ground.world_normal
    height = center @ normal - ground.height
    foot = center - height * normal
    half = (_FADING_REACH if ground.fades else _REACH) * (radius + abs(height))
    above = Camera(
        projection="orthographic",
        position=foot + half * normal,
        target=foot,
        up=np.eye(3)[np.abs(normal).argmin()],
        height=2 * half,
    )
    side = _DRAFT_SIDE if is_draft else _SIDE
    view = view_of(above, posed, (side, side))
    try:
        device = kept_renderer("auto", None)._device
    except ContextError:
        warn("the page leaves out the ground, whose shadow needs OpenGL here")
        return None
    with device.current():
        seen = replace(inputs, lights=pinned_lights(inputs)).finer(view, 1)
        seen = with_settings(seen, {"samples": _DRAFT_RAYS} if is_draft else {})
        shadow = Occlusion(device, seen).on_ground(ground)
    texels = np.full((side, side, 4), 255, np.uint8)
    texels[..., :3] = np.rint(255 * shadow)[..., None]
    right, up = half * view.view_from_world[:2, :3]
    return {
        "program": resources.program(_PROGRAM),
        "textures": resources.textures({"shadow": TextureData(texels)}),
        "normal": normal,
        "corner": foot - right + up,
        "edges": [2 * right, -2 * up],
    }
