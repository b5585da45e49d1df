"""From a value for each patch to one for each vertex, with no trace of the grid."""

import numpy as np

from renderer.arrays import Array, group_sums
from renderer.methods.radiosity.patch_meshes import PatchMesh

_MOST_CORRECTED = 300_000
"""More patches than this are too small for their grid to show."""


def at_vertices(patch_mesh: PatchMesh, on_sides: Array, rounds: int) -> Array:
    """(vertices, 2, 3): the mean of the patches round each, by area, smoothed `rounds` times."""
    nodes, count = patch_mesh.nodes.ravel(), int(patch_mesh.nodes.max()) + 1
    areas = patch_mesh.areas.repeat(3)[:, None]
    totals = np.maximum(group_sums(nodes, areas, count), 1e-300)
    points = patch_mesh.mesh.local_positions[patch_mesh.mesh.corners]
    values = np.hstack([on_sides.reshape(-1, 6), points.reshape(-1, 3, 3).mean(axis=1)])
    for _ in range(rounds + 1):
        means = group_sums(nodes, values.repeat(3, axis=0) * areas, count) / totals
        values = means[patch_mesh.nodes].mean(axis=1)
    light, places = means[nodes, :6], means[nodes, 6:]
    # A mean belongs to the middle of its patches. Along a border that is off the vertex, by more
    # at every other one, which would scallop a steep slope.
    if len(patch_mesh.areas) <= _MOST_CORRECTED:
        change = np.einsum("ci,cik->ck", points - places, _slopes(patch_mesh.nodes, means)[nodes])
        light = light + change.clip(-light, light)
    result = np.empty((len(patch_mesh.mesh.positions), 6))
    result[patch_mesh.mesh.corners] = light
    return result.reshape(-1, 2, 3)


def _slopes(nodes: Array, means: Array) -> Array:
    """(nodes, 3, 6), by least squares over the edges of the patches round each."""
    steps = means[np.roll(nodes, 1, axis=1)] - means[nodes]
    moments = np.einsum("pei,pek->pik", steps[..., 6:], steps).reshape(len(nodes), -1)
    sums = group_sums(nodes.ravel(), moments.repeat(3, axis=0), len(means)).reshape(-1, 3, 9)
    # The ridge settles the slope along the normal, of which a flat mesh says nothing.
    ridge = 0.01 * np.trace(sums[..., 6:], axis1=1, axis2=2)[:, None, None] + 1e-30
    return np.linalg.solve(sums[..., 6:] + ridge * np.eye(3), sums[..., :6])
