"""A pinned point, against closed forms and against `explain` of the pixel that it has moved to."""

import numpy as np
import pytest

import renderer
from renderer.prepared.frame_inputs import frame_inputs
from renderer.study.pin import Pin

CAMERA = {"position": [0, 0, 5], "target": [0, 0, 0]}
WALL = {"shape": "plane", "size": 4, "rotation": [90, 0, 0], "position": [0.3, 0.1, 0]}


@pytest.fixture
def scene():
    lights, settings = [{"position": [0, 0, 2]}], {"size": (33, 33), "shadows": True}
    return renderer.Scene(camera=CAMERA, lights=lights, objects=[WALL], render=settings)


def pinned(gpu, scene, pixel=(16, 16)):
    """A function that gives the point's explanation in the scene as it is by then."""
    pin = Pin(frame_inputs(scene, None, {}), renderer.explain(scene, pixel, renderer=gpu))

    def now():
        pin.update(frame_inputs(scene, None, {}))
        return pin.found

    return now


def test_it_follows_a_light_the_camera_and_its_object(gpu, scene):
    now = pinned(gpu, scene)
    scene.lights[0].position = (4, 0, 3)
    assert now()["samples"][0]["lights"][0]["n_dot_l"] == pytest.approx(0.6)
    scene.camera.position = (0, 3, 4)
    assert now()["v"] == pytest.approx((0, 0.6, 0.8))
    assert now()["total"] == renderer.explain(scene, (16, 16), renderer=gpu)["total"]
    scene.objects[0].position = (0.8, 0.1, 0)
    assert now()["position"] == pytest.approx((0.5, 0, 0), abs=1e-6)
    scene.objects[0].segments = 7
    assert now()["position"] == pytest.approx((0.5, 0, 0), abs=1e-6)


def test_it_stays_behind_what_comes_in_front_and_takes_its_shadow(gpu, scene):
    now = pinned(gpu, scene)
    assert np.min(now()["samples"][0]["diffuse"]) > 0
    scene.objects = [{"shape": "box", "size": 0.5, "position": [0, 0, 1]}, WALL]
    assert now()["position"] == pytest.approx((0, 0, 0), abs=1e-6)
    assert np.max(now()["samples"][0]["diffuse"]) == 0
    scene.camera = {"position": [0, 0, -1], "target": [0, 0, -5]}
    assert now()["object"]["index"] == 1
    scene.objects = []
    assert now()["object"] is None
