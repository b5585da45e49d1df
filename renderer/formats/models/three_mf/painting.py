"""Multi-material painting, as PrusaSlicer, Bambu Studio and OrcaSlicer store it.

A triangle's code is a tree in hexadecimal digits, read from the right. A digit's low two bits
count the sides that are halved. Its high two name the corner that the cuts start from, or for
a leaf the filament, where 3 means that the next digits add to it.
"""

from collections import defaultdict

import numpy as np

from renderer.formats.models.checks import require_triangles
from renderer.formats.models.three_mf.package import Element
from renderer.formats.models.three_mf.tables import Faces

_WHOLE = (0j, 1 + 0j, 1j)
"""A point is the weights of its triangle's second and third corners, as one complex number."""


def painted(element: Element, faces: Faces, codes: list[str]) -> Faces:
    """The faces with their filaments, cut up where the brush crossed them."""
    rows_of = defaultdict[str, list[int]](list)
    for row, code in enumerate(codes):
        if code:
            rows_of[code].append(row)
    sources: list[int] = []
    points: list[complex] = []
    filaments: list[int] = []
    for code, rows in rows_of.items():
        try:
            corners, leaves = _decode(code)
        except (ValueError, StopIteration):
            element.warn(f"some painting of {element.label} is malformed, and left out")
            continue
        if len(leaves) == 1:
            faces.filaments[rows] = leaves[0] or faces.filaments[rows]
            continue
        require_triangles(len(sources) + len(rows) * len(leaves))
        sources += [row for row in rows for _ in leaves]
        points += corners * len(rows)
        filaments += leaves * len(rows)
    if not sources:
        return faces
    cut, weights = faces.taken(np.array(sources)), np.reshape(points, (-1, 3))
    weights = np.dstack([1 - weights.real - weights.imag, weights.real, weights.imag])
    cut = cut._replace(
        positions=(weights @ cut.positions[cut.corners]).reshape(-1, 3),
        corners=np.arange(len(points)).reshape(-1, 3),
        filaments=np.where(filaments, filaments, cut.filaments),
    )
    return faces.taken(np.delete(np.arange(len(codes)), sources)).joined(cut)


def _decode(code: str) -> tuple[list[complex], list[int]]:
    """The leaves' corners, and their filaments: 0 where the volume's own shows."""
    digits = (int(digit, 16) for digit in reversed(code))
    corners: list[complex] = []
    filaments = []
    waiting = [_WHOLE]
    while waiting:
        triangle = waiting.pop()
        high, halved = divmod(next(digits), 4)
        if not halved:
            more = 15 if high == 3 else 0
            while more == 15:
                high += (more := next(digits))
            corners += triangle
            filaments.append(high)
            continue
        a, b, c = triangle[high:] + triangle[:high]
        ab, bc, ca = (a + b) / 2, (b + c) / 2, (c + a) / 2
        if halved == 1:
            waiting += [(a, b, bc), (bc, c, a)]
        elif halved == 2:
            waiting += [(a, ab, ca), (ab, b, ca), (b, c, ca)]
        else:
            waiting += [(a, ab, ca), (ab, b, bc), (bc, c, ca), (ab, bc, ca)]
    if next(digits, None) is not None:
        raise ValueError("digits are left over")
    return corners, filaments
