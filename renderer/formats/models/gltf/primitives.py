"""One glTF primitive as a mesh, with its morph targets and its skin."""

from collections.abc import Collection, Sequence

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError, errors_about
from renderer.formats.models.checks import CheckedFaces, as_rgba, checked_corners
from renderer.formats.models.gltf import schema
from renderer.formats.models.gltf.document import Document, as_floats
from renderer.formats.models.gltf.record import entry
from renderer.geometry.mesh import PolyMesh, fan_triangles
from renderer.geometry.modeling.editing import numbered_from
from renderer.geometry.motion import Deformer, Influences, Shifts
from renderer.geometry.triangulate import strip_triangles

_POINTS, _LINES, _LINE_LOOP, _LINE_STRIP, _TRIANGLES, _STRIP, _FAN = range(7)


class PrimitiveReader:
    """The reader of one primitive."""

    def __init__(self, document: Document, primitive: schema.Primitive, label: str) -> None:
        self._document = document
        self._primitive = primitive
        self._label = label
        self._decoded: dict[str, Array] = {}
        self._indices: Array | None = None
        if primitive.draco:
            self._decompress(primitive.draco)
        elif primitive.indices is not None:
            self._indices = document.stored(primitive.indices, 1)[:, 0]

    def _decompress(self, draco: schema.Draco) -> None:
        import DracoPy

        data = bytes(self._document.view(draco.buffer_view))
        # DracoPy passes on whatever its C++ throws.
        with errors_about(f"{self._label} has damaged Draco data", Exception):
            decoded = DracoPy.decode(data)
            found = {each["unique_id"]: each["data"] for each in decoded.attributes}
            self._decoded = {name: np.asarray(found[id_]) for name, id_ in draco.attributes.items()}
        if hasattr(decoded, "faces"):
            self._indices = np.asarray(decoded.faces).ravel()

    def _attribute(self, name: str, *widths: int) -> Array | None:
        if (index := self._primitive.attributes.get(name)) is None:
            return None
        if (rows := self._decoded.get(name)) is None:
            rows = self._document.stored(index, *widths)
        elif rows.ndim != 2 or rows.shape[1] not in widths:
            raise SceneError(f"{self._label} has a {name} of the wrong size in its Draco data")
        accessor = entry(self._document.root.accessors, index, "accessor")
        # Whole-number colours can only be normalised, and exporters forget to say so.
        return as_floats(rows, normalized=accessor.normalized or name == "COLOR_0")

    def _as_long(self, rows: Array, other: Array, name: str) -> Array:
        if len(rows) != len(other):
            raise SceneError(f"{self._label} has {len(rows)} {name} for {len(other)} vertices")
        return rows

    def _shifts(
        self, name: str, rows: Array | None, targets: Collection[int], widths: Sequence[int] = (3,)
    ) -> Shifts:
        floats = self._document.floats
        return {
            number: self._as_long(floats(target[name], *widths), rows, "morph targets")
            for number, target in enumerate(self._primitive.targets)
            if rows is not None and number in targets and name in target
        }

    def _look_shifts(
        self, mesh: PolyMesh, targets: Collection[int], uv_sets: Sequence[int]
    ) -> dict[str, Shifts]:
        found: dict[str, Shifts] = {}
        if mesh.colors:
            shifts = self._shifts("COLOR_0", mesh.colors.values, targets, (3, 4)).items()
            found["colors"] = {n: np.pad(rows, [(0, 0), (0, 1)])[:, :4] for n, rows in shifts}
        for name, number in zip(("uvs", "second_uvs"), uv_sets, strict=False):
            if uvs := getattr(mesh, name):
                shifts = self._shifts(f"TEXCOORD_{number}", uvs.values, targets, (2, 3)).items()
                found[name] = {n: rows[:, :2] * (1, -1) for n, rows in shifts}
        return {name: shifts for name, shifts in found.items() if shifts}

    def _influences(self, joint_count: int, positions: Array) -> Influences:
        all_joints, all_weights = [np.empty((0, len(positions)))], [np.empty((0, len(positions)))]
        for number in range(len(self._primitive.attributes)):
            joints = self._attribute(f"JOINTS_{number}", 4)
            weights = self._attribute(f"WEIGHTS_{number}", 4)
            if joints is None or weights is None:
                break
            all_joints.append(self._as_long(joints, positions, "joints").T)
            all_weights.append(self._as_long(weights, positions, "weights").T)
        joints, weights = np.concatenate(all_joints), np.concatenate(all_weights)
        exists = (joints >= 0) & (joints < joint_count)
        if weights[~exists].any():
            raise SceneError(f"{self._label} names a joint that its skin does not have")
        # A vertex without weights follows the first joint that it names, as in Blender.
        is_loose = weights.sum(axis=0) == 0
        weights[:, is_loose] = 0
        weights[:1, is_loose] = 1
        used = weights.any(axis=1)
        joints = np.where(exists, joints, 0)[used].astype(np.intp, order="C")
        return Influences(joints, weights[used] / weights.sum(axis=0))

    def read(
        self, targets: Collection[int], joint_count: int, uv_sets: Sequence[int], first_face: int
    ) -> PolyMesh | Deformer | None:
        """None if it draws nothing. `uv_sets` are the sets to keep, in their new order.

        Only the morph targets whose numbers are in `targets` are read.
        """
        file = self._document.file
        if (positions := self._attribute("POSITION", 3)) is None:
            file.warn(f"a primitive of {self._label} is left out: it has no POSITION")
            return None
        normals = self._attribute("NORMAL", 3)
        # The specification has tangents ignored where there are no normals.
        tangents = None if normals is None else self._attribute("TANGENT", 4)
        indices = np.arange(len(positions)) if self._indices is None else self._indices
        indices = checked_corners(indices, len(positions), lambda _, why: self._error(why))
        if not len(faces := _faces(indices, self._primitive.mode)):
            return None
        corners, sizes = faces.ravel(), np.full(len(faces), faces.shape[1])
        checked = CheckedFaces(
            file, positions, corners, sizes, lambda n: self._error(f"vertex {n} is not finite")
        )
        colors = self._attribute("COLOR_0", 3, 4)
        uvs = [checked.attribute("texture coordinate", self._uvs(number)) for number in uv_sets]
        mesh = checked.mesh(
            normals=checked.attribute("normal", normals),
            uvs=uvs[0],
            second_uvs=uvs[1] if uvs[1:] else None,
            tangents=checked.attribute("tangent", tangents),
            colors=checked.attribute("colour", None if colors is None else as_rgba(colors, 1)),
            # The specification asks for flat normals where there are none.
            smoothing_groups=np.zeros(len(faces), int) if normals is None else None,
        )
        mesh = numbered_from(first_face, mesh)
        if not (targets or joint_count):
            return mesh
        return Deformer(
            mesh,
            positions,
            np.unique(corners) if len(mesh.positions) < len(positions) else slice(None),
            self._shifts("POSITION", positions, targets),
            self._shifts("NORMAL", normals, targets),
            self._shifts("TANGENT", tangents, targets),
            self._influences(joint_count, positions) if joint_count else None,
            self._look_shifts(mesh, targets, uv_sets),
        )

    def _error(self, complaint: str) -> SceneError:
        return self._document.file.error(f"{self._label}: {complaint}")

    def _uvs(self, number: int) -> Array | None:
        rows = self._attribute(f"TEXCOORD_{number}", 2, 3)  # Assimp keeps a w.
        return None if rows is None else rows[:, :2] * (1, -1) + (0, 1)  # glTF's v runs down.


def _faces(indices: Array, mode: int) -> Array:
    """(F, 1, 2 or 3)."""
    if size := {_POINTS: 1, _LINES: 2, _TRIANGLES: 3}.get(mode):
        return indices[: len(indices) // size * size].reshape(-1, size)
    if mode == _STRIP:
        return strip_triangles(indices)
    if mode == _FAN:
        return np.asarray(indices[fan_triangles(np.array([len(indices)]))])
    path = np.append(indices, indices[:1]) if mode == _LINE_LOOP else indices
    return np.stack([path[:-1], path[1:]], axis=1)
