"""STL, text and binary. Its stored normals are so often zero or stale that they are not read."""

import re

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
_Facets = tuple[Array, Array, Attribute | None]
"""Every corner's position, the faces' sizes, and their colours."""


def read(file: ModelFile) -> Model:
    data = file.read()
    points, sizes, colors = (_read_text if _is_text(data) else _read_binary)(file, data)
    if not len(sizes):
        raise SceneError("there are no triangles")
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
    if not (usable := usable_rows(points := facets["corners"].reshape(-1, 3))).all():
        bad = int(usable.argmin()) // 3
        offset = _HEADER + bad * _FACET.itemsize
        raise file.error(f"a corner of triangle {bad} is not finite", offset=offset)
    return points, np.full(count, 3), _colors(data[: _HEADER - 4], facets["extra"])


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
    text = Lines(file, plain)
    vertices, loop_ends = text.starting_with(b"vertex"), text.starting_with(b"endloop")
    last = int(text.filled[-1]) if len(text.filled) else 0
    ending = text.raw(last).lower().replace(b" ", b"")
    if ending == b"endfacet":
        file.warn('there is no "endsolid". Is the file cut short?', last + 1)
    elif not ending.startswith(b"endsolid"):
        raise text.cut_short(last)
    if not len(loop_ends):
        loop_ends = text.starting_with(b"end")
        loop_ends = loop_ends[np.isin(loop_ends - 1, vertices)]

    sizes = np.diff(np.searchsorted(vertices, loop_ends), prepend=0)
    if (sizes < 3).any() or sizes.sum() != len(vertices):
        line = loop_ends[(sizes < 3).argmax()] if (sizes < 3).any() else vertices[-1]
        raise file.error("a facet needs three vertices and then endloop", line + 1)
    require_triangles(len(sizes))
    others = text.filled[~np.isin(text.initials[text.filled], list(b"sfoveSFOVE"))]
    text.warn_of_first(others, "is not STL; such lines were skipped")
    if not (usable := usable_rows(points := text.numbers(vertices, skip=6).columns(0, 3))).all():
        raise text.error(vertices[usable.argmin()], "is not three finite numbers")
    return points, sizes, None
