"""A model's parts, with the faces that are stored once for each side in slots of their own."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from renderer.arrays import Array, run_starts
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.twins import twinned_faces
from renderer.scene.model import Part

_known: WeakKeyDictionary[Part, dict[tuple[int, ...], list[Part | None]]] = WeakKeyDictionary()
_at_rest: WeakKeyDictionary[PolyMesh, dict[tuple[int, ...], Array | None]] = WeakKeyDictionary()


def with_twins_apart(parts: Sequence[Part]) -> list[tuple[Part, int]]:
    """Each part, and its first slot of twinned faces. It has no such slot if it has no twins."""
    known = _known.setdefault(parts[0], {})
    if (key := tuple(map(id, parts))) not in known:
        known[key] = _split(parts)
    return [
        (split or part, len(part.material_names))
        for part, split in zip(parts, known[key], strict=True)
    ]


def _split(parts: Sequence[Part]) -> list[Part | None]:
    """The two sides may be in different meshes, as they are in glTF, if those are placed alike."""
    groups: dict[bytes, list[int]] = {}
    for number, part in enumerate(parts):
        groups.setdefault(part.places.model_from_mesh.tobytes(), []).append(number)
    split: list[Part | None] = [None] * len(parts)
    for numbers in groups.values():
        meshes = [parts[number].mesh for number in numbers]
        if (twinned := _twinned(meshes)) is None:
            continue
        ends = np.cumsum([len(mesh.face_sizes) for mesh in meshes])
        for number, flags in zip(numbers, np.split(twinned, ends[:-1]), strict=True):
            split[number] = _with_more_slots(parts[number], flags) if flags.any() else None
    return split


def _twinned(meshes: Sequence[PolyMesh]) -> Array | None:
    """Twins move together, so an animation's are found once."""
    rests = [mesh.rest for mesh in meshes if mesh.rest]
    if len(rests) < len(meshes):
        return twinned_faces(_joined(meshes))
    known = _at_rest.setdefault(rests[0], {})
    if (key := tuple(map(id, rests))) not in known:
        known[key] = twinned_faces(_joined(rests))
    return known[key]


def _joined(meshes: Sequence[PolyMesh]) -> PolyMesh:
    if len(meshes) == 1:
        return meshes[0]
    starts = run_starts(np.array([len(mesh.positions) for mesh in meshes]))
    return PolyMesh(
        np.concatenate([mesh.positions for mesh in meshes]),
        np.concatenate([mesh.corners + start for mesh, start in zip(meshes, starts, strict=True)]),
        np.concatenate([mesh.face_sizes for mesh in meshes]),
    )


def _with_more_slots(part: Part, is_twinned: Array) -> Part:
    slots = 0 if part.mesh.face_slots is None else part.mesh.face_slots
    mesh = replace(part.mesh, face_slots=slots + len(part.material_names) * is_twinned)
    return replace(part, mesh=mesh, material_names=part.material_names * 2)
