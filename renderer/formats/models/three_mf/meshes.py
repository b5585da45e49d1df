"""An object's mesh, with its beam lattices as triangles. Beams overlap: they are not fused."""

from functools import reduce
from itertools import compress
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError, errors_about
from renderer.formats.models import checks
from renderer.formats.models.three_mf.cuts import Cut, after_cuts
from renderer.formats.models.three_mf.package import (
    PAINT_ATTRIBUTES,
    Element,
    Table,
    filled,
    number,
)
from renderer.formats.models.three_mf.slicers import Project, painted
from renderer.formats.models.three_mf.surfaces import Faces, Look, Surfaces
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.transforms import turns_from_y

MESH_TAGS = ("mesh", "displacementmesh")
_MANY = 10_000
"""Past this many capsules, each is too small in the picture to need all its sides."""


class Use(NamedTuple):
    """An object, with the defaults that it has from itself or from the objects around it."""

    element: Element
    filament: int = 0
    pid: str | None = None
    pindex: str | None = None
    cuts: tuple[Cut, ...] = ()
    """In its own coordinates."""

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
    faces = _as_sliced(use, faces, mesh.table("triangles"), project)
    for lattice in mesh.children("beamlattice"):
        if use.cuts:
            raise lattice.error(f"{label} cannot be cut, since it has a beam lattice")
        beams = _lattice_faces(lattice, positions, use.filament or 1)
        faces, is_empty = faces.joined(beams), is_empty and not len(beams.corners)
    if is_empty:
        mesh.warn(f"{label} has no triangles")
    if not len(faces.corners):
        return None
    return Look(use.element, faces, surfaces).mesh(number(use.pid), number(use.pindex))


def read_cut(element: Element, *, keeps_inside: bool) -> Cut:
    if (mesh := element.child("mesh")) is None or mesh.child("beamlattice"):
        raise element.error(f"{element.label} cannot cut another object: it is not a plain mesh")
    faces = _triangles(mesh, element.label, 0)
    return Cut(faces.positions, faces.corners, keeps_inside)


def _triangles(mesh: Element, label: str, filament: int) -> Faces:
    checks.require_triangles(len(triangles := mesh.table("triangles")))
    positions = mesh.table("vertices").numbers("x", "y", "z")
    indices = triangles.numbers("v1", "v2", "v3").ravel()

    def corner_error(corner: int, complaint: str) -> SceneError:
        if not np.isfinite(indices[corner]):
            complaint = f"its v{corner % 3 + 1} is missing or malformed"
        return mesh.error(f"triangle {corner // 3} of {label}: {complaint}")

    def vertex_error(vertex: int) -> SceneError:
        return mesh.error(f"vertex {vertex} of {label} needs finite numbers x, y and z")

    corners = checks.checked_corners(indices, len(positions), corner_error)
    checks.check_positions(mesh.file, positions, corners, vertex_error)
    pids, pindices = triangles.numbers("pid")[:, 0], triangles.numbers("p1", "p2", "p3")
    return Faces(positions, corners.reshape(-1, 3), pids, pindices, np.full(len(pids), filament))


def _as_sliced(use: Use, faces: Faces, triangles: Table, project: Project) -> Faces:
    """With a slicer's filaments and painting, and without the volumes that it does not print."""
    element, cuts = use.element, list(use.cuts)
    volumes = np.zeros(len(triangles), int)  # -1 where it is not drawn.
    for count, (rows, volume) in enumerate(project.triangle_volumes(element, len(triangles)), 1):
        volumes[rows] = count if volume.is_drawn(element) else -1
        if volume.is_negative:
            cuts.append(Cut(faces.positions, faces.corners[rows]))
        elif volume.filament:
            faces.filaments[rows] = volume.filament
    codes = next(filter(any, map(triangles.texts, PAINT_ATTRIBUTES)), None)
    if codes and not project.colors:
        element.warn(f"{element.label} is painted, but its filaments have no colours")
        codes = None
    shown, added = volumes >= 0, []
    # Volumes may overlap, so each is cut by itself.
    for each in np.unique(volumes[shown]) if cuts else ():
        own = np.flatnonzero(volumes == each)
        with errors_about(f"{element.label} has a part cut away"):
            whole, new, sources = after_cuts(faces.taken(own), cuts)
        shown[np.delete(own, whole)] = False
        split = own[sources[sources >= 0]]
        if (codes and any(codes[row] for row in split)) or (np.ptp(new.pindices, axis=1) > 0).any():
            element.warn(f"the triangles of {element.label} that a cut crosses lose their pattern")
            new.pindices[:, 1:] = np.nan
        added.append(new)
    if not shown.all():
        faces, codes = faces.taken(shown), codes and list(compress(codes, shown))
    return reduce(Faces.joined, added, painted(element, faces, codes) if codes else faces)


def _spheres(centers: Array, radii: Array, pids: Array, pindices: Array) -> tuple[Array, ...]:
    """As capsules of no length."""
    ends, radii, pindices = (np.stack([a, a], axis=1) for a in (centers, radii, pindices))
    return ends, radii, np.ones(ends.shape, bool), pids, pindices


