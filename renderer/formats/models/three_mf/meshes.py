"""An object's mesh."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from renderer.errors import SceneError
from renderer.formats.models.checks import check_positions, checked_corners, require_triangles
from renderer.formats.models.three_mf.beams import lattice_faces
from renderer.formats.models.three_mf.package import PAINT_ATTRIBUTES, ModelPart, label_of
from renderer.formats.models.three_mf.painting import painted
from renderer.formats.models.three_mf.slicers import Project, warn_of_role
from renderer.formats.models.three_mf.surfaces import Surfaces
from renderer.formats.models.three_mf.tables import Faces, Table, number
from renderer.formats.models.xml_text import Element
from renderer.geometry.mesh import TRIANGLE, PolyMesh

MESH_TAGS = ("mesh", "displacementmesh")


class Use(NamedTuple):
    """An object, with the defaults that it has from itself or from the objects around it."""

    part: ModelPart
    element: Element
    filament: int = 0
    pid: str | None = None
    pindex: str | None = None

    @property
    def label(self) -> str:
        return label_of(self.element)


def read_mesh(
    use: Use, project: Project, surfaces: Surfaces
) -> tuple[PolyMesh, tuple[str | None, ...]] | None:
    """The mesh and its materials' names, unless nothing of it is drawn."""
    part = use.part
    mesh, *others = (each for each in use.element.children() if each.tag in MESH_TAGS)
    if others:
        raise part.error(others[0], f"{use.label} has a second mesh")
    _warn_of_extensions(use, mesh)
    faces = _triangles(use, mesh)
    positions, is_empty = faces.positions, not len(faces.corners)
    faces = _as_sliced(use, faces, part.table(mesh, "triangles"), project)
    for lattice in mesh.children("beamlattice"):
        beams = lattice_faces(part, lattice, positions, use.filament or 1)
        faces, is_empty = faces.joined(beams), is_empty and not len(beams.corners)
    if is_empty:
        part.warn(mesh, f"{use.label} has no triangles")
    if not len(faces.corners):
        return None
    default = number(use.pid), number(use.pindex)
    keys, names = surfaces.of(part, use.element, faces, default, project.colors)
    sizes = np.full(len(faces.corners), TRIANGLE)
    return PolyMesh.build(faces.positions, faces.corners.ravel(), sizes, **keys), names


def _warn_of_extensions(use: Use, mesh: Element) -> None:
    use.part.warn_of_others(mesh, "vertices", "triangles", "beamlattice", "trianglesets")
    if mesh.tag == "displacementmesh":
        use.part.warn(mesh, f"displacement is not read: {use.label} is drawn without it")
    attributes = {key.rpartition(" ")[2]: text for key, text in use.element.items()}
    if "slicestackid" in attributes:
        use.part.warn(mesh, f"slices are not read: {use.label} is drawn from its mesh")
    if attributes.get("modelresolution", "fullres") != "fullres":
        use.part.warn(mesh, f"alternatives are not read: {use.label} is only a preview")


def _triangles(use: Use, mesh: Element) -> Faces:
    part = use.part
    triangles = part.table(mesh, "triangles")
    require_triangles(part.file, len(triangles))
    positions = part.table(mesh, "vertices").numbers("x", "y", "z")
    indices = triangles.numbers("v1", "v2", "v3").ravel()

    def corner_error(corner: int, complaint: str) -> SceneError:
        if not np.isfinite(indices[corner]):
            complaint = f"its v{corner % 3 + 1} is missing or malformed"
        return part.error(mesh, f"triangle {corner // 3} of {use.label}: {complaint}")

    def vertex_error(vertex: int) -> SceneError:
        return part.error(mesh, f"vertex {vertex} of {use.label} needs finite numbers x, y and z")

    corners = checked_corners(indices, len(positions), corner_error)
    check_positions(part.file, positions, corners, vertex_error)
    pids, pindices = triangles.numbers("pid")[:, 0], triangles.numbers("p1", "p2", "p3")
    filaments = np.full(len(triangles), use.filament or 1)
    return Faces(positions, corners.reshape(-1, 3), pids, pindices, filaments)


def _as_sliced(use: Use, faces: Faces, triangles: Table, project: Project) -> Faces:
    """With a slicer's filaments and painting, and without the volumes that it does not print."""
    shown = np.ones(len(triangles), bool)
    for rows, volume in project.triangle_volumes(use.part, use.element, len(triangles)):
        if volume.role:
            warn_of_role(use.part, use.element, volume.role)
            shown[rows] = False
        elif volume.filament:
            faces.filaments[rows] = volume.filament
    codes = next(filter(any, map(triangles.texts, PAINT_ATTRIBUTES)), None)
    if not shown.all():
        faces, codes = faces.taken(shown), codes and list(compress(codes, shown))
    if codes and not project.colors:
        use.part.warn(use.element, f"{use.label} is painted, but its filaments have no colours")
    elif codes:
        faces = painted(use.part, use.element, faces, codes)
    return faces
