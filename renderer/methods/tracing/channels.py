"""The channels of renderer/outputs.py, from the first hit of each pixel's ray."""

from collections.abc import Collection

import numpy as np

from renderer.arrays import Array
from renderer.geometry.modeling.editing import corner_weights, face_channel
from renderer.methods.tracing.sampling import first_hits
from renderer.methods.tracing.trace_scene import TraceScene


def traced_channels(traced: TraceScene, wanted: Collection[str]) -> dict[str, Array]:
    if "uv" in wanted and not traced.geometry.shapes.defines["UV_SETS"]:
        traced = TraceScene(traced.device, traced.inputs, needs_uvs=True)
    facts, normal, _, albedo, triangles, uv = first_hits(traced, count=6)
    channels = {
        "depth": facts[..., :1],
        "instance": facts[..., 1:2],
        "normal": normal[..., :3],
        "albedo": albedo[..., :3],
    }
    if "uv" in wanted:
        flat = traced.inputs.posed.flat
        has_uvs = np.zeros(1 + len(flat.radii), bool)
        for batch in flat.batches:
            has_uvs[1:][batch.rows] = batch.surface.mesh.uvs is not None and not batch.is_sphere
        channels["uv"] = uv[..., :2] * has_uvs[facts[..., 1:2].astype(np.intp)]
    if "face" in wanted or "barycentric" in wanted:
        channels["face"], channels["barycentric"] = _places(traced, triangles)
    return {name: channels[name].copy() for name in wanted}


def _places(traced: TraceScene, triangles: Array) -> tuple[Array, Array]:
    """An exact sphere has no faces."""
    hits = triangles.reshape(-1, 4)
    addresses = (hits[:, 0].astype(np.int64) << 16) + hits[:, 1].astype(np.int64) - 1
    faces, weights = np.zeros((2, len(hits), 3), np.float32)
    order, shapes = np.argsort(addresses), traced.geometry.shapes
    starts = np.searchsorted(addresses[order], [packed.address for packed in shapes.packed])
    for part, packed, pixels in zip(
        shapes.parts, shapes.packed, np.split(order, starts)[1:], strict=True
    ):
        if not len(pixels):
            continue
        mesh, first = part.surface.mesh, packed.address + len(packed.tree.nodes)
        corners = packed.tree.corners[(addresses[pixels] - first) // 3]
        faces[pixels] = face_channel(mesh, mesh.corner_faces[corners[:, 0]])
        own = np.column_stack([1 - hits[pixels, 2:].sum(axis=1), hits[pixels, 2:]])
        weights[pixels] = np.einsum("pc,pcw->pw", own, corner_weights(mesh).at(corners))
    return faces.reshape(*triangles.shape[:2], 3), weights.reshape(*triangles.shape[:2], 3)
