"""Beam lattices, as triangles. Beams overlap where they meet: they are not fused."""

import numpy as np

from renderer import limits
from renderer.arrays import Array, normalized
from renderer.formats.models.checks import are_indices, is_usable, require_triangles
from renderer.formats.models.three_mf.package import Element
from renderer.formats.models.three_mf.tables import Faces, filled, number

_MANY = 10_000
"""Past this many capsules, each is too small in the picture to need all its sides."""


def _spheres(centers: Array, radii: Array, pids: Array, pindices: Array) -> tuple[Array, ...]:
    """As capsules of no length."""
    ends, radii, pindices = (np.stack([a, a], axis=1) for a in (centers, radii, pindices))
    return ends, radii, np.ones(ends.shape, bool), pids, pindices


def lattice_faces(lattice: Element, positions: Array, filament: int) -> Faces:
    keys = lattice.plain_keys
    if keys.get("clippingmode", "none") != "none":
        lattice.warn("a beam lattice is drawn whole: its clipping mesh is not applied")
    lattice.warn_of_others("beams", "balls", "beamsets")
    pid, pindex = number(keys.get("pid")), number(keys.get("pindex"))

    def vertices(indices: Array) -> Array:
        valid = are_indices(indices, len(positions)).all()
        if not valid or not is_usable(positions[indices.astype(int).ravel()]):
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
    require_triangles(len(ends) * len(corners))
    local = points * radii[:, end_of, None]
    local[..., 2] *= rounded[:, end_of]
    centers = positions[ends]
    placed = centers[:, end_of] + local @ _frames(centers[:, 1] - centers[:, 0])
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


def _frames(axes: Array) -> Array:
    """(N, 3, 3): right-handed unit rows, the last along the axis."""
    along = normalized(np.where(axes.any(axis=1, keepdims=True), axes, [0, 0, 1]))
    across = normalized(np.cross(np.eye(3)[np.abs(along).argmin(axis=1)], along))
    return np.stack([across, np.cross(along, across), along], axis=1)


def _unit_capsule(sides: int, rings_per_cap: int) -> tuple[Array, Array, Array]:
    """Two hemispheres about z and the band between: points, each one's end, and triangles."""
    upper = np.arange(rings_per_cap) * np.pi / 2 / rings_per_cap
    latitude = np.concatenate([-upper[::-1], upper]).repeat(sides)
    longitude = np.tile(np.arange(sides) * 2 * np.pi / sides, 2 * rings_per_cap)
    width = np.cos(latitude)
    rings = np.column_stack(
        [width * np.cos(longitude), width * np.sin(longitude), np.sin(latitude)]
    )
    points = np.vstack([[0, 0, -1], rings, [0, 0, 1]])
    last = len(points) - 1
    grid = np.concatenate([[0] * sides, np.arange(1, last), [last] * sides]).reshape(-1, sides)
    onward = np.roll(grid, -1, axis=1)
    lower_right = np.stack([grid[1:-1], onward[1:-1], onward[2:]], axis=-1)
    upper_left = np.stack([grid[:-2], onward[1:-1], grid[1:-1]], axis=-1)
    end_of = np.arange(len(points)) // (len(points) // 2)
    return points, end_of, np.concatenate([lower_right, upper_left]).reshape(-1, 3)
