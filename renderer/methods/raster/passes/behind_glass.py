"""The picture that glass refracts and blurs: the whole scene less its glass, as plain radiance."""

from dataclasses import replace

import numpy as np

from renderer.gpu.targets import TargetKind
from renderer.gpu.textures import MIPMAPPED
from renderer.methods.raster.canvas import Canvas
from renderer.methods.raster.shot import Shot
from renderer.prepared.frame_inputs import FrameInputs
from renderer.shading.tone_map import tone_map_defines

_LARGEST_SIDE = 2048
_UV_FROM_CLIP = np.array([[0.5, 0, 0, 0.5], [0, 0.5, 0, 0.5], [0, 0, 1, 0], [0, 0, 0, 1]])


def glass_canvas(inputs: FrameInputs, largest_side: float = _LARGEST_SIDE) -> Canvas:
    """It is finer than the picture, in place of samples."""
    scale = min(2 if inputs.settings.antialias > 1 else 1, largest_side / max(inputs.size))
    width, height = (max(round(scale * side), 1) for side in inputs.size)
    red, green, blue = inputs.seen_background
    return Canvas(
        ((0, 0, *inputs.size),),
        TargetKind((width, height), "f4", depth=True, copy="behind glass"),
        (red, green, blue, 1),
        (*tone_map_defines(None), ("ENCODE_SRGB", 0), ("MULTISAMPLED", 0)),
    )


def draw(shot: Shot) -> None:
    canvas = glass_canvas(shot.inputs)
    target = shot.device.target(canvas.target)
    behind = replace(shot, tile=canvas.tiles[0], target=target, canvas=canvas, hides_glass=True)
    behind.draw()
    target.texture.build_mipmaps()
    target.texture.filter = MIPMAPPED
    target.texture.repeat_x = target.texture.repeat_y = False
    shot.shared |= {
        "behind_glass": target.texture,
        "behind_from_view": (_UV_FROM_CLIP @ behind.clip_from_view).T.ravel().tolist(),
        "view_scale": shot.inputs.view.scale,
    }
    shot.target.use()
