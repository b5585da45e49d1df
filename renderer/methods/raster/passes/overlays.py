"""Lines over the picture: polygon edges, normals and light markers."""

import moderngl
import numpy as np

from renderer.arrays import Array, label_rows
from renderer.geometry.surface import FlatAt, Surface
from renderer.geometry.transforms import transform_points
from renderer.gpu.buffers import Geometry, MeshArrays, Part
from renderer.gpu.profile import Profile
from renderer.gpu.programs import ProgramSource
from renderer.methods.raster.canvas import Canvas
from renderer.methods.raster.draw import NUMBERS, POSE, Draw, DrawOptions, SceneDraws
from renderer.methods.raster.lines import capsules
from renderer.methods.raster.shot import Shot
from renderer.prepared.draw_shading import resolve_shading
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.markers import marker_distance, marker_lines, world_pose
from renderer.prepared.objects.posed_scene import Batching
from renderer.scene.color.colors import encode_srgb

LINE_END = np.dtype([(name, "f4", 3) for name in ("position", "normal", "other_normal", "color")])
_EDGE_COLOR = 0.004, 0.004, 0.006
_NORMAL_COLORS = (0.05, 0.75, 1.0), (1.0, 0.0, 0.25), (1.0, 0.8, 0.0), (0.0, 0.0, 0.3)
"""In the order in which they are preferred."""
_ENOUGH_CONTRAST = 0.6
"""A distance between sRGB colours."""
_MOST_NORMALS = 20_000
"""For each mesh. More would hide it."""


def draw(shot: Shot) -> None:
    device, inputs, canvas = shot.device, shot.inputs, shot.canvas
    options, scale = overlay_options(inputs, device.profile, canvas), inputs.view.scale
    shared = {"default_length": 0.07 * marker_distance(inputs) / scale, "view_scale": scale}
    for kind in inputs.settings.overlay:
        if kind == "wireframe" or kind == "normals":
            draws = shot.draw_list(options._replace(purpose=kind), overlay_draws)
            shot.placed(draws).run(shot.shared | shared, nudges=canvas.nudges)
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


def overlay_options(inputs: FrameInputs, profile: Profile, canvas: Canvas) -> DrawOptions:
    settings = inputs.settings
    return DrawOptions(
        "wireframe",
        profile,
        "raw",
        canvas.defines,
        canvas.last_stages,
        inputs.choices,
        settings.flat_at,
        line_width=settings.line_width,
        normal_length=settings.normal_length or 0,
        normal_color=_normal_color(inputs),
    )


def _normal_color(inputs: FrameInputs) -> tuple[float, ...]:
    if given := inputs.settings.normal_color:
        return given.working(inputs.settings.color_space)
    behind = [inputs.page_color, *(each.diffuse for each in inputs.posed.flat.materials[:64])]
    gaps = encode_srgb(np.array(_NORMAL_COLORS))[:, None] - encode_srgb(np.clip(behind, 0, 1))
    contrasts = np.linalg.norm(gaps, axis=2).min(axis=1)
    return _NORMAL_COLORS[np.minimum(contrasts, _ENOUGH_CONTRAST).argmax()]


def overlay_program(options: DrawOptions, *, on_top: bool, is_wide: bool = False) -> ProgramSource:
    unused = dict.fromkeys(("INFINITE_VIEWER", "ANY_HIGH_EXPONENT"), 0)
    return ProgramSource(
        ("raster/overlay.vert", "raster/lines.vert"),
        ("raster/overlay.frag", *options.last_stages),
        {**dict(options.defines), **unused, "WIDE_LINES": is_wide, "ON_TOP": on_top},
    )


def overlay_draws(batching: Batching, options: DrawOptions) -> SceneDraws:
    """The draws of a wireframe or of normals."""
    is_wide = options.purpose == "normals" and options.line_width != 1
    program = overlay_program(options, on_top=False, is_wide=is_wide)
    mode, draws = moderngl.TRIANGLES if is_wide else moderngl.LINES, []
    lengths = {"given_length": options.normal_length, "line_width": options.line_width}
    uniforms = {name: np.array(length, "f4") for name, length in lengths.items()}
    for number, batch in enumerate(batching.batches):
        geometry = Geometry(batch.surface, _wireframe, (batch.part,))
        if options.purpose == "normals":
            is_flat = resolve_shading(batch, options.choices).shading == "flat"
            how = options.flat_at if is_flat else None, options.normal_color, is_wide
            geometry = Geometry(batch.surface, _normals, (batch.part, *how))
        if batch.key.sides != "back":
            draws.append(Draw(number, program, geometry, batch.part, mode, uniforms, {}))
    return SceneDraws(draws, np.zeros(len(batching.order), NUMBERS))


def _wireframe(surface: Surface, part: Part) -> MeshArrays:
    mesh = surface.mesh
    corners = np.unique(mesh.parts[part])
    pairs = np.sort(mesh.corners[np.stack([corners, mesh.neighbors(1)[corners]], axis=1)])
    ends = _ends(mesh.local_positions[pairs[label_rows(pairs)[1]]], _EDGE_COLOR)
    return MeshArrays(ends, {part: np.arange(len(ends))})


def _normals(
    surface: Surface, part: Part, flat_at: FlatAt | None, color: tuple[float, ...], is_wide: bool
) -> MeshArrays:
    """Those that light is computed with: for flat shading, one for each face."""
    mesh = surface.mesh
    corners = np.unique(mesh.parts[part])
    if flat_at:
        vertices, corners = (
            surface.flat_vertices(None, flat_at),
            np.intersect1d(corners, mesh.face_starts),
        )
        assert vertices.anchors is not None
        roots, normals = vertices.anchors[corners], vertices.normals[corners]
    else:
        distinct = np.stack([mesh.corners[corners], surface.normals.indices[corners]], axis=1)
        corners = corners[label_rows(distinct)[1]]
        roots, normals = mesh.local_positions[mesh.corners[corners]], surface.normals.at(corners)
    some = slice(None, None, 1 + len(corners) // _MOST_NORMALS)
    ends = _ends(roots[some, None].repeat(2, axis=1), color, normals[some])
    return capsules(ends, part) if is_wide else MeshArrays(ends, {part: np.arange(len(ends))})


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
    ends["normal"][:, 1] = ends["other_normal"][:, 0] = normals
    return ends.ravel()
