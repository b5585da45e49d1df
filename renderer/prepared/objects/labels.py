"""The numbers and names that the outputs `part` and `label` give to a flat scene's instances."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array, run_starts
from renderer.prepared.objects.flat_scene import FlatScene
from renderer.prepared.objects.meshes import derived


class Labels(NamedTuple):
    """A row for each instance."""

    parts: Array
    labels: Array


def labels_of(flat: FlatScene) -> Labels:
    return derived(flat, "labels", lambda: _labels(flat))


def _labels(flat: FlatScene) -> Labels:
    counts, labels = np.zeros((2, len(flat.nodes)), np.int64)
    models = iter(flat.models)
    for number, (node, parent) in enumerate(zip(flat.nodes, flat.parents, strict=True)):
        inherited = labels[parent] if parent >= 0 else 0
        labels[number] = inherited if node.label is None else node.label
        if node.children is None:
            copies = node.instances._count() if node.instances else 1
            counts[number] = copies * (len(next(models).node_names) or 1)
    firsts, nodes = 1 + run_starts(counts), flat.instance_nodes
    return Labels(firsts[nodes] + flat.instance_parts, labels[nodes])


class PartNames:
    """The names of a flat scene's parts as it is now, spelled out only if they are asked for."""

    def __init__(self, flat: FlatScene) -> None:
        self._leaves: list[tuple[str, int | None, tuple[str, ...]]] = []
        paths: list[str] = []
        seen: dict[int, int] = {}
        models = iter(flat.models)
        for node, parent in zip(flat.nodes, flat.parents.tolist(), strict=True):
            place = seen[parent] = seen.get(parent, -1) + 1
            name = node.name or (f"objects.{place}" if parent < 0 else f"children.{place}")
            paths.append(name if parent < 0 else f"{paths[parent]}/{name}")
            if node.children is None:
                count = node.instances._count() if node.instances else None
                self._leaves.append((paths[-1], count, next(models).node_names))

    def __iter__(self) -> Iterator[str]:
        for path, count, file_nodes in self._leaves:
            rows = [""] if count is None else [f"[{row}]" for row in range(count)]
            nodes = [f"/{name}" for name in file_nodes] or [""]
            yield from (path + row + node for row in rows for node in nodes)
