"""PyVista's PolyData, and the surfaces of its other data sets."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from renderer.arrays import Array
from renderer.errors import warn
from renderer.formats.adaptors.vtk_cells import color_name, extremes_of, face_tables, magnitudes
from renderer.formats.foreign.parts import ForeignPart, display_colors, mesh_of, unknown_kind
from renderer.geometry.mesh import POINT, Interior, PolyMesh
from renderer.scene.meshes import ConvertedMesh


def parts(data: Any) -> Iterator[ForeignPart]:
    if hasattr(data, "n_blocks") or hasattr(data, "n_partitions"):
        for block in data:
            yield from () if block is None else parts(block)
        return
    if not hasattr(data, "point_data"):
        raise unknown_kind(data, "PyVista's data sets")
    if not data.n_points:
        return
    grid = data
    if not hasattr(data, "GetPolys") and data.n_cells:
        data = _surface(data)
    keys = {
        "vertices": data.points,
        "normals": data.point_data.active_normals,
        "uvs": data.point_data.active_texture_coordinates,
        "colors": _colors(data.point_data),
    }
    kind, by_cell = "colors", None if keys["colors"] is not None else _colors(data.cell_data)
    if keys["colors"] is None and by_cell is None:
        if data.active_scalars_info.association.name == "CELL":
            kind, by_cell = "scalars", _scalars(data)
        else:
            keys["scalars"] = _scalars(data)
    tables = list(face_tables(data)) if data.n_cells else []
    is_cloud = by_cell is None and all(faces.shape[1] == POINT for faces, _ in tables)
    if not (is_cloud and sum(len(faces) for faces, _ in tables) in (0, data.n_points)):
        faces, cells = zip(*tables, strict=True)
        if len({table.shape[1] for table in faces}) == 1:
            keys["faces"] = np.concatenate(faces)
        else:
            keys["faces"] = [face for table in faces for face in table.tolist()]
        by_cell = None if by_cell is None else by_cell[np.concatenate(cells)]
    mesh = mesh_of(keys, by_cell, kind)
    if isinstance(mesh, ConvertedMesh) and (paint := mesh._paint()):
        has_scalars, interior = paint[0] == "scalars", None
        if grid is not data and grid.GetMaxSpatialDimension() == 3:
            values = _scalars(grid) if has_scalars else None
            extremes = extremes_of(np.empty(0) if values is None else values)
            interior = Interior(partial(_section, grid.copy()), {None: extremes})
        mesh._hold(interior, data.active_scalars_name if has_scalars else None)
    yield ForeignPart(mesh)


def _section(grid: Any, plane: Array) -> PolyMesh | None:
    normal = plane[:3]
    cut = grid.slice(normal=normal, origin=-plane[3] * normal / (normal @ normal))
    found = [part.mesh._polygons() for part in parts(cut)]
    return found[0] if found and len(found[0].triangles) else None


def _surface(data: Any) -> Any:
    unnumbered = {"pass_pointid": False, "pass_cellid": False}
    try:
        return data.extract_surface(algorithm=None, **unnumbered)
    except TypeError:  # Older releases have no such keyword, and newer ones warn without it.
        return data.extract_surface(**unnumbered)


def _colors(arrays: Any) -> Array | None:
    name = color_name(arrays, arrays.active_scalars_name)
    return display_colors(np.asarray(arrays[name])) if name else None


def _scalars(data: Any) -> Array | None:
    """The active ones."""
    name = data.active_scalars_name
    if not name or name in ("Normals", data.point_data.active_texture_coordinates_name):
        return None
    values = np.asarray(data.active_scalars)
    if values.dtype.kind not in "biuf":
        warn(f'the scalars "{name}" are not drawn, since they are not real numbers')
        return None
    return magnitudes(values)
