"""Lines over the picture: polygon edges, normals and light markers."""

import moderngl
import numpy as np

from renderer.arrays import Array, label_rows
from renderer.geometry.surface import Surface
from renderer.geometry.transforms import transform_points
from renderer.gpu.buffers import Geometry, MeshArrays, Part
from renderer.gpu.programs import ProgramSource
from renderer.methods.raster.draw import NUMBERS, POSE, Draw, DrawOptions, SceneDraws
from renderer.methods.raster.shot import Shot
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.markers import marker_distance, marker_lines, world_pose
from renderer.prepared.objects.posed_scene import Batching

LINE_END = np.dtype([("position", "f4", 3), ("normal", "f4", 3), ("color", "f4", 3)])
_EDGE_COLOR, _NORMAL_COLOR = (0.004, 0.004, 0.006), (0.05, 0.75, 1.0)
_MOST_NORMALS = 20_000
"""For each mesh. More would hide it."""


def draw(shot: Shot) -> None:
    device, inputs, canvas = shot.device, shot.inputs, shot.canvas
    options = DrawOptions("wireframe", device.profile, "raw", canvas.defines, canvas.last_stages)
    shared = {"normal_length": 0.07 * marker_distance(inputs) / inputs.view.scale}
    for kind in inputs.settings.overlay:
        if kind == "wireframe" or kind == "normals":
            draws = shot.draw_list(options._replace(purpose=kind), overlay_draws)
            shot.placed(draws).run(shared, nudges=canvas.nudges)
    if "lights" in inputs.settings.overlay and len(markers := light_markers(inputs)):
        gl, program = device.gl, device.program(*overlay_program(options, on_top=True))
        ends, identity = gl.buffer(markers), np.vstack([np.eye(4, 3), np.eye(3)]).astype("f4")
        poses, array = gl.buffer(identity), gl.vertex_array(program.gl, [])
        program.feed(array, ends, LINE_END)
        program.feed(array, poses, POSE, first_instance=0)
        gl.enable_only(moderngl.NOTHING)
        for nudge in canvas.nudges:
            program.set(nudge=nudge)
            array.render(moderngl.LINES, len(markers))


def overlay_program(options: DrawOptions, *, on_top: bool) -> ProgramSource:
    unused = dict.fromkeys(("WIDE_LINES", "INFINITE_VIEWER", "ANY_HIGH_EXPONENT"), 0)
    return ProgramSource(
        ("raster/overlay.vert", "raster/lines.vert"),
        ("raster/overlay.frag", *options.last_stages),
        {**dict(options.defines), **unused, "ON_TOP": on_top},
    )


def overlay_draws(batching: Batching, options: DrawOptions) -> SceneDraws:
    """The draws of a wireframe or of normals."""
    program = overlay_program(options, on_top=False)
    build = _wireframe if options.purpose == "wireframe" else _normals
    draws = [
        Draw(number, program, Geometry(surface, build, (part,)), part, moderngl.LINES, {}, {})
        for number, (surface, part, key, *_) in enumerate(batching.batches)
        if key.sides != "back"
    ]
    return SceneDraws(draws, np.zeros(len(batching.order), NUMBERS))


def _wireframe(surface: Surface, part: Part) -> MeshArrays:
    mesh = surface.mesh
    corners = np.unique(mesh.parts[part])
    pairs = np.sort(mesh.corners[np.stack([corners, mesh.neighbors(1)[corners]], axis=1)])
    ends = _ends(mesh.local_positions[pairs[label_rows(pairs)[1]]], _EDGE_COLOR)
    return MeshArrays(ends, {part: np.arange(len(ends))})


def _normals(surface: Surface, part: Part) -> MeshArrays:
    mesh = surface.mesh
    corners = np.unique(mesh.parts[part])
    distinct = np.stack([mesh.corners[corners], surface.normals.indices[corners]], axis=1)
    corners = corners[label_rows(distinct)[1]]
    corners = corners[:: 1 + len(corners) // _MOST_NORMALS]
    roots = mesh.local_positions[mesh.corners[corners], None].repeat(2, axis=1)
    ends = _ends(roots, _NORMAL_COLOR, surface.normals.at(corners))
    return MeshArrays(ends, {part: np.arange(len(ends))})


def light_markers(inputs: FrameInputs) -> Array:
    """In view space, each in its light's hue. A light at the eye has none."""
    markers = [np.empty(0, LINE_END)]
    for light in inputs.lights.all:
        if np.abs(world_pose(light, inputs)[0] - inputs.view.eye).max() > 1e-6 * inputs.view.scale:
            lines = transform_points(inputs.view.view_from_world, marker_lines(light, inputs))
            hue = np.add(light.diffuse or light.color, 1e-6)
            markers.append(_ends(lines / inputs.view.scale, hue / hue.max()))
    return np.concatenate(markers)


def _ends(positions: Array, color: object, normals: Array | float = 0) -> Array:
    """From (lines, 2, 3) positions. Each line's second end moves out along its normal."""
    ends = np.zeros(positions.shape[:2], LINE_END)
    ends["position"], ends["color"] = positions, color
    ends["normal"][:, 1] = normals
    return ends.ravel()
