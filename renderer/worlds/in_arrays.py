"""The usual variations as arrays, with no Python for each picture.

They are poses, joints, `visible`, vertices, a camera's place and lens, lights' places and colours,
and materials' colours and highlights. Any other is resolved picture by picture, by runs.py.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import TRIANGLE
from renderer.methods.raster.atlas import Worlds
from renderer.prepared.frame_inputs import FrameInputs, follows_objects
from renderer.prepared.objects.meshes import show_moments
from renderer.prepared.objects.tree import walk
from renderer.prepared.parents import anchor_named, attached_camera, frame_named
from renderer.prepared.view import View
from renderer.prepared.view_table import ViewTable
from renderer.reflection_models import MODELS, model_number
from renderer.scene.camera import Camera
from renderer.scene.lights import Light
from renderer.scene.materials import Material
from renderer.scene.meshes import Mesh
from renderer.scene.objects import Object, Quaternion
from renderer.scene.scene import Scene
from renderer.shading.lights import VARIED_KEYS, LightTable, carried_rows, varied_rows
from renderer.shading.materials import MATERIAL
from renderer.worlds.cameras import CAMERA_KEYS, carried_poses, varied_views
from renderer.worlds.poses import Placements, VariedPoses
from renderer.worlds.runs import material_records
from renderer.worlds.variation import NotInArrays, Variation, VariedKey, VariedValues

_COLOR_KEYS = {"color", "ambient", "diffuse", "specular", "emission"}
_NUMBER_KEYS = {"shininess", "roughness", "metallic"}
_GGX = model_number(MODELS["ggx"])
_ROUGHNESS = dict(MATERIAL.fields or {})["roughness"][1] // 4 + np.arange(2)
"""Which of a record's floats."""
_FRAMES_AT_ONCE = 1024
Resolve = Callable[[Scene, Camera | None], FrameInputs]


