"""The poses of a model's nodes, its skins, and the clips that lead from pose to pose."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.geometry.motion.keyframes import Track
from renderer.geometry.transforms import compose, quaternion_rotations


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

    def matrices(self, model_from_nodes: Array) -> Array:
        return np.asarray(model_from_nodes[self.joints] @ self.joint_from_mesh)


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
