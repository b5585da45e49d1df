"""A glTF file's animations as clips."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from renderer import limits
from renderer.errors import SceneError, errors_about
from renderer.formats.models.checks import is_usable
from renderer.formats.models.gltf import schema
from renderer.formats.models.gltf.document import Document
from renderer.formats.models.gltf.record import Named, entry, validated
from renderer.geometry.motion import Channel, Clip, Track
from renderer.scene.records.mistakes import shown

_WIDTHS = {"translation": 3, "rotation": 4, "scale": 3, "weights": 1}
_NODE_POINTER = re.compile(r"/nodes/([0-9]{1,9})/(\w+)")


def read_clips(document: Document) -> tuple[Clip, ...]:
    """A damaged clip is a warning here, and an error for whoever plays it."""
    listed, reader = document.root.animations or [], _ClipReader(document)
    if not isinstance(listed, list):
        document.file.warn('its "animations" are left out: they are not a list')
        return ()
    return tuple(reader.clip(number, keys) for number, keys in enumerate(listed))


@dataclass
class _ClipReader:
    """The reader of a file's animations."""

    _document: Document
    _value_count: int = 0

    def clip(self, number: int, keys: Any) -> Clip:
        file = self._document.file
        name = Named.model_validate(keys).name if isinstance(keys, dict) else None
        label = f"animation {number}" + (f" ({shown(name)})" if name else "")
        try:
            channels, unplayed = self._channels(keys)
        except SceneError as error:
            file.warn(fault := f"{label} cannot be played: {error}")
            return Clip(name, fault=f"{file.label}: {fault}")
        listed = ", ".join(unplayed[:3]) + (" and more" if unplayed[3:] else "")
        omission = f"{file.label}: {label} is played without {listed}" if unplayed else None
        return Clip(name, tuple(channels), omission=omission)

    def _channels(self, keys: Any) -> tuple[list[Channel], list[str]]:
        """Those that drive a node, and what the others drive."""
        animation = validated(schema.Animation, keys)
        channels, unplayed = [], []
        for number, channel in enumerate(animation.channels):
            node, path, pointer = channel.target.node, channel.target.path, channel.target.pointer
            if found := _NODE_POINTER.fullmatch(pointer or ""):
                node, path = int(found[1]), found[2]
            if node is None or path not in _WIDTHS:
                idle = f"channel {number} ({shown(path)}), which drives no node"
                unplayed.append(f"KHR_animation_pointer's {shown(pointer)}" if pointer else idle)
                continue
            with errors_about(f"channel {number}, sampler {channel.sampler}"):
                sampler = entry(animation.samplers, channel.sampler, "sampler")
                channels.append(Channel(node, path, self._track(sampler, node, path)))
        return channels, unplayed

    def _width(self, index: int, path: str) -> int:
        """How many numbers the node takes."""
        document = self._document
        node = entry(document.root.nodes, index, "node")
        if path != "weights":
            if node.matrix:
                raise SceneError(f"node {index} has a matrix, so its {path} cannot be animated")
            return _WIDTHS[path]
        mesh = None if node.mesh is None else entry(document.root.meshes, node.mesh, "mesh")
        counts = [len(each.targets) for each in mesh.primitives] if mesh else []
        if not any(counts):
            raise SceneError(f"node {index} has no morph targets for its weights")
        return max(counts)

    def _track(self, sampler: schema.AnimationSampler, node: int, path: str) -> Track:
        width, per_key = self._width(node, path), 3 if sampler.interpolation == "CUBICSPLINE" else 1
        times = self._document.floats(sampler.input, 1)[:, 0]
        self._value_count += len(times) * per_key * width
        limits.require(self._value_count, limits.ANIMATION_VALUES, "animated values")
        values = self._document.floats(sampler.output, _WIDTHS[path])
        if not len(times):
            raise SceneError("it has no keys")
        if not (is_usable(times) and is_usable(values)):
            raise SceneError("a time or a value is not finite")
        if (backwards := np.diff(times) < 0).any():
            earlier, later = times[int(backwards.argmax()) :][:2]
            raise SceneError(f"its times are out of order: {later:g} follows {earlier:g}")
        if (needed := len(times) * per_key * width // _WIDTHS[path]) != len(values):
            raise SceneError(f"it has {len(values)} values, and {len(times)} times need {needed}")
        values = values.reshape(len(times), per_key, width)
        return Track(times, values, sampler.interpolation, is_rotation=path == "rotation")
