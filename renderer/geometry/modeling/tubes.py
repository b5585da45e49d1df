"""Cylinders around line segments."""

import math

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.geometry.modeling.editing import face_values
from renderer.geometry.transforms import turns_from_y

SIDES = 24
"""With so many, a flat side is 0.86% of the radius inside the true cylinder."""


def tubes(lines: PolyMesh, radius: float, *, closed: bool) -> PolyMesh:
    """A prism around each line, shaded as round, with the colours and uvs of the line's ends."""
    ends = lines.positions[lines.corners].reshape(-1, 2, 3)
    count = len(ends)
    angles = np.linspace(0, math.tau, SIDES, endpoint=False)
    circle = np.stack([np.sin(angles), np.zeros(SIDES), np.cos(angles)], axis=1)
    outward = circle @ turns_from_y(ends[:, 1] - ends[:, 0]).transpose(0, 2, 1)
    positions = ends[:, :, None] + radius * outward[:, None]

    here = np.arange(SIDES)
    after = np.roll(here, -1)
    pattern = np.stack([here, after, after + SIDES, here + SIDES], axis=1).ravel()
    sizes = [4] * SIDES
    if closed:
        pattern = np.concatenate([pattern, here[::-1], here + SIDES])
        sizes += [SIDES, SIDES]
    numbers = np.arange(count)[:, None]
    line_corners = (2 * numbers + pattern // SIDES).ravel()
    values = face_values(lines, np.arange(count).repeat(len(sizes)))
    for name in ("colors", "uvs", "second_uvs", "scalars"):
        if attribute := getattr(lines, name):
            values[name] = Attribute(attribute.values, attribute.indices[line_corners])
    normal_indices: Array = (SIDES * numbers + pattern % SIDES).ravel()
    return PolyMesh(
        positions.reshape(-1, 3),
        (2 * SIDES * numbers + pattern).ravel(),
        np.tile(sizes, count),
        normals=Attribute(outward.reshape(-1, 3), normal_indices),
        **values,
    )
