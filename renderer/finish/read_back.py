"""From finished tiles on the GPU to the arrays of a frame."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from renderer.arrays import Array
from renderer.finish.tiles import PICTURES, Drawn, copy_into
from renderer.gpu.device import Device
from renderer.gpu.targets import Target
from renderer.outputs import CHANNELS, OUTPUTS
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.flat_scene import FlatScene, labels_of
from renderer.prepared.view import OPENCV_FROM_VIEW, View
from renderer.prepared.view_table import ViewTable

LARGEST_STACKED_SIDE = 512
"""Such a picture is one tile at any number of samples."""
_MOST_STACKED_PIXELS = 2**21


def sources_of(outputs: Collection[str], flat: FlatScene) -> list[str]:
    """The pictures and the channels that a method must draw for these outputs."""
    needed = {source for name in outputs for source in OUTPUTS[name].channels or [name]}
    if "part" in outputs and flat.has_face_parts:
        needed.add("face")
    return [source for source in (*PICTURES, *CHANNELS) if source in needed]


def read_back(device: Device, inputs: FrameInputs, tiles: Iterable[Drawn]) -> dict[str, Array]:
    """(pictures, H, W, channels) for each output. Small pictures are read many at a time."""
    (width, height), count = inputs.size, len(inputs.views)
    arrays: dict[str, Array] = {}
    for drawn in tiles:
        if (array := arrays.get(drawn.output)) is None:
            shape = count, height, width, CHANNELS.get(drawn.output, 4)
            array = arrays[drawn.output] = np.empty(
                shape, "u1" if drawn.output == "color" else "f4"
            )
        left, top, across, down = drawn.tile
        if (
            count > 1
            and max(width, height) <= LARGEST_STACKED_SIDE
            and (across, down) == inputs.size
        ):
            _read_stacked(device, drawn, array)
        else:
            part = array[drawn.picture, top : top + down, left : left + across]
            drawn.target.read_into(part, drawn.attachment)
    return arrays


def _read_stacked(device: Device, drawn: Drawn, pictures: Array) -> None:
    """Add the picture to a tall target, and read that when it is full or the batch ends."""
    count, height, width, _ = pictures.shape
    room = min(_MOST_STACKED_PIXELS // (width * height), device.profile.largest_target // height)
    kind = drawn.kind((width, height * room), f"stack of {drawn.output}")
    stack = device.latest(device, str(kind.copy), kind, partial(Target, device.gl, kind))
    place, end = drawn.picture % room, drawn.picture + 1
    copy_into(device, drawn, stack, (0, height * place))
    if place + 1 == room or end == count:
        stack.read_into(
            pictures[drawn.picture - place : end].reshape((place + 1) * height, width, -1)
        )


def as_outputs(
    sources: Mapping[str, Array], flat: FlatScene, views: Sequence[View], outputs: Collection[str]
) -> dict[str, Array]:
    """From what was read back to the outputs, and to what `annotations` is made from."""
    found = dict(sources)
    if "depth" in found:
        scales = [views.scale] if isinstance(views, ViewTable) else [each.scale for each in views]
        found["depth"] = found["depth"][..., 0] * np.array(scales, np.float32)[:, None, None]
    if "camera_normal" in outputs:
        poses = (views if isinstance(views, ViewTable) else ViewTable.of(views)).view_from_world
        turns = (OPENCV_FROM_VIEW @ poses)[:, None, :3, :3].astype(np.float32)
        found["camera_normal"] = found["normal"] @ turns.swapaxes(2, 3)
    if "face" in found:
        high, low = (found["face"][..., half].astype(np.int32) for half in (0, 1))
        found["face"] = (high << 16) + low - 1
    if "instance" in found:
        rows = found["instance"][..., 0].astype(np.intp)
        if "mask" in outputs:
            found["mask"] = rows > 0
        if "id" in outputs or "annotations" in outputs:
            found["id"] = _looked_up(1 + flat.object_indices(), rows)
        if "label" in outputs:
            found["label"] = _looked_up(labels_of(flat).labels, rows)
        if "part" in outputs:
            found["part"] = _looked_up(labels_of(flat).parts, rows)
            if flat.has_face_parts:
                found["part"] += sources["face"][..., 2].astype(np.int32)
    return found


def chosen(found: Mapping[str, Array], outputs: Collection[str]) -> dict[str, Array]:
    """Those that the user asked for, in the order of `OUTPUTS`."""
    return {name: found[name] for name in OUTPUTS if name in outputs and name in found}


def _looked_up(of_instances: Array, rows: Array) -> Array:
    return np.asarray(np.append(0, of_instances).astype(np.int32).take(rows))
