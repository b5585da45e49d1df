"""Morph targets and skins: what bends a mesh while its faces stay as they are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array, normalized
from renderer.errors import SceneError
from renderer.geometry.mesh import PolyMesh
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
        return self.bound.deformed(positions.T[self.used], normals, tangents)


def _morphed(rows: Array, shifts: Shifts, weights: Weights) -> Array:
    """(3, V)."""
    for target, weight in enumerate(weights):
        if weight and target in shifts:
            rows = rows + weight * shifts[target]
    return np.ascontiguousarray(rows.T)


def _turned(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.einsum("ijv,jv->iv", matrices[:, :3], vectors))