def _lattice_faces(lattice: Element, positions: Array, filament: int) -> Faces:
    keys = lattice.plain_keys
    if keys.get("clippingmode", "none") != "none":
        lattice.warn("a beam lattice is drawn whole: its clipping mesh is not applied")
    lattice.warn_of_others("beams", "balls", "beamsets")
    pid, pindex = number(keys.get("pid")), number(keys.get("pindex"))

    def vertices(indices: Array) -> Array:
        valid = checks.are_indices(indices, len(positions)).all()
        if not valid or not checks.is_usable(positions[indices.astype(int).ravel()]):
            raise lattice.error("a beam or a ball is on a missing or malformed vertex")
        return indices.astype(int)

    beams = lattice.table("beams")
    ends = vertices(beams.numbers("v1", "v2"))
    radii, pindices = beams.numbers("r1", "r2"), beams.numbers("p1", "p2")
    for pair, default in ((radii, number(keys.get("radius"))), (pindices, pindex)):
        pair[:, 0] = filled(pair[:, 0], default)
        pair[:, 1] = filled(pair[:, 1], pair[:, 0])
    pids = filled(beams.numbers("pid")[:, 0], pid)
    caps = np.array([beams.texts("cap1"), beams.texts("cap2")], object).T
    caps[caps == ""] = keys.get("cap", "sphere")
    lengths = np.linalg.norm(positions[ends[:, 1]] - positions[ends[:, 0]], axis=1)
    if not (long := lengths >= number(keys.get("minlength"), 0)).all():
        lattice.warn(f"{(~long).sum():,} beams are left out, as shorter than minlength")
    ends, radii, caps, pids, pindices = (a[long] for a in (ends, radii, caps, pids, pindices))
    # A capsule is a cone frustum with a flat or a round cap at each end. Arrays are (N, 2), by end.
    capsules: list[tuple[Array, ...]] = [(ends, radii, caps != "butt", pids, pindices)]
    # A sphere's inner half shows only at the wide end of a beam that tapers.
    beam, end = np.nonzero((caps == "sphere") & (radii > radii[:, ::-1]))
    capsules.append(_spheres(ends[beam, end], radii[beam, end], pids[beam], pindices[beam, end]))

    if (mode := keys.get("ballmode", "none")) != "none":
        balls = lattice.table("balls").numbers("vindex", "r", "pid", "p")
        if mode == "all":
            plain = np.setdiff1d(ends, balls[:, 0])
            balls = np.vstack([balls, np.column_stack([plain, np.full((len(plain), 3), np.nan)])])
        defaults = np.array([number(keys.get("ballradius")), pid, pindex])
        capsules.append(_spheres(vertices(balls[:, 0]), *filled(balls[:, 1:], defaults).T))

    ends, radii, rounded, pids, pindices = map(np.concatenate, zip(*capsules, strict=True))
    if not ((radii >= 0) & (radii <= limits.MAGNITUDE)).all():
        raise lattice.error("a beam or a ball has a missing or malformed radius")
    points, end_of, corners = _unit_capsule(*((16, 4) if len(ends) < _MANY else (6, 2)))
    checks.require_triangles(len(ends) * len(corners))
    local = points * radii[:, end_of, None]
    local[..., 1] *= rounded[:, end_of]
    centers = positions[ends]
    placed = centers[:, end_of] + local @ turns_from_y(centers[:, 1] - centers[:, 0]).swapaxes(1, 2)
    all_corners = corners + len(points) * np.arange(len(ends))[:, None, None]
    # A sphere has no length, and so no band between its halves.
    in_band = np.ptp(end_of[corners], axis=1) > 0
    return Faces(
        placed.reshape(-1, 3),
        all_corners.reshape(-1, 3),
        pids.repeat(len(corners)),
        pindices[:, end_of[corners]].reshape(-1, 3),
        np.full(len(ends) * len(corners), filament),
    ).taken(~np.outer(ends[:, 0] == ends[:, 1], in_band).ravel())


def _unit_capsule(sides: int, rings_per_cap: int) -> tuple[Array, Array, Array]:
    """Two hemispheres about y and the band between: points, each one's end, and triangles."""
    upper = np.arange(rings_per_cap) * np.pi / 2 / rings_per_cap
    latitude = np.concatenate([-upper[::-1], upper]).repeat(sides)
    longitude = np.tile(np.arange(sides) * 2 * np.pi / sides, 2 * rings_per_cap)
    width = np.cos(latitude)
    rings = np.c_[width * np.sin(longitude), np.sin(latitude), width * np.cos(longitude)]
    points = np.vstack([[0, -1, 0], rings, [0, 1, 0]])
    last = len(points) - 1
    grid = np.concatenate([[0] * sides, np.arange(1, last), [last] * sides]).reshape(-1, sides)
    onward = np.roll(grid, -1, axis=1)
    lower_right = np.stack([grid[1:-1], onward[1:-1], onward[2:]], axis=-1)
    upper_left = np.stack([grid[:-2], onward[1:-1], grid[1:-1]], axis=-1)
    end_of = np.arange(len(points)) // (len(points) // 2)
    return points, end_of, np.concatenate([lower_right, upper_left]).reshape(-1, 3)
