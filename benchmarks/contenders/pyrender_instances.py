"""pyrender's instancing: one node, whose mesh has a pose for each copy."""

import numpy as np

from benchmarks.contenders import Frames
from benchmarks.contenders.pyrender_nodes import frames_of, painted, pyrender
from benchmarks.work import Array, Workload


def prepare(load: Workload, samples: int) -> Frames:
    node = pyrender.Node()
    poses = np.tile(np.eye(4, dtype="f4"), (len(load.offsets), 1, 1))

    def move(places: Array) -> None:
        poses[:, :3, 3] = places
        # A mesh's poses are uploaded only once, so moving them takes a new mesh.
        node.mesh = painted(load.meshes[0], poses)

    return frames_of(load, [node], move)
