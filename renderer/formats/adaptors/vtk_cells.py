"""The cells and arrays of VTK's data sets, from files or from PyVista. It imports neither."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from renderer.arrays import Array, ranges
from renderer.errors import errors_about
from renderer.formats.adaptors.source import Call, Source
from renderer.formats.gate import Gate
from renderer.formats.paths import shown_path
from renderer.geometry.mesh import LINE, POINT, TRIANGLE, PolyMesh

_COLOR_NAMES = ("rgb", "rgba", "color", "colors", "colour", "colours")


def color_name(arrays: Mapping[str, Any], active: str | None) -> str | None:
    """That of active scalars that are rows of bytes, or of an array that is named as colours."""
    named = [name for name in arrays if name.lower() in _COLOR_NAMES]
    for name in [active, *named] if active and active in arrays else named:
        rows = np.asarray(arrays[name])
        if rows.shape[1:] in ((3,), (4,)) and (name in named or rows.dtype == np.uint8):
            return name
    return None


def magnitudes(values: Array) -> Array:
    """Vectors and tensors are shown by their length, as ParaView and PyVista show them."""
    return values if values.ndim == 1 else np.linalg.norm(values.reshape(len(values), -1), axis=1)


def extremes_of(values: Array) -> Array:
    """As an `Interior` has them."""
    finite = values[np.isfinite(values)]
    chosen = (finite, np.min), (finite[finite > 0], np.min), (finite, np.max)
    return np.array([pick(some) for some, pick in chosen if len(some)], np.float64)


def section_in_child(path: Path, grid: dict[str, Any], plane: Array) -> PolyMesh | None:
    """A file's damaged cells may crash VTK only when they are cut."""
    with errors_about(shown_path(path)):
        call = Call("vtk_files", "section", Source(path, Gate(None)), (grid, plane))
        mesh: PolyMesh | None = call.in_child()
    return mesh


def face_tables(data: Any) -> Iterator[tuple[Array, Array]]:
    """Tables of faces of one size, and the cell that each face is from."""
    first_cell = 0
    # VTK numbers its cells in this order. All but polygons are runs of overlapping faces.
    for cell_array, run_of in (
        (data.GetVerts(), POINT),
        (data.GetLines(), LINE),
        (data.GetPolys(), None),
        (data.GetStrips(), TRIANGLE),
    ):
        if not cell_array.GetNumberOfCells():
            continue
        offsets = np.asarray(cell_array.GetOffsetsArray(), np.int64)
        corners = np.asarray(cell_array.GetConnectivityArray())
        starts, sizes = offsets[:-1], np.diff(offsets)
        cells = first_cell + np.arange(len(sizes))
        first_cell += len(sizes)
        if run_of is None:
            for size in np.unique(sizes[sizes > 0]):
                yield corners[starts[sizes == size, None] + np.arange(size)], cells[sizes == size]
            continue
        counts = np.maximum(sizes - run_of + 1, 0)
        firsts = ranges(starts, counts)
        faces = corners[firsts[:, None] + np.arange(run_of)]
        if run_of == TRIANGLE:
            is_odd = (firsts - starts.repeat(counts)) % 2 == 1
            faces[is_odd] = faces[is_odd, ::-1]
        yield faces, cells.repeat(counts)
