"""Lines over the picture: polygon edges, normals and light markers."""

import moderngl
import numpy as np

from renderer.arrays import Array, label_rows
from renderer.geometry.surface import Surface
from renderer.geometry.transforms import transform_points
from renderer.gpu.device import Device
from renderer.gpu.programs import Program
from renderer.methods.raster.canvas import Canvas
from renderer.methods.raster.draw_list import POSE, instance_poses
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.markers import marker_distance, marker_lines, world_pose

LINE_END = np.dtype([("position", "f4", 3), ("normal", "f4", 3), ("color", "f4", 3)])
_EDGE_COLOR, _NORMAL_COLOR = (0.004, 0.004, 0.006), (0.05, 0.75, 1.0)
_MOST_NORMALS = 20_000
"""For each mesh. More would hide it."""


def overlay_program(device: Device, canvas: Canvas, *, on_top: bool) -> Program:
    defines = {
        "ON_TOP": on_top,
        "ENCODE_SRGB": canvas.transform.encodes,
        "PACKED_SAMPLES": canvas.transform.packs,
        "INFINITE_VIEWER": 0,
        "ANY_HIGH_EXPONENT": 0,
    }
    return device.program("raster/overlay.vert", "raster/overlay.frag", defines)


def draw_overlays(device: Device, inputs: FrameInputs, canvas: Canvas) -> None:
    gl, chosen = device.gl, inputs.settings._line_overlays
    poses = gl.buffer(instance_poses(inputs.posed, inputs.view))

    def draw(ends: moderngl.Buffer, poses: moderngl.Buffer, rows: slice, *, on_top: bool) -> None:
        program = overlay_program(device, canvas, on_top=on_top)
        program.set(normal_length=0.07 * marker_distance(inputs) / inputs.view.scale)
        array = gl.vertex_array(program.gl, [])
        program.feed(array, ends, LINE_END)
        program.feed(array, poses, POSE, first_instance=rows.start)
        gl.enable_only(moderngl.NOTHING if on_top else moderngl.DEPTH_TEST)
        for nudge in canvas.nudges:
            program.set(nudge=nudge)
            array.render(
                moderngl.LINES, ends.size // LINE_END.itemsize, instances=rows.stop - rows.start
            )

    for batch in inputs.posed.batching.batches:
        for kind in [kind for kind in chosen if kind != "lights" and batch.key.sides != "back"]:
            by_part: dict[object, moderngl.Buffer] = device.owned(batch.surface, kind, dict)
            if batch.part not in by_part:
                by_part[batch.part] = upload_lines(gl, kind, batch.surface, batch.part)
            draw(by_part[batch.part], poses, batch.rows, on_top=False)
    if "lights" in chosen and len(markers := light_markers(inputs)):
        identity = gl.buffer(np.vstack([np.eye(4, 3), np.eye(3)]).astype("f4"))
        draw(gl.buffer(markers), identity, slice(0, 1), on_top=True)


def _ends(positions: Array, color: object, normals: Array | float = 0) -> Array:
    ends = np.zeros(positions.shape[:2], LINE_END)
    ends["position"], ends["color"] = positions, color
    ends["normal"][:, 1] = normals
    return ends


def upload_lines(
    gl: moderngl.Context, kind: str, surface: Surface, part: tuple[int, int]
) -> moderngl.Buffer:
    mesh = surface.mesh
    corners = np.unique(mesh.parts[part])
    if kind == "wireframe":
        pairs = np.sort(mesh.corners[np.stack([corners, mesh.neighbors(1)[corners]], axis=1)])
        return gl.buffer(_ends(mesh.local_positions[pairs[label_rows(pairs)[1]]], _EDGE_COLOR))
    distinct = np.stack([mesh.corners[corners], surface.normals.indices[corners]], axis=1)
    corners = corners[label_rows(distinct)[1]]
    corners = corners[:: 1 + len(corners) // _MOST_NORMALS]
    roots = mesh.local_positions[mesh.corners[corners], None].repeat(2, axis=1)
    return gl.buffer(_ends(roots, _NORMAL_COLOR, surface.normals.at(corners)))


def light_markers(inputs: FrameInputs) -> Array:
    """In view space, each in its light's hue. A light at the eye has none."""
    markers = [np.empty((0, 2), LINE_END)]
    for light in inputs.lights.all:
        if np.abs(world_pose(light, inputs)[0] - inputs.view.eye).max() > 1e-6 * inputs.view.scale:
            lines = transform_points(inputs.view.view_from_world, marker_lines(light, inputs))
            hue = np.add(light.diffuse or light.color, 1e-6)
            markers.append(_ends(lines / inputs.view.scale, hue / hue.max()))
    return np.concatenate(markers)
