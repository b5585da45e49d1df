"""Figures about what a scene draws."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from renderer.geometry.mesh import LINE, POINT, TRIANGLE
from renderer.prepared.cache import posed_scene
from renderer.prepared.lights import lights_of
from renderer.prepared.objects.flat_scene import Batch
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.scene.animate import animated_objects
from renderer.scene.model import Model, Option
from renderer.scene.scene import Scene


def _batches_of(posed: PosedScene, kind: int) -> list[Batch]:
    """Each face once, though one with a back material is drawn twice. Edges do not count."""
    of_kind = (batch for batch in posed.batching.batches if batch.part[1] == kind)
    return [batch for batch in of_kind if batch.key.is_own_surface]


def primitive_count(posed: PosedScene, kind: int) -> int:
    return sum(batch.primitive_count for batch in _batches_of(posed, kind))


def summarize(scene: Scene) -> dict[str, Any]:
    """Counts, area and bounds, in world space."""
    posed = posed_scene(scene)
    names = [n for model in posed.flat.models for p in model.parts for n in p.material_names]
    files = {model.path: model for model in posed.flat.models}.values()
    return {
        "objects": len(scene.objects),
        "triangles": primitive_count(posed, TRIANGLE),
        "lines": primitive_count(posed, LINE),
        "points": primitive_count(posed, POINT),
        "area": sum((_area(posed, batch) for batch in _batches_of(posed, TRIANGLE)), 0.0),
        "bounds": (posed.bounds + 0.0).tolist() if posed.batching.batches else None,
        "lights": len(lights_of(scene)),
        "materials": [name for name in dict.fromkeys([*scene.materials, *names]) if name],
        "scalars": list(dict.fromkeys(name for model in files for name in model.property_names)),
        "scenes": _names(model.scenes for model in files),
        "cameras": _names(model.cameras for model in files),
        "variants": _names(model.variants for model in files),
        "animations": _animations(scene),
        "joints": [each._asdict() for model in files if model.robot for each in model.robot.joints],
    }


def _animations(scene: Scene) -> list[dict[str, Any]]:
    """A clip that cannot be played has no duration."""
    models = (thing.mesh for thing in animated_objects(scene.objects))
    files = {model.path: model for model in models if isinstance(model, Model)}
    return [
        {"name": clip.name or str(number), "duration": None if clip.fault else clip.duration}
        for model in files.values()
        for number, clip in enumerate(model.clips)
    ]


def _names(lists: Iterable[Iterable[Option]]) -> list[str]:
    """What each can be asked for by: its name, or else its number."""
    return [each.name or str(each.number) for options in lists for each in options]


def _area(posed: PosedScene, batch: Batch) -> float:
    if batch.is_sphere:
        return float(4 * np.pi * (posed.world_radii[batch.rows] ** 2).sum())
    mesh = batch.surface.mesh
    a, b, c = mesh.local_positions[mesh.corners[mesh.parts[batch.part].T]]
    doubled = np.cross(b - a, c - a)
    # A matrix takes a cross product along by its cofactors. Instances often share theirs.
    matrices = posed.world_from_local[batch.rows]
    linear, copies = np.unique(matrices[:, :3, :3], axis=0, return_counts=True)
    cofactors = np.cross(linear[:, [1, 2, 0]], linear[:, [2, 0, 1]])
    chunks = np.array_split(cofactors, min(1 + len(cofactors) * len(doubled) // 2**18, len(linear)))
    areas = [np.linalg.norm(chunk @ doubled.T, axis=1).sum(axis=1) / 2 for chunk in chunks]
    return float(copies @ np.concatenate(areas))
