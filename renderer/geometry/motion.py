"""What moves a model: key frames, the clips that pose its nodes, morph targets and skins."""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array, normalized
from renderer.errors import SceneError
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.geometry.transforms import cofactors_of, compose, quaternion_rotations

Interpolation = Literal["STEP", "LINEAR", "CUBICSPLINE"]
Shifts = Mapping[int, Array]
"""A row for each vertex, for each morph target that has any, by its number."""
Weights = Sequence[float]
MIRROR = np.diag([-1.0, 1, 1, 1])
"""A skin is posed through it, and placed through it again, to reverse its winding."""


def locate(times: Array, time: float) -> tuple[int, float]:
    """The key in force, and the share of the way to the next. Past either end the share is 0."""
    key = int(times.searchsorted(time, side="right")) - 1
    if key < 0 or key == len(times) - 1:
        return max(key, 0), 0.0
    return key, float((time - times[key]) / (times[key + 1] - times[key]))


def _snapped(times: Array, time: float) -> float:
    """The next key's time, if only its rounding, to float32 or to six decimals, puts it later."""
    if not 0 < (later := int(times.searchsorted(time, side="right"))) < len(times):
        return time
    start, end = times[later - 1 : later + 1].tolist()
    return float(end if end - time <= min(1e-6 * max(abs(end), 1), (end - start) / 100) else time)


