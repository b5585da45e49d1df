"""The usual variations as arrays, with no Python for each picture.

They are poses, `visible`, vertices, a camera's place and lens, lights' places and colours, and
materials' colours and highlights. Any other is resolved picture by picture, by runs.py.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from renderer.arrays import Array, normalized
from renderer.geometry import transforms
from renderer.geometry.mesh import TRIANGLE
from renderer.methods.raster.atlas import Worlds
from renderer.prepared.frame_inputs import FrameInputs, follows_objects
from renderer.prepared.objects.meshes import show_moments
from renderer.prepared.objects.tree import fit_matrix, parent_from_objects, walk
from renderer.prepared.view import OPENCV_FROM_VIEW, View, window_of
from renderer.prepared.view_table import ViewTable
from renderer.reflection_models import MODELS, model_number
from renderer.scene.camera import Camera
from renderer.scene.lights import Light
from renderer.scene.materials import Material
from renderer.scene.meshes import Mesh
from renderer.scene.objects import Object, Quaternion
from renderer.scene.scene import Scene
from renderer.shading.lights import VARIED_KEYS, LightTable, varied_rows
from renderer.shading.materials import MATERIAL
from renderer.worlds.runs import material_records
from renderer.worlds.variation import Variation, VariedKey

_CAMERA_KEYS = {"extrinsics", "pose", "position", "target", "fov", "intrinsics"}
_COLOR_KEYS = {"color", "ambient", "diffuse", "specular", "emission"}
_NUMBER_KEYS = {"shininess", "roughness", "metallic"}
_GGX = model_number(MODELS["ggx"])
_ROUGHNESS = dict(MATERIAL.fields or {})["roughness"][1] // 4 + np.arange(2)
"""Which of a record's floats."""
Values = dict[str, Array]
"""Of one record: for each key that varies, a row for each picture."""


Resolve = Callable[[Scene, Camera | None], FrameInputs]


class NotInArrays(Exception):
    """The variation needs each picture resolved by itself."""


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
        self._values: dict[int, Values] = {}
        for key in keys:
            own = self._values.setdefault(id(key.handle.record), {})
            own[key.handle.name] = _whole_rows(key, own.get(key.handle.name))
        for key in keys:
            if key.handle.name == "visible":
                key.set(True, 0)
            elif isinstance(key.handle.record, Mesh):
                _deform(scene, key.handle.record, key.rows)
        self._material_keys = [key for key in keys if isinstance(key.handle.record, Material)]
        first = partial(resolve, scene, cameras[0])
        self.inputs = self._probe_materials(first) if self._material_keys else first()
        self._cameras = [each or scene.camera for each in cameras]
        self._moves = any(isinstance(key.handle.record, Object | Quaternion | Mesh) for key in keys)
        if self._moves:
            self._prepare_poses()
        if len(cameras) == 1:
            self.views = self._views(self._cameras[0], self._values.get(id(self._cameras[0]), {}))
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

    def _prepare_poses(self) -> None:
        scene, posed = self._scene, self.inputs.posed
        flat = posed.flat
        kinds = {each.part[1] == TRIANGLE for each in flat.batches if not each.key.lies_on_surface}
        follows = any(follows_objects(each) or each.parent for each in self._cameras)
        is_fitted = any(node.fit and node.children for node in flat.nodes)
        has_parents = any(light.parent for light in scene.lights or ())
        # Each of these depends on the poses in a way of its own.
        if follows or has_parents or is_fitted or flat.baked_poses or len(kinds) > 1:
            raise NotInArrays
        self._parent_from_objects = parent_from_objects(flat.nodes, posed.poses, flat.world)
        self._levels = transforms.levels_below_roots(flat.parents)
        self._object_from_local = flat.object_from_local(posed.poses)

    def _views(self, camera: Camera, values: Values) -> ViewTable:
        first, count = self.inputs.view, self.count
        if values and (follows_objects(camera) or camera.parent):
            raise NotInArrays
        poses, windows = first.view_from_world, np.array(first.window)
        if "extrinsics" in values:
            poses = OPENCV_FROM_VIEW @ _affine(values["extrinsics"])
        elif "pose" in values:
            poses = np.linalg.inv(_affine(values["pose"]))
        elif "position" in values or "target" in values:
            eyes, targets = (
                _per_picture(values, camera, name, count) for name in ("position", "target")
            )
            poses = _looking(eyes, targets, first.up)
        if "fov" in values and not first.orthographic:
            slopes = np.tan(np.radians(values["fov"]) / 2)
            windows = windows * (slopes / slopes[0])[:, None]
        if "intrinsics" in values:
            windows = _windows(values["intrinsics"], camera.size or first.size)
        planes = np.tile((first.near, first.far), (count, 1))
        return ViewTable(
            first,
            np.broadcast_to(poses, (count, 4, 4)),
            np.broadcast_to(windows, (count, 4)),
            planes,
        )

    def atlases(self, capacity: int) -> Iterator[Worlds]:
        for start in range(0, self.count, capacity):
            rows = slice(start, start + capacity)
            views = self.views[rows]
            matrices, visible = self._poses(rows, len(views))
            half_sizes = np.einsum(
                "nkij,kj->nki", np.abs(matrices[..., :3, :3]), self.inputs.posed.flat.half_sizes
            )
            views.fit_planes(matrices[..., :3, 3], half_sizes, visible)
            lights = self._lights(rows, len(views)) if self._is_lit else None
            materials = self._materials(rows, len(views))
            yield Worlds(self.inputs, views, matrices, visible, lights, materials, start)

    def _sliced(self, record: object, rows: slice) -> Values:
        return {name: each[rows] for name, each in self._values.get(id(record), {}).items()}

    def _poses(self, rows: slice, count: int) -> tuple[Array, Array]:
        posed, flat = self.inputs.posed, self.inputs.posed.flat
        if not self._moves:
            return posed.in_flat_order[None], np.ones((1, len(flat.radii)), bool)
        matrices = np.repeat(self._parent_from_objects[:, None], count, axis=1)
        visible = np.ones(matrices.shape[:2], bool)
        for number, node in enumerate(flat.nodes):
            values = self._sliced(node, rows) | self._sliced(node.rotation, rows)
            if "visible" in values:
                visible[number] = values.pop("visible")
            if values:
                placed = _placed(node, values, count)
                matrices[number] = (
                    placed @ fit_matrix(node, posed.poses, flat.world) if node.fit else placed
                )
        for level in self._levels:
            visible[level] &= visible[flat.parents[level]]
        world_from_objects = transforms.root_from_nodes(matrices, flat.parents, self._levels)
        world_from_local = (
            world_from_objects[flat.instance_nodes] @ self._object_from_local[:, None]
        )
        return world_from_local.swapaxes(0, 1), visible[flat.instance_nodes].T

    def _lights(self, rows: slice, count: int) -> LightTable:
        scene, lights, space = self._scene, self.inputs.lights.all, self.inputs.settings.color_space
        table = LightTable(lights, space)
        varied = {
            n: v for n, each in enumerate(scene.lights or ()) if (v := self._sliced(each, rows))
        }
        if not (varied and scene.lights) or len(scene.lights) != len(lights):
            return table
        every = np.repeat(table.rows[None], count, axis=0)
        for number, values in varied.items():
            light = scene.lights[number]
            every[:, number] = varied_rows(
                light, values, space, scene.up if light.frame == "world" else "y"
            )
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
        return is_color and not (isinstance(record, Light) and record.type == "environment")
    if isinstance(record, Material):
        return name in _NUMBER_KEYS and key.rows.ndim == 1 and component is None
    if isinstance(record, Light):
        return (
            name in VARIED_KEYS and record.type not in ("area", "environment") and not record.parent
        )
    if isinstance(record, Camera):
        return name in _CAMERA_KEYS
    return isinstance(record, Object | Quaternion | Mesh)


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


