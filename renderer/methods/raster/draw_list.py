"""The draw calls for a scene. A list is made once, and replayed from any camera and in any pose."""

from typing import NamedTuple

import moderngl
import numpy as np

from renderer.arrays import Array, thin_product
from renderer.errors import warn
from renderer.geometry.mesh import LINE, POINT, TRIANGLE
from renderer.gpu.buffers import VerticesAt
from renderer.gpu.device import Device
from renderer.gpu.programs import MAP_SAMPLERS, TEXTURE_UNITS, Program, Write
from renderer.gpu.tables import upload_table
from renderer.methods.raster.ball_points import BallPoints
from renderer.methods.raster.canvas import IN_PLACE, Nudges
from renderer.methods.raster.culling import Visibility
from renderer.methods.raster.facing import UNCULLED, Facings, facings_of
from renderer.methods.raster.glass import glass_lengths
from renderer.methods.raster.pieces import render_in_pieces
from renderer.methods.raster.selection import Selection
from renderer.methods.raster.sprites import ball_square, wide_lines
from renderer.methods.raster.textures import Bindable, bind_maps
from renderer.methods.raster.variants import (
    DrawOptions,
    defines_for,
    is_drawn,
    maps_for,
    wide_line_width,
)
from renderer.prepared.draw_shading import DrawShading
from renderer.prepared.drawn_materials import drawn_materials
from renderer.prepared.objects.flat_scene import Batch
from renderer.prepared.objects.posed_scene import Batching, PosedScene
from renderer.prepared.view import View
from renderer.reflection_models import ReflectionModel
from renderer.shading.albedo_table import albedo_texture
from renderer.shading.materials import as_texels, models_of, pack_materials

POSE = np.dtype([("view_from_model", "f4", (4, 3)), ("normal_matrix", "f4", (3, 3))])
_NUMBERS = np.dtype([("numbers", "i4", 4)])
"""Of an instance's material in the table, and its own; then its colour, as 4 x 16 bits."""
_MODES = {POINT: moderngl.POINTS, LINE: moderngl.LINES, TRIANGLE: moderngl.TRIANGLES}


class Draw(NamedTuple):
    """One instanced draw call, with all that it sets first."""

    program: Program
    array: moderngl.VertexArray
    mode: int
    first: int
    length: int
    facings: tuple[Facings, Facings]
    """For a camera that may be inside the mesh, and for one that is not."""
    uniforms: tuple[Write, ...]
    textures: list[tuple[Bindable, int]]
    selection: Selection | None = None


def draw_list_for(device: Device, posed: PosedScene, options: DrawOptions) -> "DrawList":
    batching = posed.batching
    return device.owned(batching, options, lambda: DrawList(device, batching, options))


