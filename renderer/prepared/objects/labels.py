"""The numbers and names that the outputs `part` and `label` give to a flat scene's instances."""

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from renderer.arrays import Array
from renderer.prepared.objects.flat_scene import FlatScene


class Labels(NamedTuple):
    """A row for each instance."""

    parts: Array
    labels: Array


_known: WeakKeyDictionary[FlatScene, Labels] = WeakKeyDictionary()


def labels_of(flat: FlatScene) -> Labels:
    if flat not in _known:
        counts, labels = np.zeros((2, len(flat.nodes)), np.int64)
        models = iter(flat.models)
        for number, (node, parent) in enumerate(zip(flat.nodes, flat.parents, strict=True)):
            inherited = labels[parent] if parent >= 0 else 0
            labels[number] = inherited if node.label is None else node.label
            if node.children is None:
                copies = node.instances._count() if node.instances else 1
                counts[number] = copies * (len(next(models).node_names) or 1)
        firsts = 1 + np.cumsum(counts) - counts
        nodes = flat.instance_nodes
        _known[flat] = Labels(firsts[nodes] + flat.instance_parts, labels[nodes])
    return _known[flat]


class PartNames:
    """The names of a flat scene's parts as it is now, spelled out only if they are asked for."""

    def __init__(self, flat: FlatScene) -> None:
        self._leaves: list[tuple[str, int | None, tuple[str, ...], bool]] = []
        paths: list[str] = []
        seen: dict[int, int] = {}
        models = iter(flat.models)
        for node, parent in zip(flat.nodes, flat.parents.tolist(), strict=True):
            place = seen[parent] = seen.get(parent, -1) + 1
            name = node.name or (f"objects.{place}" if parent < 0 else f"children.{place}")
            paths.append(name if parent < 0 else f"{paths[parent]}/{name}")
            if node.children is None:
                count = node.instances._count() if node.instances else None
                is_playing = id(node) in flat.poses
                self._leaves.append((paths[-1], count, next(models).node_names, is_playing))

    def __iter__(self) -> Iterator[str]:
        for path, count, file_nodes, is_playing in self._leaves:
            rows = [""] if count is None else [f"[{row}]" for row in range(count)]
            nodes = [f"/{name}" for name in file_nodes] or [""]
            if is_playing:  # The copies of an animated model are listed node by node.
                yield from (path + node + row for node in nodes for row in rows)
            else:
                yield from (path + row + node for row in rows for node in nodes)