def _whole_rows(key: VariedKey, so_far: Array | None) -> Array:
    """Where one number of a vector varies, the others are filled in."""
    record, name, component = key.handle
    if component is None:
        return key.rows.astype(np.float64, copy=False)
    whole = np.tile(getattr(record, name), (len(key.rows), 1)) if so_far is None else so_far.copy()
    whole[:, component] = key.rows
    return whole


def _per_picture(values: Values, record: Any, name: str, count: int) -> Array:
    """(count, 3), whether or not it varies."""
    given = values[name].reshape(count, -1) if name in values else getattr(record, name)
    return np.broadcast_to(given, (count, 3))


def _affine(matrices: Array) -> Array:
    whole = np.zeros((len(matrices), 4, 4))
    whole[:, :3], whole[:, 3, 3] = matrices[:, :3], 1
    return whole


def _placed(node: Object, values: Values, count: int) -> Array:
    """(count, 4, 4): the object's own keys, as one matrix."""
    if "matrix" in values:
        return _affine(values["matrix"])
    if "rotation" in values:
        turns = transforms.euler_rotations(values["rotation"])
    elif "xyzw" in values or "wxyz" in values:
        turns = transforms.quaternion_rotations(
            values["xyzw"] if "xyzw" in values else np.roll(values["wxyz"], -1, axis=1)
        )
    else:
        turns = node._rotation_matrix()
    positions, scales = (_per_picture(values, node, name, count) for name in ("position", "scale"))
    return transforms.compose(positions, turns, scales)


def _looking(eyes: Array, targets: Array, up: Sequence[float]) -> Array:
    """`transforms.look_along` for many, unless one looks along up, which takes its special care."""
    backward = normalized(eyes - targets)
    right = np.cross(normalized(np.array(up)), backward)
    if np.linalg.norm(right, axis=1).min() < 1e-8:
        raise NotInArrays
    turns = np.stack([right := normalized(right), np.cross(backward, right), backward], axis=1)
    return transforms.compose(-np.einsum("nij,nj->ni", turns, eyes), turns, np.ones((1, 3)))


def _windows(intrinsics: Array, size: tuple[int, int]) -> Array:
    (fx, fy), (cx, cy) = intrinsics[:, [0, 1], [0, 1]].T, intrinsics[:, :2, 2].T
    return np.column_stack(window_of(fx, fy, cx, cy, size))
