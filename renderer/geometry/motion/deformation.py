"""Morph targets and skins: what bends a mesh while its faces stay as they are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array, normalized
from renderer.errors import SceneError
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.geometry.transforms import cofactors_of

Shifts = Mapping[int, Array]
"""(V, 3) for each morph target that has any, by its number."""
Weights = Sequence[float]


class Influences(NamedTuple):
    """The joints that move each vertex. Both are (influences, V)."""

    joints: Array
    weights: Array
    """They sum to 1, or to 0 for a vertex that stays where it is."""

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

    def posed(self, weights: Weights, joint_matrices: Array | None) -> PolyMesh:
        bound, skin = self.bound, None
        with np.errstate(all="ignore"):
            positions = _morphed(self.positions, self.position_shifts, weights)
            if self.influences and joint_matrices is not None:
                skin = self.influences.blend(joint_matrices)
                positions = _turned(skin, positions) + skin[:, 3]
            if not np.abs(positions[:, self.used]).max() <= limits.MAGNITUDE:
                raise SceneError("its skin or morph targets move a vertex past what is finite")
            return bound.deformed(
                positions.T[self.used],
                bound.normals and self._normals(bound.normals, weights, skin),
                bound.tangents and self._tangents(bound.tangents, weights, skin),
            )

    def _normals(self, bound: Attribute, weights: Weights, skin: Array | None) -> Attribute:
        normals = _morphed(bound.values, self.normal_shifts, weights)
        if skin is not None and normals.shape[1] == skin.shape[2]:
            cofactors, signs = cofactors_of(skin[:, :3])
            normals = _turned(cofactors, normals) * signs
        return Attribute(normals.T, bound.indices)

    def _tangents(self, bound: Attribute, weights: Weights, skin: Array | None) -> Attribute:
        along = _morphed(bound.values[:, :3], self.tangent_shifts, weights)
        handedness = bound.values[:, 3]
        if skin is not None and along.shape[1] == skin.shape[2]:
            along = normalized(_turned(skin, along), axis=0)
            handedness = handedness * cofactors_of(skin[:, :3])[1]
        return Attribute(np.column_stack([along.T, handedness]), bound.indices)


def _morphed(rows: Array, shifts: Shifts, weights: Weights) -> Array:
    """(3, V)."""
    for target, weight in enumerate(weights):
        if weight and target in shifts:
            rows = rows + weight * shifts[target]
    return np.ascontiguousarray(rows.T)


def _turned(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.einsum("ijv,jv->iv", matrices[:, :3], vectors))
