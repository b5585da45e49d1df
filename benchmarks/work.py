"""What every renderer is asked to draw. The peers import this, so it needs only NumPy."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
LIGHTS = ((4.0, 4.0, 4.0), (-4.0, 2.0, 3.0), (0.0, -3.0, -4.0))
LIGHT_COLOR, AMBIENT = 0.5, 0.2
COLOR, SPECULAR, SHININESS = (0.7, 0.3, 0.2), 0.5, 32
ROUGHNESS = 0.35
"""For the peers with microfacets: it gives a highlight of about the same width."""
FOV, NEAR, FAR = 45.0, 0.5, 10.0


class Triangles(NamedTuple):
    """A mesh. Without normals they must be computed, and without faces it is a cloud of points."""

    vertices: Array
    normals: Array | None
    faces: Array | None
    uvs: Array | None = None


class Robot(NamedTuple):
    """A URDF file in some poses. Its links are the workload's meshes."""

    path: str
    world_from_robot: Array
    joints: Array
    """(poses, joints)."""
    world_from_links: Array
    """(poses, links, 4, 4), for the peers, who are spared the kinematics."""


@dataclass
class Workload:
    """Three point lights, per-fragment specular, and a camera that moves."""

    meshes: list[Triangles]
    """One for all objects, or one for each."""
    size: tuple[int, int]
    rounds: int
    offsets: Array = field(default_factory=lambda: np.zeros((1, 3)))
    moves: bool = False
    tumbles: bool = False
    """Every object has a new matrix, from `poses`, in each frame."""
    shadows: bool = False
    """With these, the lights are directional: pyrender has no shadows for point lights."""
    is_open: bool = False
    """Its holes show back faces, so no peer may cull them."""
    reads_depth: bool = False
    reads_color: bool = True
    opacity: float = 1
    texture: Array | None = None
    changes: Literal["vertices", "mesh"] | None = None
    """What is new in every frame. New meshes come from `meshes` in turn."""
    are_views_at_once: bool = False
    """All of a round's cameras are known beforehand."""
    robot: Robot | None = None

    def mesh_at(self, step: int) -> Triangles:
        mesh = self.meshes[step % len(self.meshes)]
        swelling = 1 + 0.03 * np.sin(6 * mesh.vertices[:, 1:2] + step / 3)
        return mesh._replace(vertices=mesh.vertices * swelling)

    def mesh_of(self, number: int) -> int:
        return number % len(self.meshes)

    def places(self, step: int) -> Array:
        return np.asarray(self.offsets * (1 + 0.05 * math.sin(step) * self.moves))

    def poses(self, steps: range) -> Array:
        """(steps, objects, 4, 4), with each object also turned about y and then x."""
        if self.robot:
            return self.robot.world_from_links.take(steps, axis=0, mode="wrap")
        angles = np.add.outer(np.array(steps) / 7, np.arange(len(self.offsets)))
        c, s, matrices = np.cos(angles), np.sin(angles), np.zeros((*angles.shape, 4, 4))
        turns = np.array([[c, 0 * c, s], [s * s, c, -s * c], [-c * s, s, c * c]])
        matrices[..., :3, :3], matrices[..., 3, 3] = turns.transpose(2, 3, 0, 1), 1
        matrices[..., :3, 3] = self.offsets * (1 + 0.05 * s[..., None])
        return matrices

    def merged(self) -> "Workload":
        """The same picture from a single mesh, for objects that stand still."""
        assert not self.moves
        vertices, normals, faces = [], [], []
        first_vertex = 0
        for number, offset in enumerate(self.offsets):
            mesh = self.meshes[self.mesh_of(number)]
            assert mesh.normals is not None and mesh.faces is not None
            vertices.append(mesh.vertices + offset)
            normals.append(mesh.normals)
            faces.append(mesh.faces + first_vertex)
            first_vertex += len(mesh.vertices)
        whole = Triangles(np.concatenate(vertices), np.concatenate(normals), np.concatenate(faces))
        return replace(self, meshes=[whole], offsets=np.zeros((1, 3)))


def eye(step: int) -> tuple[float, float, float]:
    return 3 * math.sin(step / 10), 0.6, 3 * math.cos(step / 10)
