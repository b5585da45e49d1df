"""Form factors by rays, and the radiosity equation by iteration, both on the GPU."""

import math
from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.errors import warn
from renderer.geometry.transforms import translation
from renderer.gpu.device import Device
from renderer.gpu.programs import FULLSCREEN
from renderer.gpu.targets import TargetKind
from renderer.gpu.textures import as_bits, upload_table
from renderer.methods.radiosity.patch_meshes import PatchMesh, posed_scene_from
from renderer.methods.tracing.sampling import trace_paths
from renderer.methods.tracing.trace_scene import TraceScene
from renderer.prepared.frame_inputs import FrameInputs

RESIDUAL = 1e-3
"""It stops when the light still to come is estimated at less than this share of the whole."""
_MOST_STEPS, _MOST_RAYS, _MOST_RAYS_PER_SIDE = 2000, 2**27, 2**14
_SIDE, _ROW = 256, 1024


class Exchange(NamedTuple):
    """The form factors and the direct light.

    Each patch has two rows, its front and its back, in the order of the patch meshes.
    """

    links: Array
    """(sides, rays): the side that each ray met, or the number of sides for none."""
    direct: Array
    reflectances: Array


def measure(
    device: Device, inputs: FrameInputs, patch_meshes: Sequence[PatchMesh]
) -> Generator[float, None, Exchange]:
    traced = TraceScene(device, _from_the_middle(inputs, patch_meshes))
    table, faces = _patch_table(traced)
    count = 2 * len(faces)
    wanted = inputs.settings.samples or min(64, 2**23 // count)
    rays = max(min(-(-wanted // 4), _MOST_RAYS // count // 4, _MOST_RAYS_PER_SIDE // 4), 1) * 4
    if rays < wanted:
        warn(f"with {len(faces):,} patches, radiosity has room for only {rays} samples")
    uniforms = {"patches": upload_table(device.gl, table, "the patches"), "patch_count": len(faces)}
    links, sums = np.empty(count * rays, np.int32), np.zeros((2, count, 3))
    height = min(math.ceil(len(links) / _SIDE), device.profile.trace_tile_side**2 // _SIDE)
    results = np.empty((2, height, _SIDE, 4), np.float32)
    for start in range(0, len(links), _SIDE * height):
        tile = 0, start // _SIDE, _SIDE, height
        for _ in trace_paths(
            traced, "form_factors", tile, range(1), results, rays_per_side=rays, **uniforms
        ):
            yield start / len(links)
        found = results.reshape(2, -1, 4)[:, : len(links) - start]
        links[start : start + found.shape[1]] = found[1, :, 3].view(np.int32)
        firsts = np.arange(-(start % rays), found.shape[1], rays).clip(0)
        sums[:, start // rays :][:, : len(firsts)] += np.add.reduceat(
            found[..., :3], firsts, axis=1
        )
    # The tracer numbers patches in the order of its BVH's leaves.
    sides = (2 * faces[:, None] + (0, 1)).ravel()
    order, renumbered = np.argsort(sides), np.append(sides, count).astype(np.int32)
    return Exchange(renumbered[links].reshape(count, rays)[order], *sums[:, order] / rays)


def _from_the_middle(inputs: FrameInputs, patch_meshes: Sequence[PatchMesh]) -> FrameInputs:
    """The camera only gives the tracer its coordinates, and the solution must not depend on it."""
    posed = posed_scene_from([(patch_mesh.kind, patch_mesh.mesh) for patch_mesh in patch_meshes])
    center, radius = posed.sphere
    view = replace(inputs.view, view_from_world=translation(-center), scale=radius)
    return replace(inputs, posed=posed, views=(view,), shows_environment=False)


def _patch_table(traced: TraceScene) -> tuple[Array, Array]:
    """As form_factors.frag reads it, and each patch's number among the patch meshes' faces."""
    links, firsts, faces, count = [], [], [], 0
    for number, (_, packed) in enumerate(traced.geometry.groups):
        assert packed
        addresses = packed.triangle_addresses
        links.append(np.column_stack([np.full_like(addresses, number), addresses]))
        firsts.append((count, addresses[0]))
        faces.append(count + packed.tree.corners[:, 0] // 3)
        count += len(addresses)
    table = np.concatenate([*links, firsts]).astype(np.int32)
    return np.pad(table, ((0, 0), (0, 2))), np.concatenate(faces)


def solve(
    device: Device, exchange: Exchange, patch_meshes: Sequence[PatchMesh], bounces: int | None
) -> Generator[float, None, tuple[Array, float]]:
    """The indirect light on each side, and the residual at which it stopped."""
    count, rays = exchange.links.shape
    areas = np.concatenate([patch_mesh.areas for patch_mesh in patch_meshes]).repeat(2)
    # By area alone, a huge floor would drown what still bounces among the objects on it.
    weights = np.stack([areas / areas.sum(), np.full(count, 1 / count)])
    facts = np.zeros((count, 2, 4), np.float32)
    facts[:, 0, :3], facts[:, 1, :3] = exchange.direct, exchange.reflectances
    hemispheres = [
        1 + (patch_mesh.kind.material.key.sides == "through") for patch_mesh in patch_meshes
    ]
    facts[:, 0, 3] = np.repeat(
        hemispheres, [2 * len(patch_mesh.areas) for patch_mesh in patch_meshes]
    )
    uniforms = {
        "links": upload_table(device.gl, exchange.links, "the form factors"),
        "facts": upload_table(device.gl, as_bits(facts), "the patches"),
        "texels_per_side": rays // 4,
        "side_count": count,
    }
    kind = TargetKind((_ROW, count // _ROW + 1), "f4", channels=(4, 4))
    last, target = (device.target(kind._replace(copy=each)) for each in (0, 1))
    last.clear((0, 0, 0, 0))
    program = device.program(FULLSCREEN, "radiosity/iterate.frag", {"INSTANCE_COLORS": 0})
    pixels = np.empty((kind.size[1], _ROW, 3), np.float32)
    arriving, change, residual = np.zeros((2, 3)), np.full((2, 3), np.inf), math.inf
    for _ in range(bounces or _MOST_STEPS):
        program.offer(uniforms | {"reflected": last.texture})
        target.use()
        device.cover(program)
        target.read_into(pixels, 1)
        indirect = pixels.reshape(-1, 3)[:count]
        total = weights @ (exchange.direct + indirect)
        # What each step adds falls geometrically, which gives the sum of all the steps to come.
        ratio = np.minimum((total - arriving) / np.maximum(change, 1e-300), 0.9999)
        is_first, change, arriving = np.isinf(change).all(), total - arriving, total
        residual = float(
            (change * np.maximum(ratio / (1 - ratio), 1) / np.maximum(total, 1e-300)).max()
        )
        if (residual < RESIDUAL and not is_first) or total.max() > 1e20:
            break
        yield min(math.log(max(residual, RESIDUAL)) / math.log(RESIDUAL), 1) * (residual < 1)
        last, target = target, last
    if not bounces and residual >= RESIDUAL:
        warn(
            f"radiosity stopped at a residual of {residual:.2g}: a closed space absorbs no light. "
            "It may be the inside of an object that has a colour channel of 1 and casts no shadow."
        )
    return indirect, residual
