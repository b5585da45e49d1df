"""Parallelograms and boxes in the tracer's list, against the same triangles in a BVH."""

import numpy as np
import pytest

import renderer
from renderer.methods.tracing import instances
from renderer.methods.tracing.instances import ShapeList

CORNERS = [[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)]
SIDES = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
MESHES = {
    "box": (CORNERS, SIDES, (0, 0, 1)),
    "open box": (CORNERS, SIDES[:5], (0, 5, 0)),
    "inside out": (CORNERS, [side[::-1] for side in SIDES], (0, 6, 0)),
    "a side twice": (CORNERS, [*SIDES[:5], SIDES[4]], (0, 6, 0)),
    "a corner moved": ([*CORNERS[:7], [1.2, 1.3, 1.1]], SIDES, (6, 3, 0)),
}


@pytest.mark.parametrize("name", MESHES)
def test_the_list_shows_what_the_hierarchy_does(gpu, monkeypatch, name):
    vertices, faces, counts = MESHES[name]
    mesh = {"vertices": vertices, "faces": faces}
    sheared = np.array([[1, 0.3, 0, 0], [0, 0.8, 0.2, 0], [0.1, 0, 1, 0], [0, 0, 0, 1]])

    def scene(mirror, eye):
        # Smooth normals differ all over a face, so they show a wrong triangle or wrong weights.
        thing = {"mesh": mesh, "normals": "smooth", "matrix": sheared * [mirror, 1, 1, 1]}
        camera = {"position": eye, "target": [0, 0, 0], "fov": 60, "near": 0.01}
        return renderer.Scene(objects=[thing], camera=camera, render={"method": "raytrace"})

    def frames():
        return [
            gpu.render(scene(mirror, eye), outputs=["depth", "normal"], size=(32, 32))
            for mirror in (1, -1)
            for eye in ([2, 2.1, 3], [-2, -2.1, -3], [0.3, 0.2, 0.4])
        ]

    def remembered(members):
        lists.append(ShapeList(members))
        return lists[-1]

    lists = []
    monkeypatch.setattr(instances, "ShapeList", remembered)
    listed = frames()
    kinds = ("TRIANGLES", "PARALLELOGRAMS", "BOXES")
    assert tuple(lists[0].defines[f"LISTED_{kind}"] for kind in kinds) == counts
    monkeypatch.setattr(instances, "_MOST_LISTED_OF_ONE", 0)
    for ours, expected in zip(listed, frames(), strict=True):
        np.testing.assert_allclose(ours.depth, expected.depth, atol=1e-3)
        np.testing.assert_allclose(ours.normal, expected.normal, atol=1e-3)
    assert not any(lists[-1].defines.values())
