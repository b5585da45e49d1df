"""How far a user's vertex shader moves the scene, for clip planes, culling and shadows."""

from dataclasses import replace

import moderngl
import numpy as np

from renderer.errors import SceneError, warn
from renderer.gpu.device import Device
from renderer.gpu.programs import check_as_written
from renderer.gpu.targets import TargetKind
from renderer.methods.raster.canvas import Canvas
from renderer.methods.raster.shot import Pass, Shot
from renderer.methods.raster.tables import Tables
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.view import View, widened
from renderer.shading.lights import frame_block
from renderer.user_code.program import MOST_LIGHTS, UserProgram

_FARTHEST = 1000
"""Times the depth of the scene. Farther than that, no depth buffer could follow."""


def with_moved_bounds(device: Device, inputs: FrameInputs, program: UserProgram) -> FrameInputs:
    """The inputs, with each instance's bounds grown by the farthest that any vertex is moved."""
    device.shared(program, lambda: check_as_written(device.gl, program))
    if len(inputs.lights.all) > MOST_LIGHTS and program.declares("light_count"):
        count = len(inputs.lights.all)
        raise SceneError(f"a program of your own is given up to {MOST_LIGHTS} lights, not {count}")
    if not inputs.posed.batching.batches:
        return inputs
    if not (reach := max(_reach(device, inputs.seen_in(view), view) for view in inputs.views)):
        return replace(inputs, program_keeps_vertices=True)
    if inputs.ground or inputs.settings.ambient_occlusion or inputs.settings._line_overlays:
        warn(
            "the ground, ambient occlusion and overlays of lines show the meshes as they are, "
            f"and not as {program.vertex.path.name} moves them"
        )
    posed = inputs.posed.padded(reach)
    return replace(inputs, posed=posed, views=tuple(widened(each, posed) for each in inputs.views))


def _reach(device: Device, inputs: FrameInputs, view: View) -> float:
    """In the world's units."""
    whole, kind = (0, 0, *view.size), TargetKind((1, 1), "f4", channels=(1,))
    tables = Tables(inputs.posed.padded(_FARTHEST * view.far), [view], None, 0)
    target, canvas = device.target(kind), Canvas((whole,), kind, (0, 0, 0, 0), ())
    Shot(device, inputs, tables, 0, whole, target, canvas, {}, [Pass("reach", _draw, bool)]).draw()
    target.read_into(found := np.empty((1, 1, 1), np.float32))
    return min(float(np.nan_to_num(found.item())) * view.scale, _FARTHEST * view.far)


def _draw(shot: Shot) -> None:
    gl, draws = shot.device.gl, shot.placed(shot.draw_list(shot.options("reach")))
    shot.device.write_block("Frame", frame_block(shot.inputs, shot.clip_from_view))
    gl.blend_equation = moderngl.MAX, moderngl.MAX
    draws.run(shot.shared, translucent=True)
    gl.blend_equation = moderngl.FUNC_ADD, moderngl.FUNC_ADD
