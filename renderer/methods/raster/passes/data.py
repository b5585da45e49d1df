"""The data pass: depth, normals and the other channels, in place of a colour."""

from renderer.methods.raster.shot import Shot
from renderer.shading.lights import frame_block


def draw(shot: Shot) -> None:
    draws = shot.draw_list(shot.options("data", shot.canvas.defines))
    shot.device.write_block("Frame", frame_block(shot.inputs, shot.clip_from_view))
    shot.placed(draws).run(shot.shared)