class DrawList:
    """A draw for each batch that one pass shows."""

    def __init__(self, device: Device, batching: Batching, options: DrawOptions) -> None:
        self._gl = gl = device.gl
        flat, order = batching.flat, batching.order
        colors = flat.working_instance_colors(options.color_space)
        self._options = options._replace(has_instance_colors=colors is not None)
        materials = drawn_materials(
            flat, batching.batches, flat.instance_materials[order], options.choices
        )
        records = pack_materials(materials.rows, options.color_space, options.terms)
        self._table = upload_table(gl, as_texels(records), "the materials")
        self._numbers = np.zeros((len(order), 4), np.int32)
        self._numbers[:, 0], self._numbers[:, 1] = materials.of_instances, 1 + order
        if colors is not None:
            self._numbers[:, 2:] = (
                np.rint(65535 * colors[order].clip(0, 1)).astype("<u2").view("<i4")
            )
        self._number_buffer = gl.buffer(self._numbers)
        self._numbers_vary = options.purpose == "data" or colors is not None
        self._pose_buffer = gl.buffer(reserve=len(order) * POSE.itemsize, dynamic=True)
        self._programs: set[Program] = set()
        self.glass_programs: set[Program] = set()
        self._meshes: list[object] = []
        self._visible: list[tuple[int, int, bool]] = []
        self.needs_environment = False
        self.sprite_programs: set[Program] = set()
        self.ball_points: list[BallPoints] = []
        """The batches that are drawn apart from `run`."""
        # Translucent batches are drawn apart, layer by layer, by the passes that show them so.
        self.draws: dict[bool, dict[int, Draw]] = {False: {}, True: {}}
        drawn: dict[int, Batch] = {}
        for number, batch in enumerate(batching.batches):
            blends = batch.key.alpha_mode == "blend" and options.purpose in ("surface", "peel")
            if is_drawn(batch, materials.shading_of(number), options):
                own_records = records[materials.of_batches[number]]
                is_opaque = batch.surface not in batching.see_through
                draw = self._prepare(
                    device, batch, materials.shading_of(number), own_records, is_opaque
                )
                if isinstance(draw, BallPoints):
                    self.ball_points.append(draw)
                else:
                    self.draws[blends][number] = draw
                    drawn[number] = batch
        every_draw = [draw for draws in self.draws.values() for draw in draws.values()]
        self._has_textures = any(draw.textures for draw in every_draw)
        self._selections = [draw.selection for draw in every_draw if draw.selection]
        self._visibility = Visibility(drawn)

    @property
    def has_translucent(self) -> bool:
        return bool(self.draws[True])

    def _prepare(
        self,
        device: Device,
        batch: Batch,
        shaded: DrawShading,
        records: Array,
        is_opaque: bool,
    ) -> Draw | BallPoints:
        """`is_opaque` is of the whole surface, whose other parts are in other batches."""
        options = self._options
        defines = defines_for(batch, shaded, options, records)
        self.needs_environment |= bool(defines["ENVIRONMENT"] or defines["MIRROR_OR_GLASS"])
        vertex = "lib/fullscreen.vert" if defines["BALLS_AS_POINTS"] else "raster/surface.vert"
        fragment = f"raster/{options.purpose}.frag"
        program = device.program(vertex, fragment, defines, _models(shaded, records))
        self._programs.add(program)

        _warn_of_maps_without_uvs(batch)
        values, textures = bind_maps(device, maps_for(shaded, options.purpose), options.color_space)
        if defines["MIRROR_OR_GLASS"]:
            values["glass_lengths"] = glass_lengths(batch.surface.mesh)
            self.glass_programs.add(program)
        if shaded.has_layers:
            textures.append((albedo_texture(device), TEXTURE_UNITS["albedo_table"]))
        if len(records) > 1:
            self._numbers_vary = True
            textures.append((self._table, TEXTURE_UNITS["materials"]))
        else:
            values["draw_material"] = records.tobytes()
        if batch.key.measured and shaded.model.needs_table:
            textures.append((device.measured(batch.key.measured), TEXTURE_UNITS["measured_table"]))
        if defines["BALLS_AS_POINTS"]:
            uniforms = program.prepared_writes(values)
            return BallPoints(self._gl, batch.rows, self._numbers, program, uniforms, textures)
        values["point_size"] = np.float32(_point_size(batch, options, defines)).tobytes()
        uniforms = program.prepared_writes(values)
        if defines["WIDE_LINES"] or defines["DRAWS_BALLS"]:
            self.sprite_programs.add(program)

        vertices_at: VerticesAt = options.flat_at if shaded.shading == "flat" else None
        if not vertices_at and (defines["WRITES_FACE"] or defines["WRITES_BARYCENTRIC"]):
            vertices_at = "corners"
        mesh = device.mesh(batch.surface, vertices_at, options.color_space, shaded.tangent_set)
        self._meshes.append(mesh)
        vertices, layout, indices = mesh.vertices, mesh.layout, mesh.indices
        (first, length), mode = mesh.ranges[batch.part], _MODES[batch.part[1]]
        selection = None
        facings = facings_of(batch, options, is_opaque, batch.part in mesh.clusters)
        if defines["WIDE_LINES"] or defines["DRAWS_BALLS"]:
            vertices, layout, indices = (
                device.owned(mesh, batch.part, lambda: wide_lines(self._gl, mesh, batch.part))
                if defines["WIDE_LINES"]
                else device.shared("ball", lambda: ball_square(self._gl))
            )
            first, length, mode, facings = 0, indices.size // 4, moderngl.TRIANGLES, UNCULLED
        elif (
            mode == moderngl.TRIANGLES
            and batch.part in mesh.clusters
            and batch.rows.stop - batch.rows.start == 1
        ):
            selection = Selection(self._gl, batch, *mesh.clusters[batch.part], is_opaque)
            indices = selection.buffer
        array = self._gl.vertex_array(program.gl, [], index_buffer=indices)
        program.feed(array, vertices, layout)
        program.feed(array, self._pose_buffer, POSE, first_instance=batch.rows.start)
        program.feed(array, self._number_buffer, _NUMBERS, first_instance=batch.rows.start)
        return Draw(program, array, mode, first, length, facings, uniforms, textures, selection)

    def set(self, **uniforms: object) -> None:
        """In all its programs."""
        for program in self._programs:
            program.set(**uniforms)

    def place(
        self, posed: PosedScene, view: View, clip_from_view: Array, among: Array | None = None
    ) -> None:
        """Upload the instances that this view can see, of those that `among` marks."""
        if not len(self._visibility.rows):
            return
        order, self._visible = self._visibility.survey(posed, view, among)
        self._upload(self._pose_buffer, instance_poses(posed, view, order))
        if order is not None and self._numbers_vary:
            self._upload(self._number_buffer, self._numbers.take(order, axis=0))
        for selection in self._selections:
            selection.place(posed, view, clip_from_view)

    def _upload(self, buffer: moderngl.Buffer, values: Array) -> None:
        """One value for each row that is drawn. Nothing reads the rows between them."""
        if len(values) < len(self._numbers):
            rows = self._visibility.rows
            spread = np.zeros((rows[-1] + 1, *values.shape[1:]), values.dtype)
            spread[rows] = values
            values = spread
        buffer.write(values)

    def run(
        self,
        *,
        translucent: bool = False,
        steps_back: float = 0,
        nudges: Nudges = IN_PLACE,
        region: Array | None = None,
    ) -> None:
        """`steps_back` moves surfaces away by a hair, so that lines on them show. What lies outside
        `region` may be left out."""
        draws, last_facing, uniforms = self.draws[translucent], None, None
        shown = [
            (draw, draw.facings[is_clear], instances)
            for number, instances, is_clear in self._visible
            if (draw := draws.get(number))
        ]
        # Backs come after all fronts, which hide most of them.
        calls = [(draw, facings[0], count, False) for draw, facings, count in shown]
        calls += [(draw, facings[1], count, True) for draw, facings, count in shown if facings[1:]]
        for draw, facing, instances, are_fronts_drawn in calls:
            if facing != last_facing:
                last_facing = facing
                facing.apply(self._gl, steps_back, blends=translucent)
            if draw.uniforms != uniforms:
                for write, data in (uniforms := draw.uniforms):
                    write(data)
            for texture, unit in draw.textures:
                texture.use(unit)
            if draw.mode == moderngl.LINES:
                for nudge in nudges:
                    draw.program.set(nudge=nudge)
                    draw.array.render(draw.mode, draw.length, draw.first, instances)
            elif draw.selection:
                count = draw.selection.select(
                    facing.culled, region, are_fronts_drawn=are_fronts_drawn
                )
                render_in_pieces(draw.array, count // 3)
            else:
                draw.array.render(draw.mode, draw.length, draw.first, instances)
        if self._has_textures:
            self._gl.clear_samplers(0, len(MAP_SAMPLERS))


def _models(shaded: DrawShading, records: Array) -> tuple[ReflectionModel, ...]:
    """One model for the whole draw. Lambert's stands in only if it does so for every instance."""
    models = models_of(records, None)
    model = shaded.model if len(models) > 1 else models[0]
    return (shaded.replacement, model) if shaded.replacement else (model,)


def _point_size(batch: Batch, options: DrawOptions, defines: dict[str, int]) -> float:
    """As shaders/raster/surface.vert takes it."""
    if defines["DRAWS_BALLS"]:
        return batch.surface.mesh.local_radius
    return wide_line_width(batch, options) or options.point_size


def _warn_of_maps_without_uvs(batch: Batch) -> None:
    mesh = batch.surface.mesh
    for _, sampling in batch.key.maps:
        if batch.part[1] == TRIANGLE and not (mesh.uvs, mesh.second_uvs)[sampling.uv_set]:
            path = sampling.image.path
            warn(f"{path.name if path else 'a texture'} is not shown: its mesh has no uvs")


def instance_poses(posed: PosedScene, view: View, rows: Array | None = None) -> Array:
    """MV and the normal matrix of each instance, or of these, column by column, as in POSE.

    MV is formed in float64, so a scene far from the origin loses nothing.
    """
    columns = posed.world_columns
    if rows is not None:
        columns = columns.reshape(-1, 7, 4).take(rows, axis=0).reshape(-1, 4)
    poses = thin_product(columns, view.view_from_world[:3].T).reshape(-1, 7, 3)
    poses[:, :4] /= view.scale
    return np.asarray(poses, np.float32)
