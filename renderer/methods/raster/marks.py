"""Points and lines that lie on a surface. They face the camera, so half of each would sink in.

Such a surface steps back by its slope over half their width. That shifts where it meets other
surfaces by as much, so the others stay where they are.
"""

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import POINT, TRIANGLE, PolyMesh
from renderer.geometry.transforms import transform_points
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.flat_scene import Batch
from renderer.prepared.objects.meshes import derived
from renderer.prepared.objects.posed_scene import PosedScene

_SAMPLES, _MOST_BATCHES, _MOST_INSTANCES = 12, 32, 8
_NEAR = 3e-3
"""In a mesh's local coordinates. A true curve is so near the facets that stand for its surface."""


def carried_widths(inputs: FrameInputs) -> dict[int, float]:
    """For each batch that has points or lines on it, their width in pixels."""
    posed, settings, widths = inputs.posed, inputs.settings, dict[int, float]()
    for number, kind in derived(posed, "carriers", lambda: _carriers(posed)):
        width = settings.point_size if kind == POINT else settings.line_width
        widths[number] = max(width, widths.get(number, 0))
    return widths


def _carriers(posed: PosedScene) -> set[tuple[int, int]]:
    """The numbers of those batches, each with a kind of mark. A sample of the marks decides."""
    batches = posed.batching.batches
    marks = [each for each in batches if each.part[1] != TRIANGLE and not each.key.lies_on_surface]
    surfaces = {n: b for n, b in enumerate(batches) if b.part[1] == TRIANGLE and not b.is_sphere}
    found = set()
    for kind in {each.part[1] for each in marks} if surfaces else ():
        of_kind = [each for each in marks if each.part[1] == kind]
        chosen = [of_kind[place] for place in _spread(len(of_kind), _MOST_BATCHES)]
        world_points = np.concatenate([_samples(posed, each) for each in chosen])
        found |= {
            (n, kind) for n, batch in surfaces.items() if _carries(posed, batch, world_points)
        }
    return found


def _spread(count: int, most: int) -> Array:
    return np.linspace(0, count - 1, min(count, most)).astype(int)


def _samples(posed: PosedScene, batch: Batch) -> Array:
    """(N, corners, 3): some of the batch's points or lines, in the world."""
    mesh = batch.surface.mesh
    primitives = mesh.parts[batch.part]
    copies, rows = np.divmod(_spread(batch.primitive_count, _SAMPLES), len(primitives))
    local = (mesh.positions[mesh.corners[primitives[rows]]] - mesh.center) / mesh.reach
    matrices = posed.world_from_local[batch.rows.start + copies]
    return np.asarray(local @ matrices[:, :3, :3].swapaxes(1, 2) + matrices[:, None, :3, 3])


def _carries(posed: PosedScene, batch: Batch, world_marks: Array) -> bool:
    """A line counts if its middle or both its ends are on the surface: one may stand on it."""
    middles, rows = world_marks.mean(axis=1), batch.rows
    reaches = posed.world_half_sizes[rows] + 2 * _NEAR * posed.world_radii[rows, None]
    is_in_box = (np.abs(middles[:, None] - posed.centers[rows]) <= reaches).all(axis=2)
    mesh = batch.surface.mesh
    for copy in np.flatnonzero(is_in_box.any(axis=0))[:_MOST_INSTANCES]:
        local_from_world = np.linalg.pinv(posed.world_from_local[rows.start + copy])
        for ends in transform_points(local_from_world, world_marks[is_in_box[:, copy]]):
            if _is_on(mesh, ends.mean(axis=0)):
                return True
            if len(ends) > 1 and all(_is_on(mesh, end) for end in ends):
                return True
    return False


def _is_on(mesh: PolyMesh, local_point: Array) -> bool:
    planes = mesh.triangle_frames.planes
    heights = np.einsum("i,it->t", np.append(local_point, 1).astype(np.float32), planes)
    near = np.flatnonzero(np.abs(heights) < _NEAR)
    offsets = mesh.local_columns[:, mesh.topology.by_corner[:, near]] - local_point[:, None, None]
    return bool(((offsets.min(axis=1) < _NEAR) & (offsets.max(axis=1) > -_NEAR)).all(axis=0).any())
