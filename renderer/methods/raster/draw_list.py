"""Plain draws on the GPU: their buffers, their uniforms and their draw calls."""

import weakref
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import moderngl

from renderer.arrays import Array
from renderer.gpu.buffers import MeshBuffers, rewrite
from renderer.gpu.device import Device, Recent
from renderer.gpu.programs import Program
from renderer.methods.raster.culling import Visibility
from renderer.methods.raster.draw import NUMBERS, POSE, Draw, DrawOptions, Facing, SceneDraws
from renderer.methods.raster.tables import Tables
from renderer.prepared.objects.posed_scene import Batching

Nudges = tuple[tuple[float, float], ...]
"""In clip space. A thin line is drawn at each, which makes it as wide as a pixel of the picture."""
IN_PLACE: Nudges = ((0, 0),)
REGION_GRID = 64
"""A region is so many booleans each way over clip space, with y along the rows."""


class DrawCall:
    """One draw, with its program, its mesh and its textures on the GPU."""

    def __init__(self, device: Device, draw: Draw) -> None:
        self.program: Program = device.program(*draw.program)
        self.mesh: MeshBuffers = device.mesh(draw.geometry)
        self.index_buffer, self._indices = self.mesh.indices, self.mesh.ranges[draw.part]
        self.mode, self.facings = draw.mode, draw.facings
        self.uniforms = self.program.prepared_writes(draw.uniforms)
        self.textures = {name: device.texture(data) for name, data in draw.textures.items()}
        self.array: moderngl.VertexArray

    def render(self, instances: int, facing: Facing, region: Array | None) -> None:
        self.array.render(self.mode, len(self._indices), self._indices.start, instances)


class DrawList:
    """The draws of one pass. They are replayed from any camera and in any pose."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self._poses = device.gl.buffer(reserve=POSE.itemsize, dynamic=True)
        self._number_buffer = device.gl.buffer(reserve=NUMBERS.itemsize, dynamic=True)
        self._arrays: dict[Hashable, moderngl.VertexArray] = {}
        self.calls: dict[bool, dict[int, DrawCall]] = {}
        """The opaque ones and the translucent ones, each by the number of its batch."""
        self._visible: list[tuple[int, int, bool]] = []

    def update(self, batching: Batching, plain: SceneDraws) -> None:
        """Take on new draws. Those with the same program and buffers keep their vertex arrays."""
        self.needs_environment = plain.needs_environment
        self._numbers = plain.numbers
        rewrite(self._number_buffer, plain.numbers)
        self._poses.orphan(len(plain.numbers) * POSE.itemsize)
        rows = {draw.batch: batching.batches[draw.batch].rows for draw in plain.draws}
        self._visibility = Visibility(rows)
        before, self._arrays, self.calls = self._arrays, {}, {False: {}, True: {}}
        for draw in plain.draws:
            call = self.calls[draw.is_translucent][draw.batch] = self._call(draw, batching)
            first = rows[draw.batch].start
            key = call.program, call.mesh.vertices, call.mesh.layout, call.index_buffer, first
            call.array = self._arrays[key] = before.get(key) or self._vertex_array(call, first)

    def _call(self, draw: Draw, batching: Batching) -> DrawCall:
        return DrawCall(self.device, draw)

    def _vertex_array(self, call: DrawCall, first_instance: int) -> moderngl.VertexArray:
        array = self.device.gl.vertex_array(call.program.gl, [], index_buffer=call.index_buffer)
        call.program.feed(array, call.mesh.vertices, call.mesh.layout)
        call.program.feed(array, self._poses, POSE, first_instance=first_instance)
        call.program.feed(array, self._number_buffer, NUMBERS, first_instance=first_instance)
        return array

    def place(
        self, tables: Tables, picture: int, clip_from_view: Array, among: Array | None = None
    ) -> None:
        """Upload the instances that this picture can see, of those that `among` marks."""
        if not len(self._visibility.rows):
            self._visible = []
            return
        view = tables.views[picture]
        order, self._visible = self._visibility.survey(tables.posed, view, tables.margin, among)
        if order is None:
            self._poses.write(tables.poses[picture])
        else:
            self._poses.write(tables.poses[picture].take(order, axis=0))
            self._number_buffer.write(self._numbers.take(order))

    def run(
        self,
        shared: Mapping[str, Any],
        *,
        translucent: bool = False,
        steps_back: float = 0,
        own_steps: Mapping[int, float] = {},
        nudges: Nudges = IN_PLACE,
        region: Array | None = None,
    ) -> None:
        """Draw into the target in use, with these uniforms and textures in every program.

        `steps_back` moves surfaces away by a hair, so that lines on them show. `own_steps` has
        more for some batches. What lies outside `region` may be left out.
        """
        calls, last_facing, last_program, last_uniforms = self.calls[translucent], None, None, None
        shown = [
            (call, call.facings[is_outside], instances, max(steps_back, own_steps.get(number, 0)))
            for number, instances, is_outside in self._visible
            if (call := calls.get(number))
        ]
        # Backs come after all fronts, which hide most of them.
        fronts = [(call, facings[0], n, steps) for call, facings, n, steps in shown]
        backs = [(call, facings[1], n, steps) for call, facings, n, steps in shown if facings[1:]]
        for call, facing, instances, steps in fronts + backs:
            if (facing, steps) != last_facing:
                last_facing = facing, steps
                _face(self.device.gl, facing, steps, blends=translucent)
            if call.program is not last_program:
                (last_program := call.program).offer(shared)
            if call.uniforms != last_uniforms:
                for write, data in (last_uniforms := call.uniforms):
                    write(data)
            if call.textures:
                call.program.offer(call.textures)
            if call.mode != moderngl.LINES:
                call.render(instances, facing, region)
                continue
            for nudge in nudges:
                call.program.set(nudge=nudge)
                call.render(instances, facing, region)


def _face(gl: moderngl.Context, facing: Facing, steps_back: float, *, blends: bool) -> None:
    steps = steps_back * facing.is_surface + facing.steps_back
    flags = moderngl.CULL_FACE * bool(facing.culled) | moderngl.BLEND * blends
    gl.enable_only(moderngl.DEPTH_TEST | moderngl.PROGRAM_POINT_SIZE | flags)
    gl.front_face, gl.cull_face = facing.front_face, facing.culled or "back"
    # A translucent face steps forward, so that it never ties with the floor that it lies on.
    gl.polygon_offset = steps - blends / 16, 4 * bool(steps) - 8 * blends


class SceneLists:
    """One scene's draw lists. After an edit, each is updated when its pass next needs it."""

    def __init__(self) -> None:
        self._batching: Callable[[], Batching | None] = lambda: None
        self._current = Recent(16)
        self._stale: dict[Hashable, DrawList] = {}

    def fetch(
        self,
        device: Device,
        batching: Batching,
        options: DrawOptions,
        prepare: Callable[[Batching, DrawOptions], SceneDraws],
        kind: type[DrawList],
    ) -> DrawList:
        if self._batching() is not batching:
            self._batching = weakref.ref(batching)  # Weakly, or a deleted scene would live on.
            self._stale, self._current = self._current, Recent(16)
            for stale in self._stale.values():
                stale.calls = {}  # That frees the buffers of meshes that have gone.

        key: Any = options, kind

        def updated() -> DrawList:
            draws = self._stale.pop(key, None) or kind(device)
            draws.update(batching, prepare(batching, options))
            return draws

        return self._current.fetch(key, updated)
