"""The picture that glass refracts and blurs, for shaders/raster/glass.glsl."""

from collections.abc import Callable, Iterable

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import PolyMesh
from renderer.gpu.device import Device
from renderer.gpu.programs import TEXTURE_UNITS, Program
from renderer.gpu.targets import Target, TargetKind
from renderer.prepared.frame_inputs import FrameInputs

_LARGEST_SIDE = 2048
_UV_FROM_CLIP = np.array([[0.5, 0, 0, 0.5], [0, 0.5, 0, 0.5], [0, 0, 1, 0], [0, 0, 0, 1]])


def glass_lengths(mesh: PolyMesh) -> bytes:
    least_extent = (mesh.bounds[1] - mesh.bounds[0]).min()
    return np.array([1 / mesh.reach, least_extent / mesh.reach], np.float32).tobytes()


def draw_behind_glass(device: Device, inputs: FrameInputs, draw: Callable[[Target], None]) -> None:
    """`draw` puts the whole picture, less its glass, into a target as plain radiance."""
    # It is finer than the picture, in place of samples.
    scale = min(2 if inputs.settings.antialias > 1 else 1, _LARGEST_SIDE / max(inputs.view.size))
    width, height = (max(round(scale * side), 1) for side in inputs.view.size)
    target = device.target(TargetKind((width, height), "f4", depth=True, copy=2))
    red, green, blue = inputs.seen_background
    target.clear((red, green, blue, 1))
    draw(target)
    texture = target.texture
    texture.build_mipmaps()
    texture.filter = moderngl.LINEAR_MIPMAP_LINEAR, moderngl.LINEAR
    texture.repeat_x = texture.repeat_y = False
    texture.use(TEXTURE_UNITS["behind_glass"])


def aim_at_picture(programs: Iterable[Program], clip_from_view: Array, view_scale: float) -> None:
    behind_from_view = (_UV_FROM_CLIP @ clip_from_view).T.ravel().tolist()
    for program in programs:
        program.set(behind_from_view=behind_from_view, view_scale=view_scale)
