"""BOP's models. Its poses are rigid, so an object's scale goes into its model."""

from typing import NamedTuple

import numpy as np

from renderer.annotations import Annotation, Shape
from renderer.arrays import Array
from renderer.data_sets.folder import Folder
from renderer.errors import SceneError
from renderer.formats.marks import MARK
from renderer.formats.output import write_bytes
from renderer.geometry.mesh import TRIANGLE
from renderer.prepared.measures import mesh_of
from renderer.scene.meshes import Mesh

_TOLERANCE = 1e-3
"""Of a model's size. Users' matrices are often rounded."""

_INDEX, _MODEL = "models/models_info.json", "models/obj_{:06}.ply"


class _Model(NamedTuple):
    """One category's."""

    name: str
    shape: Shape
    """In millimetres, before it is centred. So is the mesh."""
    mesh: Mesh
    center: Array


class Models:
    """The model of each category, to which all its objects are held."""

    def __init__(self) -> None:
        self._known: dict[int, _Model] = {}

    def pose_of(
        self, category: int, each: Annotation, shape: Shape, millimetres: float
    ) -> tuple[Array, Array]:
        """The rotation and the translation from its centred model to the camera."""
        matrix = millimetres * each.camera_from_model[:3]
        left, sizes, right = np.linalg.svd(matrix[:, :3])
        if sizes[2] <= 1e-12 * sizes[0]:
            raise SceneError(f"{each.name} is scaled to nothing, so it has no pose")
        turn, stretch = left @ right, np.eye(4)
        turn[:, 0] *= np.sign(np.linalg.det(turn))  # A mirrored object has a mirrored model.
        stretch[:3, :3] = turn.T @ matrix[:, :3]
        shape = [(batch, stretch @ matrices) for batch, matrices in shape]
        model = self._known.get(category) or self._known.setdefault(
            category, _model(each.name, shape)
        )
        if not _is_alike(model, each.name, shape):
            whose = each.name if model.name == each.name else f"{model.name} and {each.name}"
            raise SceneError(
                f"BOP has one rigid model for category {category}, but it has two shapes or sizes, "
                f"in {whose}. Give each a label of its own, or name it in ignore."
            )
        return turn, matrix[:, 3] + turn @ model.center

    def write(self, folder: Folder) -> None:
        facts = {}
        for category, (_, _, mesh, center) in sorted(self._known.items()):
            vertices = mesh.vertices - center
            path = folder.path(_MODEL.format(category))
            write_bytes(path, _ply(vertices, mesh), marked=True)
            box = {"min": vertices.min(axis=0), "size": np.ptp(vertices, axis=0)}
            facts[str(category)] = {"diameter": diameter(vertices)} | {
                f"{name}_{axis}": value
                for name, values in box.items()
                for axis, value in zip("xyz", values.tolist(), strict=True)
            }
        folder.write_json(_INDEX, facts)


def model_files(folder: Folder) -> list[str]:
    """Those of the set that is there now."""
    return [_MODEL.format(int(each)) for each in folder.own_json(_INDEX) if each.isdecimal()]


def _model(name: str, shape: Shape) -> _Model:
    faces = [each for each in shape if each[0].part[1] == TRIANGLE and each[0].key.is_own_surface]
    if not faces or any(batch.surface.mesh.moments > 1 for batch, _ in faces):
        raise SceneError(
            f"BOP's models are rigid triangles, which {name} is not. Name it in ignore."
        )
    mesh = mesh_of(faces)
    return _Model(name, shape, mesh, (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0)) / 2)


def _is_alike(model: _Model, name: str, shape: Shape) -> bool:
    """Mostly the meshes are the very same objects, and only their matrices need comparing."""
    most = _TOLERANCE * np.abs(model.shape[0][1][:, :3, :3]).max()

    def agree(a: Array, b: Array) -> bool:
        return a.shape == b.shape and bool(np.abs(a - b).max() <= most)

    if len(shape) == len(model.shape) and all(
        a[:2] == b[:2] and agree(these, those)
        for (a, these), (b, those) in zip(shape, model.shape, strict=True)
    ):
        return True
    return agree(_model(name, shape).mesh.vertices, model.mesh.vertices)


def diameter(vertices: Array) -> float:
    """The greatest distance between two. Those near the origin cannot be in that pair."""
    radii, greatest = np.linalg.norm(vertices, axis=1), 0.0
    order = np.argsort(-radii)
    vertices, radii, step = vertices[order], radii[order], 1 + 2**22 // len(vertices)
    for start in range(0, len(vertices), step):
        some, rest = (
            slice(start, start + step),
            slice(start, np.count_nonzero(radii > greatest - radii[start])),
        )
        if rest.stop <= start:
            break
        squares = radii[some, None] ** 2 + radii[rest] ** 2 - 2 * vertices[some] @ vertices[rest].T
        greatest = max(greatest, float(np.sqrt(squares.max())))
    return greatest


def _ply(vertices: Array, mesh: Mesh) -> bytes:
    assert mesh.normals is not None and isinstance(mesh.faces, np.ndarray)
    lines = [
        "ply",
        "format ascii 1.0",
        f"comment {MARK}",
        f"element vertex {len(vertices)}",
        *(f"property float {name}" for name in ("x", "y", "z", "nx", "ny", "nz")),
        f"element face {len(mesh.faces)}",
        "property list uchar int vertex_indices",
        "end_header",
        *(
            " ".join(f"{n:.8g}" for n in row)
            for row in np.hstack([vertices, mesh.normals]).tolist()
        ),
        *(f"3 {a} {b} {c}" for a, b, c in mesh.faces.tolist()),
    ]
    return "\n".join([*lines, ""]).encode()
