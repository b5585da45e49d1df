"""STL, text and binary. Its stored normals are so often zero or stale that they are not read."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array, label_rows
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models.checks import require_triangles, usable_rows
from renderer.formats.models.lines import Lines
from renderer.formats.text import plain_bytes
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.scene.model import Model, Part

_HEADER = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("extra", "<u2")])
_FLAG = 0x8000
_UNPAINTED = 0.8


class _Facets(NamedTuple):
    """An STL file's faces."""

    points: Array
    """Every corner's position."""
    sizes: Array
    corner_error: Callable[[int], SceneError]
    colors: Attribute | None = None


def read(file: ModelFile) -> Model:
    data = file.read()
    read_facets = _read_text if _is_text(data) else _read_binary
    points, sizes, corner_error, colors = read_facets(file, data)
    if not len(sizes):
        raise file.error("there are no triangles")
    if not (usable := usable_rows(points)).all():
        raise corner_error(int(usable.argmin()))
    # STL repeats a vertex for each of its faces. Adding 0 makes -0 and 0 the same bits.
    points = np.ascontiguousarray(points + 0)
    corners, first = label_rows(points.view(f"u{points.itemsize}"))
    mesh = PolyMesh.build(points[first], corners, sizes, colors=colors, colors_are_srgb=True)
    return Model((Part(mesh),), path=file.path)


def _claimed_count(data: bytes) -> int:
    return int.from_bytes(data[_HEADER - 4 : _HEADER], "little")


def _is_text(data: bytes) -> bool:
    """Many binary files start with "solid" too, so the length and the content decide."""
    if len(data) == _HEADER + _FACET.itemsize * _claimed_count(data):
        return False
    head = plain_bytes(data[:1024]).lower()
    is_plain = b"solid" in head and b"\0" not in head.rstrip(b"\0")[:200]
    return is_plain or bool(re.search(rb"facet\s+normal[^\0]*vertex", head))


def _read_binary(file: ModelFile, data: bytes) -> _Facets:
    count, held = _claimed_count(data), (len(data) - _HEADER) // _FACET.itemsize
    if held < 0:
        raise file.error("the file is too short to be STL", offset=len(data))
    if count > held:
        complaint = f"the file is cut short: it claims {count:,} triangles and holds {held:,}"
        raise file.error(complaint, offset=len(data))
    if data[_HEADER + count * _FACET.itemsize :].strip(b"\0") and count < held:
        whole = len(data) == _HEADER + held * _FACET.itemsize
        outcome = "all are drawn" if whole else "the rest is skipped"
        file.warn(f"the header claims {count:,} triangles but {held:,} would fit; {outcome}")
        count = held if whole else count
    require_triangles(count)
    facets = np.frombuffer(data, _FACET, count, _HEADER)
    return _Facets(
        facets["corners"].reshape(-1, 3),
        np.full(count, 3),
        lambda corner: file.error(
            f"a corner of triangle {corner // 3} is not finite",
            offset=_HEADER + corner // 3 * _FACET.itemsize,
        ),
        _colors(data[: _HEADER - 4], facets["extra"]),
    )


def _colors(header: bytes, extra: Array) -> Attribute | None:
    """Five bits a channel in each facet's spare bytes, by either of two conventions."""
    flagged = extra >= _FLAG
    if overall := re.search(rb"(?s)COLOR=(...)", header):
        # Magics: red is lowest, and the flag means the header's colour. So does 0 throughout.
        painted, shifts = ~flagged & extra.any(), (0, 5, 10)
        others = np.frombuffer(overall[1], np.uint8) / 255
    elif flagged.any() and (extra != 0xFFFF).any():
        # VisCAM and SolidView: blue is lowest, and the flag means a colour.
        painted, shifts, others = flagged, (10, 5, 0), np.full(3, _UNPAINTED)
    else:
        return None
    codes, index = np.unique(np.where(painted, extra & 0x7FFF, _FLAG), return_inverse=True)
    rgba = np.ones((len(codes), 4))
    rgba[:, :3] = np.where(codes[:, None] == _FLAG, others, (codes[:, None] >> shifts & 31) / 31)
    return Attribute(rgba, index.repeat(3))


def _read_text(file: ModelFile, data: bytes) -> _Facets:
    plain = plain_bytes(data)
    if re.search(rb"(?i)loop[ \t]+vertex", plain[:4096]):
        plain = re.sub(rb"(?i)[ \t](?=vertex|end)", b"\n", plain)
    text = Lines(plain)
    vertices, loop_ends = text.starting_with(b"vertex"), text.starting_with(b"endloop")
    last = int(text.filled[-1]) if len(text.filled) else 0
    ending = text.raw(last).lower().replace(b" ", b"")
    if ending == b"endfacet":
        file.warn('there is no "endsolid". Is the file cut short?', last + 1)
    elif not ending.startswith(b"endsolid"):
        raise file.error(f"the file is cut short: it ends in {text.quoted(last)}", last + 1)
    if not len(loop_ends):
        loop_ends = text.starting_with(b"end")
        loop_ends = loop_ends[np.isin(loop_ends - 1, vertices)]

    sizes = np.diff(np.searchsorted(vertices, loop_ends), prepend=0)
    if (sizes < 3).any() or sizes.sum() != len(vertices):
        line = loop_ends[(sizes < 3).argmax()] if (sizes < 3).any() else vertices[-1]
        raise file.error("a facet needs three vertices and then endloop", line + 1)
    require_triangles(len(sizes))
    initials = text.bytes[text.starts[text.filled]]
    if len(others := text.filled[~np.isin(initials, list(b"sfoveSFOVE"))]):
        file.warn(f"{text.quoted(others[0])} is not STL; such lines were skipped", others[0] + 1)
    return _Facets(
        text.numbers(vertices, skip=6).columns(0, 3),
        sizes,
        lambda corner: file.error(
            f"{text.quoted(vertices[corner])} is not three finite numbers", vertices[corner] + 1
        ),
    )
