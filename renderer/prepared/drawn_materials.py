"""Every distinct material of a flat scene as it is shaded, and which one each instance has."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.prepared.draw_shading import DrawShading, ShadingChoices, resolve_shading
from renderer.prepared.materials.resolved import ResolvedMaterial
from renderer.prepared.objects.flat_scene import Batch, FlatScene


class DrawnMaterials(NamedTuple):
    """The rows of a method's table of materials."""

    rows: list[tuple[ResolvedMaterial, DrawShading]]
    of_instances: Array
    """For each instance, its row."""
    of_batches: list[list[int]]
    """For each batch, the distinct rows of its instances. They share their shading."""

    def shading_of(self, batch_number: int) -> DrawShading:
        return self.rows[self.of_batches[batch_number][0]][1]


def drawn_materials(
    flat: FlatScene, batches: Sequence[Batch], instance_materials: Array, choices: ShadingChoices
) -> DrawnMaterials:
    """`instance_materials` are indices into `flat.materials`, in the order of the batches' rows."""
    rows: dict[tuple[ResolvedMaterial, DrawShading], int] = {}
    of_instances = np.zeros(len(instance_materials), np.int32)
    of_batches = []
    for batch in batches:
        shaded = resolve_shading(batch, choices)
        used = instance_materials[batch.rows]
        # Instances of one object lie side by side, so runs are few where instances are many.
        starts = [0, *(np.flatnonzero(used[1:] != used[:-1]) + 1).tolist()]
        numbers = used[starts].tolist()
        row_of = {
            number: rows.setdefault((flat.materials[number], shaded), len(rows))
            for number in dict.fromkeys(numbers)
        }
        of_runs = [row_of[number] for number in numbers]
        of_instances[batch.rows] = (
            np.repeat(of_runs, np.diff([*starts, len(used)])) if len(starts) > 1 else of_runs[0]
        )
        of_batches.append(list(dict.fromkeys(row_of.values())))
    return DrawnMaterials(list(rows), of_instances, of_batches)
