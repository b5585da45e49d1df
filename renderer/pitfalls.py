"""Warnings about pictures that are correct, but are not what a newcomer meant."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import TRIANGLE, PolyMesh
from renderer.geometry.transforms import transform_points
from renderer.prepared.draw_shading import resolve_shading
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.markers import world_pose
from renderer.prepared.objects.flat_scene import Batch

_FLOAT32_RANGE = 1e5
"""How many times the size of what is looked at a scene may be, for shadows and rays."""
_GLOBAL_METHODS = ("pathtrace", "radiosity", "photon")


def pitfalls(inputs: FrameInputs, color: Array, linear: Callable[[], Array]) -> Iterator[str]:
    """The checks are too dear for every frame. `linear` gives that output of the same picture."""
    if inputs.settings.shadows or inputs.settings.method != "raster":
        yield from _shut_in_lights(inputs)
        yield from _past_float32(inputs)
    yield from _clipped(inputs, color, linear)


def _clipped(inputs: FrameInputs, color: Array, linear: Callable[[], Array]) -> Iterator[str]:
    glance = color[:: 1 + len(color) // 64, :: 1 + color.shape[1] // 64, :3]
    # The rasteriser would draw again to tell a full background from clipped light.
    is_dear = inputs.settings.method == "raster" and max(inputs.background or (0,)) > 0.95
    if is_dear or inputs.settings.tonemap != "none":
        return
    if all(resolve_shading(batch, inputs.choices).rolls_off for batch in inputs.posed.flat.batches):
        return
    red, green, blue = np.moveaxis(glance >= 250, 2, 0)
    if (red | green | blue).mean() <= 0.5:
        return
    # White paper is not clipped. Under a local method a plain white wall may well be meant too.
    least = 1.05 if inputs.settings.method in _GLOBAL_METHODS else 2
    brightest = linear()[..., :3].max(axis=2)
    if np.median(brightest) * 2**inputs.settings.exposure > least:
        exposure = math.floor(-2 * math.log2(np.percentile(brightest, 95))) / 2
        yield (
            "most of the picture is clipped to white or a full colour. "
            f"`exposure: {exposure:g}` would show it, and so would dimmer lights."
        )


def _shut_in_lights(inputs: FrameInputs) -> Iterator[str]:
    posed = inputs.posed
    for number, light in enumerate(inputs.lights.all):
        if light.type in ("directional", "environment") or not light.intensity:
            continue
        position = world_pose(light, inputs)[0]
        is_within_box = (np.abs(position - posed.centers) < posed.world_half_sizes).all(axis=1)
        for batch in posed.batching.batches if is_within_box.any() else ():
            rows = batch.rows.start + np.flatnonzero(is_within_box[batch.rows])
            if walls := [row for row in rows if _shuts_in(inputs, batch, row, position)]:
                yield (
                    f"lights[{number}] is shut inside {_name_of(inputs, walls[0])}, and lights "
                    "nothing outside it. Give that object `cast_shadow: false`, or move the light."
                )
                break


def _shuts_in(inputs: FrameInputs, batch: Batch, row: int, world_point: Array) -> bool:
    """Whether this instance is an opaque, closed wall between the point and the camera."""
    posed, flat, mesh = inputs.posed, inputs.posed.flat, batch.surface.mesh
    instance = posed.batching.order[row]
    material = flat.materials[flat.instance_materials[instance]]
    if (
        batch.part[1] != TRIANGLE
        or not flat.casts_shadow[flat.instance_nodes[instance]]
        or batch.key.alpha_mode != "opaque"
        or batch.key.sides == "through"
        or material.medium
        or material.transmission
    ):
        return False
    corners = transform_points(posed.world_from_local[row], mesh.local_positions)
    around_light, around_eye = (
        _winding_number(mesh, batch.part, corners - point)
        for point in (world_point, inputs.view.eye)
    )
    # The camera looks straight into a room whose walls are drawn only from the inside.
    is_cut_away = batch.key.sides == "front" and (around_light < 0) != batch.mirrored
    # Only a closed surface winds a whole number of times round a point.
    is_closed = all(abs(each - round(each)) < 1e-6 for each in (around_light, around_eye))
    return is_closed and abs(round(around_light - around_eye)) == 1 and not is_cut_away


def _winding_number(mesh: PolyMesh, part: tuple[int, int], positions: Array) -> float:
    """How often the triangles wind round the origin (Van Oosterom and Strackee 1983)."""
    a, b, c = positions[mesh.corners[mesh.parts[part].T]]
    length_a, length_b, length_c = (np.linalg.norm(each, axis=1) for each in (a, b, c))
    volumes = (a * np.cross(b, c)).sum(axis=1)
    spreads = length_a * length_b * length_c + (a * b).sum(axis=1) * length_c
    spreads += (b * c).sum(axis=1) * length_a + (c * a).sum(axis=1) * length_b
    return float(np.arctan2(volumes, spreads).sum() / math.tau)


def _name_of(inputs: FrameInputs, row: int) -> str:
    flat, instance = inputs.posed.flat, inputs.posed.batching.order[row]
    name = flat.nodes[flat.instance_nodes[instance]].name
    return f'"{name}"' if name else f"objects[{flat.object_indices()[instance]}]"


def _past_float32(inputs: FrameInputs) -> Iterator[str]:
    view, posed = inputs.view, inputs.posed
    if not len(posed.centers):
        return
    reaches = np.linalg.norm(posed.centers - view.eye, axis=1) + posed.world_radii
    farthest, name = float(reaches.max()), _name_of(inputs, int(reaches.argmax()))
    for number, light in enumerate(inputs.lights.all if inputs.settings.method == "raster" else ()):
        distance = math.dist(world_pose(light, inputs)[0], view.eye)
        if light.type not in ("directional", "environment") and distance > farthest:
            farthest, name = distance, f"lights[{number}]"
    if (ratio := farthest / view.height_at_focus) > _FLOAT32_RANGE:
        yield (
            f"{name} reaches {ratio:,.0f} times as far as the picture is high, and past "
            f"{_FLOAT32_RANGE:,.0f} float32 breaks shadows and gives specks. Bring it nearer or "
            "make it smaller; for a sun or a sky, use a directional or an environment light."
        )
