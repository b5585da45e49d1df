"""What lies behind the objects: the environment as a sky, and the ground's shadow."""

import moderngl
import numpy as np

from renderer.finish.tiles import tile_of
from renderer.gpu.programs import FULLSCREEN, ProgramSource
from renderer.methods.raster.canvas import Canvas
from renderer.methods.raster.shot import Shot
from renderer.prepared.frame_inputs import FrameInputs
from renderer.shading.environment import sharp_environment
from renderer.shading.lights import frame_block


def sky_program(inputs: FrameInputs, canvas: Canvas) -> ProgramSource:
    defines = {**dict(canvas.defines), "INFINITE_VIEWER": 0, "ANY_HIGH_EXPONENT": 0}
    defines["TONEMAP_NEUTRAL"] |= defines["CLAMPS"] and inputs.sky_rolls_off
    return ProgramSource(FULLSCREEN, ("raster/sky.frag", *canvas.last_stages), defines)


def draw_sky(shot: Shot) -> None:
    device, inputs, (width, height) = shot.device, shot.inputs, shot.target.kind.size
    light, space = inputs.environment, inputs.settings.color_space
    device.write_block("Frame", frame_block(inputs, shot.clip_from_view, light))
    # An orthographic camera sees one direction everywhere.
    ray_from_pixel = np.diag([0.0, 0, -1])
    if not inputs.view.orthographic:
        clip_from_pixel = np.array([[2 / width, 0, -1], [0, 2 / height, -1], [0, 0, 1]])
        ray_from_pixel = np.linalg.solve(shot.clip_from_view[[0, 1, 3], :3], clip_from_pixel)
    program = device.program(*sky_program(inputs, shot.canvas))
    program.set(
        environment=device.texture(sharp_environment(light, space, device.profile.largest_texture)),
        ray_from_pixel=ray_from_pixel.T.ravel().tolist(),
    )
    device.cover(program)


def draw_underlay(shot: Shot) -> None:
    assert shot.inputs.underlay is not None
    device, (texels, step) = shot.device, tile_of(shot.inputs.underlay, shot.tile)
    underlay, scale = device.write_texture("underlay", texels), 1 / (shot.canvas.grid * step)
    device.gl.blend_func = moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA
    device.shade(
        "raster/underlay.frag", {}, blend=True, underlay=underlay, pixels_per_fragment=scale
    )
