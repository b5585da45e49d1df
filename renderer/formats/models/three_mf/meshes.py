"""An object's mesh."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from renderer.errors import SceneError
from renderer.formats.models.checks import check_positions, checked_corners, require_triangles
from renderer.formats.models.three_mf.beams import lattice_faces
from renderer.formats.models.three_mf.package import PAINT_ATTRIBUTES, Element
from renderer.formats.models.three_mf.painting import painted
from renderer.formats.models.three_mf.slicers import Project
from renderer.formats.models.three_mf.surfaces import Look, Surfaces
from renderer.formats.models.three_mf.tables import Faces, Table, number
from renderer.geometry.mesh import PolyMesh

MESH_TAGS = ("mesh", "displacementmesh")


class Use(NamedTuple):
    """An object, with the defaults that it has from itself or from the objects around it."""

    element: Element
    filament: int = 0
    pid: str | None = None
    pindex: str | None = None

    @property
    def meshes(self) -> list[Element]:
        return [each for each in self.element.children() if each.tag in MESH_TAGS]


def read_mesh(
    use: Use, project: Project, surfaces: Surfaces
) -> tuple[PolyMesh, tuple[str | None, ...]] | None:
    """The mesh and its materials' names, unless nothing of it is drawn."""
    (mesh, *others), label = use.meshes, use.element.label
    if others:
        raise others[0].error(f"{label} has a second mesh")
    mesh.warn_of_others("vertices", "triangles", "beamlattice", "trianglesets")
    if mesh.tag == "displacementmesh":
        mesh.warn(f"displacement is not read: {label} is drawn without it")
    if "slicestackid" in use.element.plain_keys:
        mesh.warn(f"slices are not read: {label} is drawn from its mesh")
    if use.element.plain_keys.get("modelresolution", "fullres") != "fullres":
        mesh.warn(f"alternatives are not read: {label} is only a preview")
    faces = _triangles(mesh, label, use.filament or 1)
    positions, is_empty = faces.positions, not len(faces.corners)
    faces = _as_sliced(use.element, faces, mesh.table("triangles"), project)
    for lattice in mesh.children("beamlattice"):
        beams = lattice_faces(lattice, positions, use.filament or 1)
        faces, is_empty = faces.joined(beams), is_empty and not len(beams.corners)
    if is_empty:
        mesh.warn(f"{label} has no triangles")
    if not len(faces.corners):
        return None
    return Look(use.element, faces, surfaces).mesh(number(use.pid), number(use.pindex))


def _triangles(mesh: Element, label: str, filament: int) -> Faces:
    require_triangles(len(triangles := mesh.table("triangles")))
    positions = mesh.table("vertices").numbers("x", "y", "z")
    indices = triangles.numbers("v1", "v2", "v3").ravel()

    def corner_error(corner: int, complaint: str) -> SceneError:
        if not np.isfinite(indices[corner]):
            complaint = f"its v{corner % 3 + 1} is missing or malformed"
        return mesh.error(f"triangle {corner // 3} of {label}: {complaint}")

    def vertex_error(vertex: int) -> SceneError:
        return mesh.error(f"vertex {vertex} of {label} needs finite numbers x, y and z")

    corners = checked_corners(indices, len(positions), corner_error)
    check_positions(mesh.file, positions, corners, vertex_error)
    pids, pindices = triangles.numbers("pid")[:, 0], triangles.numbers("p1", "p2", "p3")
    return Faces(positions, corners.reshape(-1, 3), pids, pindices, np.full(len(pids), filament))


def _as_sliced(element: Element, faces: Faces, triangles: Table, project: Project) -> Faces:
    """With a slicer's filaments and painting, and without the volumes that it does not print."""
    shown = np.ones(len(triangles), bool)
    for rows, volume in project.triangle_volumes(element, len(triangles)):
        if not volume.is_drawn(element):
            shown[rows] = False
        elif volume.filament:
            faces.filaments[rows] = volume.filament
    codes = next(filter(any, map(triangles.texts, PAINT_ATTRIBUTES)), None)
    if not shown.all():
        faces, codes = faces.taken(shown), codes and list(compress(codes, shown))
    if codes and not project.colors:
        element.warn(f"{element.label} is painted, but its filaments have no colours")
    return painted(element, faces, codes) if codes and project.colors else faces
