"""From what a method finds at each pixel's centre to the data outputs."""

from collections.abc import Collection, Mapping

import numpy as np

from renderer.arrays import Array
from renderer.outputs import CHANNELS, OUTPUTS
from renderer.prepared.objects.flat_scene import FlatScene
from renderer.prepared.objects.labels import labels_of


def channels_for(flat: FlatScene, outputs: Collection[str]) -> list[str]:
    needed = {channel for name in outputs for channel in OUTPUTS[name].channels}
    if "part" in outputs and flat.has_face_parts:
        needed.add("face")
    return [channel for channel in CHANNELS if channel in needed]


def data_outputs(
    channels: Mapping[str, Array],
    flat: FlatScene,
    outputs: Collection[str],
    view_scale: Array | float,
) -> dict[str, Array]:
    """The channels may have a first axis for many views."""
    found = dict(channels)
    if "depth" in found:
        found["depth"] = found["depth"][..., 0] * np.asarray(view_scale, np.float32)
    if "face" in found:
        high, low = (found["face"][..., half].astype(np.int32) for half in (0, 1))
        found["face"] = (high << 16) + low - 1
    if "instance" in found:
        rows = found["instance"][..., 0].astype(np.intp)
        if "id" in outputs:
            found["id"] = _looked_up(1 + flat.object_indices(), rows)
        if "label" in outputs:
            found["label"] = _looked_up(labels_of(flat).labels, rows)
        if "part" in outputs:
            found["part"] = _looked_up(labels_of(flat).parts, rows)
            if flat.has_face_parts:
                found["part"] += channels["face"][..., 2].astype(np.int32)
    return {
        name: found[name] for name, kind in OUTPUTS.items() if name in outputs and kind.channels
    }


def _looked_up(of_instances: Array, rows: Array) -> Array:
    return np.asarray(np.append(0, of_instances).astype(np.int32).take(rows))
