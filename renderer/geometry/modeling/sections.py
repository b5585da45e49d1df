"""The flat faces that fill the cut where a plane passes through a closed mesh."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from renderer.arrays import Array, connected_components, label_rows, normalized
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.geometry.modeling.cutting import crossings_of
from renderer.geometry.modeling.editing import attributes_of, face_values
from renderer.geometry.transforms import turns_from_y
from renderer.geometry.triangulate import earcut


def section(mesh: PolyMesh, plane: Array) -> tuple[PolyMesh | None, bool]:
    """Triangles that face the side that is cut away, and whether all of the outline closes.

    The mesh must have only polygons. Its `source_faces` must number the solid that each face
    belongs to, since solids may overlap.
    """
    crossings = crossings_of(mesh, plane)
    if not len(crossings.starts):
        return None, True
    mesh = crossings.mesh
    faces = mesh.corner_faces[crossings.starts]
    solids = face_values(mesh, faces)["source_faces"]
    welded = mesh.welded_corners
    nodes, _ = label_rows(
        np.stack([solids, welded[crossings.kept_ends], welded[crossings.lost_ends]], axis=1)
    )
    # Each face is left once and entered once. The outline runs from the entry to the exit.
    is_exit = crossings.is_kept[crossings.starts]
    entries, exits = np.flatnonzero(~is_exit), np.flatnonzero(is_exit)
    loops = [entries[loop] for loop in _loops(nodes[entries], nodes[exits])]
    is_whole = sum(map(len, loops)) == len(entries)

    points, normal = crossings.between(mesh.positions, mesh.corners), normalized(plane[:3])
    flat_points = (points - mesh.center) @ turns_from_y(normal[None])[0][:, [2, 0]]
    loops_of_solids = defaultdict(list)
    for loop in loops:
        loops_of_solids[solids[loop[0]]].append(loop)
    regions = [
        triangles
        for some in loops_of_solids.values()
        for rings in _outlines_with_holes(some, flat_points)
        if len(triangles := _triangles(rings, flat_points))
    ]
    if not regions:
        return None, is_whole

    corners = np.concatenate(regions).ravel()
    # A region takes its material and its texel from one point of its rim.
    anchors = np.repeat([each[0, 0] for each in regions], [len(each) for each in regions])
    values = face_values(mesh, faces[anchors])
    for name, attribute in attributes_of(mesh):
        rows, indices = crossings.interpolated(attribute)
        is_texel = name == "uvs" or (name == "second_uvs" and not mesh.scalars)
        values[name] = Attribute(rows, indices[anchors.repeat(3) if is_texel else corners])
    values["normals"] = Attribute(normal[None], np.zeros_like(corners))
    values["tangents"] = None
    values["source_weights"] = Attribute(np.zeros((1, 3)), np.zeros_like(corners))
    values["source_faces"] = np.full(len(anchors), -1)
    return PolyMesh.build(points, corners, np.full(len(anchors), 3), **values), is_whole


def _loops(tails: Array, heads: Array) -> Iterator[list[int]]:
    """The closed chains among segments that run from node to node."""
    count = int(max(tails.max(), heads.max())) + 1
    chains = connected_components(count, tails, heads)
    is_loose = np.bincount(tails, minlength=count) != np.bincount(heads, minlength=count)
    closed = np.flatnonzero(~np.isin(chains[tails], chains[is_loose]))
    arriving, leaving = (closed[np.argsort(ends[closed])].tolist() for ends in (heads, tails))
    following = dict(zip(arriving, leaving, strict=True))
    while following:
        first, segment = following.popitem()
        loop = [first]
        while segment != first:
            loop.append(segment)
            segment = following.pop(segment)
        yield loop


def _outlines_with_holes(loops: list[Array], points: Array) -> list[list[Array]]:
    """A hole runs against its outline, and belongs to the smallest one around it."""
    if len(loops) == 1:
        return [loops]
    areas = np.array([_area(points[loop]) for loop in loops])
    areas *= np.sign(areas[np.abs(areas).argmax()])  # The mesh may be inside out.
    regions = [[loops[number]] for number in np.argsort(areas) if areas[number] > 0]
    strays = []
    for hole in (loops[number] for number in np.flatnonzero(areas < 0)):
        around = (each for each in regions if _contains(points[each[0]], points[hole[0]]))
        if region := next(around, None):
            region.append(hole)
        else:
            strays.append([hole])
    return regions + strays


def _area(ring: Array) -> float:
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def _contains(ring: Array, point: Array) -> bool:
    """Whether a ray from the point along +x crosses the ring an odd number of times."""
    x, y = (ring - point).T
    next_x, next_y = np.roll(x, -1), np.roll(y, -1)
    crosses = ((y > 0) != (next_y > 0)) & ((x * next_y > next_x * y) == (next_y > y))
    return bool(crosses.sum() % 2)


def _triangles(rings: list[Array], points: Array) -> Array:
    """(T, 3) indices into `points`, counter-clockwise."""
    members = np.concatenate(rings)
    ears = members[earcut(points[members], [len(ring) for ring in rings])]
    (x, y), (u, v) = ((points[ears[:, i]] - points[ears[:, 0]]).T for i in (1, 2))
    return np.asarray(ears if x @ v >= y @ u else ears[:, ::-1])