@dataclass(frozen=True, eq=False)
class Track:
    """One property through time, as a glTF sampler gives it."""

    times: Array
    values: Array
    """(keys, 1, width); for a spline (keys, 3, width): in-tangent, value and out-tangent."""
    interpolation: Interpolation
    is_rotation: bool = False

    def at(self, time: float) -> Array:
        key, share = locate(self.times, _snapped(self.times, time))
        if not share or self.interpolation == "STEP":
            return np.asarray(self.values[key, self.values.shape[1] // 2])
        if self.interpolation == "CUBICSPLINE":
            (_, start, leaving), (arriving, end, _) = self.values[key : key + 2]
            span, rest = self.times[key + 1] - self.times[key], 1 - share
            eased = start + share * share * (3 - 2 * share) * (end - start)
            return np.asarray(eased + span * share * rest * (rest * leaving - share * arriving))
        start, end = self.values[key : key + 2, 0]
        if self.is_rotation:
            return slerp(start.tolist(), end.tolist(), share)
        return np.asarray(start + share * (end - start))


def slerp(start: list[float], end: list[float], share: float) -> Array:
    """The short way round, and not of unit length. Plain numbers cost less than arrays here."""
    start_length, end_length = math.hypot(*start) or 1, math.hypot(*end) or 1
    cosine = sum(map(operator.mul, start, end)) / start_length / end_length
    angle = max(math.acos(min(abs(cosine), 1)), 1e-6)
    of_start = math.sin((1 - share) * angle) / angle / start_length
    of_end = math.copysign(math.sin(share * angle), cosine) / angle / end_length
    return np.array([of_start * a + of_end * b for a, b in zip(start, end, strict=True)])


@dataclass(frozen=True)
class Pose:
    """Each node's place in its parent, and its morph weights."""

    translations: Array
    rotations: Array
    """Quaternions, w last."""
    scales: Array
    morph_weights: Sequence[tuple[float, ...]]
    fixed_matrices: dict[int, Array]
    """(3, 4) parent_from_node, where the file gives a matrix. No clip moves those nodes."""

    def parent_from_nodes(self) -> Array:
        matrices = compose(self.translations, quaternion_rotations(self.rotations), self.scales)
        for index, matrix in self.fixed_matrices.items():
            matrices[index, :3] = matrix
        return matrices


class Skin(NamedTuple):
    """The nodes that bend a mesh."""

    joints: Array
    joint_from_mesh: Array
    is_mirrored: bool = False
    """Its mesh is placed through `MIRROR`."""

    def matrices(self, model_from_nodes: Array) -> Array:
        matrices = model_from_nodes[self.joints] @ self.joint_from_mesh
        return np.asarray(MIRROR @ matrices if self.is_mirrored else matrices)


class Channel(NamedTuple):
    """A track, and what it drives."""

    node: int
    path: str
    """translation, rotation, scale or weights."""
    track: Track


@dataclass(frozen=True, eq=False)
class Clip:
    """One animation of a file."""

    name: str | None
    channels: tuple[Channel, ...] = ()
    fault: str | None = None
    """Why it cannot be played. The file's rest pose does not depend on it."""
    omission: str | None = None
    """A warning for whoever plays it."""

    @cached_property
    def duration(self) -> float:
        return max([0.0, *(float(each.track.times[-1]) for each in self.channels)])

    @cached_property
    def key_times(self) -> list[float]:
        return sorted({time for each in self.channels for time in each.track.times.tolist()})

    def pose_at(self, rest: Pose, time: float) -> Pose:
        moves, turns, scales = rest.translations.copy(), rest.rotations.copy(), rest.scales.copy()
        tables = {"translation": moves, "rotation": turns, "scale": scales}
        weights = list(rest.morph_weights)
        for node, path, track in self.channels:
            if path == "weights":
                weights[node] = tuple(track.at(time).tolist())
            else:
                tables[path][node] = track.at(time)
        return Pose(moves, turns, scales, weights, rest.fixed_matrices)


class Influences(NamedTuple):
    """The joints that move each vertex. Both are (influences, V)."""

    joints: Array
    weights: Array
    """They sum to 1, or there are none, and the vertices stay where they are."""

    def blend(self, model_from_mesh: Array) -> Array:
        """(3, 4, V): each vertex's mean of its joints' matrices, with NumPy's inner loops long."""
        # Blending the differences from the identity leaves a vertex without weights in place.
        entries = (model_from_mesh - np.eye(4))[:, :3].reshape(-1, 12).T.copy()
        blended = np.zeros((12, self.joints.shape[1]))
        blended[::5] = 1
        for joints, weights in zip(self.joints, self.weights, strict=True):
            for row, entry in zip(blended, entries, strict=True):
                row += entry.take(joints) * weights
        return blended.reshape(3, 4, -1)


@dataclass(frozen=True, eq=False)
class Deformer:
    """A mesh as it was bound, with all that it takes to pose it."""

    bound: PolyMesh
    positions: Array
    """All the V vertices that the normals and tangents have, though some may be in no face."""
    used: Array | slice
    position_shifts: Shifts
    normal_shifts: Shifts
    tangent_shifts: Shifts
    influences: Influences | None
    look_shifts: Mapping[str, Shifts]
    """For those of the mesh's `colors`, `uvs` and `second_uvs` that morph."""

    def posed(self, weights: Weights, joint_matrices: Array | None) -> PolyMesh:
        normals, tangents, skin = self.bound.normals, self.bound.tangents, None
        with np.errstate(all="ignore"):
            positions = _morphed(self.positions, self.position_shifts, weights)
            if self.influences and joint_matrices is not None:
                skin = self.influences.blend(joint_matrices)
                positions = _turned(skin, positions) + skin[:, 3]
                if normals or tangents:
                    cofactors, signs = cofactors_of(skin[:, :3])
            if not np.abs(positions[:, self.used]).max() <= limits.MAGNITUDE:
                raise SceneError("its skin or morph targets move a vertex past what is finite")
            if normals:
                outward = _morphed(normals.values, self.normal_shifts, weights)
                if skin is not None and outward.shape == positions.shape:
                    outward = _turned(cofactors, outward) * signs
                normals = normals._replace(values=outward.T)
            if tangents:
                along = _morphed(tangents.values[:, :3], self.tangent_shifts, weights)
                handedness = tangents.values[:, 3]
                if skin is not None and along.shape == positions.shape:
                    along, handedness = normalized(_turned(skin, along), axis=0), handedness * signs
                tangents = tangents._replace(values=np.column_stack([along.T, handedness]))
            looks = {name: self._morphed_look(name, weights) for name in self.look_shifts}
        return self.bound.deformed(positions.T[self.used], normals, tangents, **looks)

    def _morphed_look(self, name: str, weights: Weights) -> Attribute:
        rows, indices = getattr(self.bound, name)
        low, high = (0, 1) if name == "colors" else (-limits.MAGNITUDE, limits.MAGNITUDE)
        rows = _morphed(rows, self.look_shifts[name], weights).T
        return Attribute(np.nan_to_num(rows).clip(low, high), indices)


def _morphed(rows: Array, shifts: Shifts, weights: Weights) -> Array:
    """(width, V)."""
    for target, weight in enumerate(weights):
        if weight and target in shifts:
            rows = rows + weight * shifts[target]
    return np.ascontiguousarray(rows.T)


def _turned(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.einsum("ijv,jv->iv", matrices[:, :3], vectors))