class ArrayWorlds:
    """A variation's pictures, of which any run can be had as `Worlds`."""

    def __init__(
        self,
        variation: Variation,
        resolve: Resolve,
        cameras: Sequence[Camera | None],
        *,
        is_lit: bool,
    ) -> None:
        """`cameras` has one for all, or one for each. Raises NotInArrays.

        The variation is left showing none of its pictures.
        """
        self.count, scene, keys = variation.count, variation.scene, variation.keys
        if not all(map(_suits_arrays, keys)) or scene.animate:
            raise NotInArrays
        self._scene, self._is_lit = scene, is_lit
        self._values = VariedValues(keys)
        for key in keys:
            if key.handle.name == "visible":
                key.set(True, 0)
            elif isinstance(key.handle.record, Mesh):
                _deform(scene, key.handle.record, key.rows)
        self._material_keys = [key for key in keys if isinstance(key.handle.record, Material)]
        first = partial(resolve, scene, cameras[0])
        self.inputs = self._probe_materials(first) if self._material_keys else first()
        posed, used = self.inputs.posed, [each or scene.camera for each in cameras]
        self._poses: VariedPoses | None = None
        if any(isinstance(key.handle.record, Object | Quaternion | Mesh) for key in keys):
            self._poses = VariedPoses(posed, self._values)
            is_carried = len(used) > 1 and any(each.parent for each in used)
            if is_carried or any(each.parent and _is_turned(each) for each in scene.lights or ()):
                raise NotInArrays
        is_reframed = self._poses or self._values.of(used[0])
        if is_reframed and any(follows_objects(attached_camera(each, posed)) for each in used):
            raise NotInArrays
        if len(cameras) == 1:
            self.views = self._views(used[0])
            return
        views, first_view = [resolve(scene, each).view for each in cameras], self.inputs.view
        if any(_kind_of(each) != _kind_of(first_view) for each in views):
            raise NotInArrays
        self.views = ViewTable.of(views)

    def _probe_materials(self, resolve: Callable[[], FrameInputs]) -> FrameInputs:
        """Find which floats of the records each key fills, by giving it numbers that no other has.

        So what a key means, with its preset and its defaults, is decided in one place only.
        """
        probes = []
        for base in (0.31, 0.57):
            marks = base + 1e-4 * np.arange(3 * len(self._material_keys)).reshape(-1, 3)
            for key, mark in zip(self._material_keys, marks, strict=True):
                key.set(mark.tolist() if key.rows.ndim == 2 else float(mark[0]), 0)
            inputs = resolve()
            self._records, self._record_of_instance = material_records(inputs)
            floats = self._records.view(np.float32).reshape(len(self._records), -1)
            probes.append((floats, floats[..., None] == marks.astype(np.float32).ravel()))
        (before, were_marks), (after, are_marks) = probes
        if before.shape != after.shape:
            raise NotInArrays
        self._copies = np.nonzero(are_marks & were_marks)
        is_derived = (before != after) & ~(are_marks & were_marks).any(axis=2)
        if "shininess" in (key.handle.name for key in self._material_keys):
            # It also sets the roughness, which only ggx reads.
            is_derived[np.ix_(self._records["model"] < _GGX, _ROUGHNESS)] = False
        if is_derived.any():
            raise NotInArrays
        return inputs

    def _views(self, camera: Camera) -> ViewTable:
        first, values, poses = self.inputs.view, self._values.of(camera), None
        if camera.parent and (values or self._poses):
            anchor, frames = anchor_named(self.inputs.posed.flat, camera.parent), []
            for start in range(0, self.count, _FRAMES_AT_ONCE):
                count = min(_FRAMES_AT_ONCE, self.count - start)
                placed = self._placements(slice(start, start + count), count)
                frames.append(self._frames(camera.parent, placed, count))
            poses = carried_poses(camera, first, values, np.concatenate(frames), anchor.up)
        return varied_views(camera, first, values, self.count, poses)

    def _placements(self, rows: slice, count: int) -> Placements | None:
        return self._poses.placements(rows, count) if self._poses else None

    def _frames(self, parent: str, placed: Placements | None, count: int) -> Array:
        """(count, 4, 4): the world matrix of a camera's or a light's parent."""
        posed = self.inputs.posed
        if self._poses and placed:
            return self._poses.frames(placed, anchor_named(posed.flat, parent))
        return np.broadcast_to(frame_named(posed, parent).world_from_local, (count, 4, 4))

    def atlases(self, capacity: int) -> Iterator[Worlds]:
        still = self.inputs.posed.in_flat_order[None]
        for start in range(0, self.count, capacity):
            rows = slice(start, start + capacity)
            views = self.views[rows]
            placed = self._placements(rows, len(views))
            if self._poses and placed:
                matrices, visible = self._poses.instances(placed)
            else:
                matrices, visible = still, np.ones(still.shape[:2], bool)
            half_sizes = np.einsum(
                "nkij,kj->nki", np.abs(matrices[..., :3, :3]), self.inputs.posed.flat.half_sizes
            )
            views.fit_planes(matrices[..., :3, 3], half_sizes, visible)
            lights = self._lights(rows, len(views), placed) if self._is_lit else None
            materials = self._materials(rows, len(views))
            objects = placed.world_from_objects.swapaxes(0, 1) if placed else None
            yield Worlds(self.inputs, views, matrices, visible, lights, materials, start, objects)

    def _lights(self, rows: slice, count: int, placed: Placements | None) -> LightTable:
        scene, lights, space = self._scene, self.inputs.lights.all, self.inputs.settings.color_space
        table = LightTable(lights, space)
        varied = {
            number: (light, values)
            for number, light in enumerate(scene.lights or ())
            if (values := self._values.of(light, rows)) or (light.parent and placed)
        }
        if not varied or len(scene.lights or ()) != len(lights):
            return table
        every = np.repeat(table.rows[None], count, axis=0)
        for number, (light, values) in varied.items():
            if light.parent:
                up = anchor_named(self.inputs.posed.flat, light.parent).up
                frames = self._frames(light.parent, placed, count)
                every[:, number] = carried_rows(light, values, space, up, frames)
            else:
                up = scene.up if light.frame == "world" else "y"
                every[:, number] = varied_rows(light, values, space, up)
        return LightTable(lights, space, count, every)

    def _materials(self, rows: slice, count: int) -> tuple[Array, Array] | None:
        if not self._material_keys:
            return None
        columns = [
            np.broadcast_to(key.rows[rows].reshape(count, -1), (count, 3))
            for key in self._material_keys
        ]
        records = np.tile(self._records, (count, 1))
        of_records, of_floats, sources = self._copies
        floats = records.view(np.float32).reshape(count, len(self._records), -1)
        floats[:, of_records, of_floats] = np.hstack(columns)[:, sources]
        firsts = len(self._records) * np.arange(count)[:, None]
        return records.ravel(), firsts + self._record_of_instance


def _kind_of(view: View) -> tuple[object, ...]:
    return view.size, view.orthographic, view.distortion, view.given_planes


def _suits_arrays(key: VariedKey) -> bool:
    record, name, component = key.handle
    if key.rows.dtype.kind == "U":
        return False
    if isinstance(record, Material | Light) and name in _COLOR_KEYS:
        is_color = component is None and key.rows.shape[1:] in ((), (3,))
        return is_color and not (isinstance(record, Light) and _is_turned(record))
    if isinstance(record, Material):
        return name in _NUMBER_KEYS and key.rows.ndim == 1 and component is None
    if isinstance(record, Light):
        return name in VARIED_KEYS and record.type not in ("area", "environment")
    if isinstance(record, Camera):
        return name in CAMERA_KEYS
    return isinstance(record, Object | Quaternion | Mesh)


def _is_turned(light: Light) -> bool:
    """Whether it has an orientation that its row does not follow."""
    return light.type == "environment" or (light.type == "area" and light.parent is not None)


def _deform(scene: Scene, mesh: Mesh, vertices: Array) -> None:
    """Only a plain mesh of faces can stand for its moments."""
    for thing, _, _, look in walk(scene.objects):
        is_figure = look.needs_world_space or look.edges or look.subdivide or thing.instances
        if thing.mesh is mesh and (is_figure or thing.fit):
            raise NotInArrays
    # They share one local space, so none may be so small in it as to lose precision.
    sizes, whole = np.ptp(vertices, axis=1).max(axis=1), np.ptp(vertices, axis=(0, 1)).max()
    if mesh._corners_and_sizes()[1].min() < TRIANGLE or sizes.min() < whole / 256:
        raise NotInArrays
    show_moments(mesh, vertices)
