"""Point clouds: LAS and LAZ through laspy, PCD through pypcd4, and E57 through pye57."""

import io
from typing import Any

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.adaptors.source import Contents, Source
from renderer.formats.text import unmarked
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.geometry.transforms import quaternion_rotations

_Fields = dict[str, Array]


def read(source: Source) -> Contents:
    readers = {".las": _las, ".laz": _las, ".pcd": _pcd, ".e57": _e57}
    contents = Contents()
    readers[source.path.suffix.lower()](source, contents)
    return contents


def _las(source: Source, contents: Contents) -> None:
    import laspy

    with laspy.open(io.BytesIO(source.read()), read_evlrs=False) as reader:
        limits.require(count := reader.header.point_count, limits.TRIANGLES, "points")
        points = reader.read_points(count)
    _require_all(len(points), count)
    fields = {name: np.array(points[name]) for name in points.point_format.dimension_names}
    _taken(fields, "X Y Z")
    colors = _taken(fields, "red green blue")
    if colors is not None:  # Many writers put 8 bits in these 16, or nothing.
        colors = colors / (255 if colors.max() <= 255 else 65535) if colors.any() else None
    positions = np.column_stack([points.x, points.y, points.z])
    contents.add(_cloud(positions, colors, None, fields), contents.node(source.path.stem))
    contents.model_keys = {"usual_up": "z"}


def _pcd(source: Source, contents: Contents) -> None:
    from pypcd4 import PointCloud

    cloud = PointCloud.from_fileobj(io.BytesIO(unmarked(source.read())))
    rows: Any = np.atleast_1d(cloud.pc_data)
    _require_all(len(rows), cloud.metadata.points)
    # An underscore names padding.
    fields = {name: rows[name].copy() for name in rows.dtype.names if name[0] not in "_#"}
    if (positions := _taken(fields, "x y z")) is None:
        raise SceneError("its points have no x, y and z")
    colors = None
    if (packed := fields.pop("rgb", fields.pop("rgba", None))) is not None:
        # A colour is the bits of a float. In text, PCL writes those bits as an integer.
        is_spelled_out = cloud.metadata.data.value == "ascii" and not (packed % 1).any()
        if packed.dtype.kind == "f" and not is_spelled_out:
            packed = packed.astype(np.float32).view(np.uint32)
        colors = (packed.astype(np.int64)[:, None] >> np.array([16, 8, 0]) & 255) / 255
    normals = _taken(fields, "normal_x normal_y normal_z")
    contents.add(_cloud(positions, colors, normals, fields), contents.node(source.path.stem))


def _e57(source: Source, contents: Contents) -> None:
    from pye57 import E57, libe57
    from pye57.utils import convert_spherical_to_cartesian

    source.read()
    file, total = E57(str(source.path)), 0
    for number in range(file.scan_count):
        header = file.get_header(number)
        limits.require(total := total + header.point_count, limits.TRIANGLES, "points")
        if not (count := header.point_count):
            continue
        # `read_scan` would narrow the colours to bytes, and drop the fields that it does not know.
        fields = {name: np.empty(count) for name in header.point_fields}
        buffers = libe57.VectorSourceDestBuffer()
        for name, values in fields.items():
            buffers.append(libe57.SourceDestBuffer(file.image_file, name, values, count, 1, 1))
        reader = header.points.reader(buffers)
        _require_all(reader.read(), count)
        reader.close()
        kind, positions = "cartesian", _taken(fields, "cartesianX cartesianY cartesianZ")
        polar = _taken(fields, "sphericalRange sphericalAzimuth sphericalElevation")
        if positions is None:
            kind, positions = "spherical", convert_spherical_to_cartesian(polar)
        positions[fields.pop(f"{kind}InvalidState", np.zeros(count)) != 0] = np.nan
        if (colors := _taken(fields, "colorRed colorGreen colorBlue")) is not None:
            colors /= _brightest(header.node, colors)
        normals = _taken(fields, "nor:normalX nor:normalY nor:normalZ")
        model_from_scan = np.eye(4)
        if header.has_pose():
            model_from_scan[:3, :3] = quaternion_rotations(np.roll(header.rotation, -1)[None])[0]
            model_from_scan[:3, 3] = header.translation
        name = header["name"].value() if header.node.isDefined("name") else ""
        node = contents.node(name or f"scan {number}", matrix=model_from_scan)
        contents.add(_cloud(positions, colors, normals, fields), node)
    has_photographs = file.root.isDefined("images2D")
    source.leave_out({"photographs": len(file.root["images2D"]) if has_photographs else 0})
    contents.model_keys = {"usual_up": "z", "unit": 1.0}


def _brightest(scan: Any, colors: Array) -> float:
    if colors.max() > 255:
        return 65535
    has_limit = scan.isDefined("colorLimits/colorRedMaximum")
    stated = scan["colorLimits"]["colorRedMaximum"] if has_limit else None
    return 1 if stated is not None and getattr(stated, "value", int)() == 1 else 255


def _require_all(count: int, stated: int) -> None:
    if count < stated:
        raise SceneError(f"it is cut short: it has {count:,} of its {stated:,} points")
    if not count:
        raise SceneError("it has no points")


def _taken(fields: _Fields, names: str) -> Array | None:
    """These fields as columns, if there are all of them. They leave the others."""
    if not fields.keys() >= set(names.split()):
        return None
    return np.stack([fields.pop(name) for name in names.split()], axis=1, dtype=np.float64)


def _cloud(
    positions: Array, colors: Array | None, normals: Array | None, fields: _Fields
) -> PolyMesh:
    """Scanners write NaN where they saw nothing."""
    seen = np.flatnonzero(is_seen := np.isfinite(positions).all(axis=1))
    positions[~is_seen] = 0
    return PolyMesh(
        positions,
        seen,
        np.ones_like(seen),
        normals=None if normals is None else Attribute(np.nan_to_num(normals), seen),
        colors=None if colors is None else Attribute(colors, seen),
        colors_are_srgb=True,
        properties={name: Attribute(v, seen) for name, v in fields.items() if v.ndim == 1},
    )
