"""`force_shading`, and the names of what is drawn."""

import numpy as np
import pytest

import renderer
from renderer.prepared.drawn_mode import drawn_mode
from renderer.prepared.frame_inputs import frame_inputs

BALL = {"shape": "sphere", "segments": [8, 4]}


@pytest.mark.parametrize(
    ("own", "material", "name", "key"),
    [
        ("flat", {}, "Scene's own", "5"),
        ("unlit", {}, "Scene's own", "5"),
        (None, {"shading": "blinn-phong"}, "Scene's own", "5"),
        (None, {"reflection": "lambert"}, "Scene's own", "5"),
        ("phong", {}, "Phong", "3"),
    ],
)
def test_a_forced_mode_beats_the_objects_own(gpu, own, material, name, key):
    def scene(own, material):
        first = {**BALL, "shading": own, "material": {"specular": 1, "shininess": 4, **material}}
        return renderer.Scene(objects=[first, {**BALL, "position": [2, 0, 0]}])

    def mode(**keys):
        inputs = frame_inputs(scene(own, material), None, keys)
        found = drawn_mode(inputs.posed.flat.batches, inputs.choices)
        return found.name, found.key

    chosen = {"shading": "gouraud", "reflection": "blinn-phong", "size": 32}
    forced = gpu.render(scene(own, material), force_shading=True, **chosen).color
    assert np.array_equal(forced, gpu.render(scene(None, {}), **chosen).color)
    assert mode() == (name, key)
    assert mode(force_shading=True, **chosen) == ("Gouraud, Blinn-Phong", "2")
