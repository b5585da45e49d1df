"""Each step that skips work leaves the picture as it would be without that step."""

import copy

import moderngl
import numpy as np
import pytest
from support.pictures import assert_alike, difference

from benchmarks.scaling import stage_lights
from benchmarks.workloads import triangles_of
from renderer import Scene
from renderer.geometry import shapes, surface
from renderer.methods.raster import canvas, culling, light_lists
from renderer.methods.raster.passes import translucent
from renderer.prepared.cache import posed_scene

CAMERAS = {
    "outside": {"position": [1, 2, 5], "target": [0, 0, 0]},
    "inside": {"position": [1, 0.05, 0], "target": [0.5, 0, 1], "fov": 100},
    "cut by the near plane": {"position": [0, 1, 4], "target": [0, 0, 0], "near": 3.2},
    "orthographic": {"position": [0, 0.1, 0.9], "target": [0, 0, 0], "projection": "orthographic"},
    "off centre": {"position": [0, 1, 4], "intrinsics": {"fx": 150, "fy": 90, "cx": 20, "cy": 70}},
}
every_camera = pytest.mark.parametrize("camera", CAMERAS.values(), ids=CAMERAS)
RING = triangles_of(shapes.torus(0.4, 24, 12))
VERTICES, FACES = RING.vertices, RING.faces


def both(first, second):
    faces = np.vstack([first, second + len(VERTICES)])
    return {"vertices": np.vstack([VERTICES, VERTICES / 2 + (0, 1, 0)]), "faces": faces}


MESHES = {
    "solid": ({"vertices": VERTICES, "faces": FACES}, True),
    "loose triangles": (
        {"vertices": VERTICES[FACES.ravel()], "faces": np.arange(FACES.size).reshape(-1, 3)},
        True,
    ),
    "two shells": (both(FACES, FACES), True),
    "inverted": ({"vertices": VERTICES, "faces": FACES[:, ::-1]}, False),
    "one shell inverted": (both(FACES, FACES[:, ::-1]), False),
    "one face inverted": ({"vertices": VERTICES, "faces": [FACES[0, ::-1], *FACES[1:]]}, False),
    "holed": ({"vertices": VERTICES, "faces": FACES[np.arange(len(FACES)) % 5 > 0]}, False),
    "crumpled": (
        {
            "vertices": np.random.default_rng(0).normal(size=(24, 3)),
            "faces": shapes.icosphere(0).corners.reshape(-1, 3),
        },
        False,
    ),
}


def picture(gpu, keys, **settings):
    """Of a new scene, so that nothing is cached."""
    frame = gpu.render(
        Scene.from_dict(copy.deepcopy(keys)), size=(120, 90), outputs=("color", "id"), **settings
    )
    assert frame.id.any()
    return frame


@every_camera
@pytest.mark.parametrize("name", MESHES)
def test_back_faces_of_solids(gpu, monkeypatch, name, camera):
    mesh, is_solid = MESHES[name]
    keys = {
        "camera": camera,
        "objects": [{"mesh": mesh}, {"mesh": mesh, "scale": [-0.4, 0.4, 0.4]}],
    }
    assert posed_scene(Scene.from_dict(keys)).batching.batches[0].surface.is_solid == is_solid
    culled = [picture(gpu, keys, antialias=count).color for count in (1, 4)]
    monkeypatch.setattr(surface.Surface, "is_solid", property(lambda _: False))
    # Without culling, a back face can win a sample on a silhouette, where the depths are equal.
    for count, share, color in zip((1, 4), (0.9995, 0.995), culled, strict=True):
        assert_alike(color, picture(gpu, keys, antialias=count).color, within=0, share=share)


def crowd(camera):
    random = np.random.default_rng(3)
    objects = [
        {
            "shape": str(random.choice(["box", "cone", "torus"])),
            "position": random.uniform(-5, 5, 3),
            "rotation": random.uniform(0, 360, 3),
            "scale": random.uniform(0.2, 0.9, 3) * random.choice([1, -1]),
            "material": {"color": random.random(3)},
        }
        for _ in range(150)
    ]
    return {
        "camera": camera,
        "lights": [{"position": [3, 9, 5]}],
        "objects": [*objects, {"mesh": {"vertices": random.uniform(-5, 5, (99, 3))}}],
    }


@every_camera
def test_objects_out_of_view_and_the_order_from_near_to_far(gpu, monkeypatch, camera):
    keys, drawn, render = (
        crowd(camera | {"height": 4} if "projection" in camera else camera),
        [],
        moderngl.VertexArray.render,
    )
    monkeypatch.setattr(
        moderngl.VertexArray, "render", lambda *a, **k: drawn.append(a[4:]) or render(*a, **k)
    )
    culled = picture(gpu, keys, antialias=1)
    assert sum(map(sum, drawn)) < 2 * 120

    def everything(_, posed, view, margin, among):
        batches = enumerate(posed.batching.batches)
        return culling.Survey(None, [(n, b.rows.stop - b.rows.start, False) for n, b in batches])

    monkeypatch.setattr(culling.Visibility, "survey", everything)
    whole = picture(gpu, keys, antialias=1)
    assert_alike(culled.color, whole.color, within=0, share=0.9995)
    assert (culled.id == whole.id).mean() > 0.9995


@every_camera
@pytest.mark.parametrize(
    "shape",
    [
        {"shape": "sphere", "radius": 1.1},
        {"shape": "box", "size": [4, 0.3, 0.5], "position": [0.3, 0.4, 0], "rotation": [5, 20, 10]},
    ],
)
def test_peeling_only_what_was_touched(gpu, monkeypatch, camera, shape):
    veil = shape | {"material": {"opacity": 0.5}}
    keys = {"camera": camera, "objects": [veil], "background": [0.3, 0.2, 0.1]}
    monkeypatch.setattr(canvas, "TILE_SIDE", 100)
    partly = picture(gpu, keys).color
    monkeypatch.setattr(translucent, "touched_part", lambda _, tile, __: (0, 0, *tile[2:]))
    assert np.array_equal(partly, picture(gpu, keys).color)


@every_camera
@pytest.mark.parametrize("antialias", [1, 16])
def test_light_lists(gpu, monkeypatch, camera, antialias):
    random = np.random.default_rng(5)
    keys = crowd(camera)
    keys["lights"] = [
        {
            "type": "spot",
            "position": random.uniform(-4, 4, 3),
            "target": random.normal(size=3),
            "cutoff": random.choice([4, 12, 30, 100]),
            "color": random.random(3) / 4,
            "frame": str(random.choice(["world", "world", "camera"])),
        }
        for _ in range(24)
    ] + [{"position": [0, 3, 0], "intensity": 0.1}, {"type": "directional", "intensity": 0.1}]
    monkeypatch.setattr(canvas, "TILE_SIDE", 128)
    listed = picture(gpu, keys, antialias=antialias).color
    monkeypatch.setattr(light_lists, "FEWEST_LIGHTS", 999)
    assert np.array_equal(listed, picture(gpu, keys, antialias=antialias).color)
    assert difference(listed, picture(gpu, keys | {"lights": keys["lights"][-2:]}).color).max() > 30


def test_light_lists_leave_most_spots_out(gpu, monkeypatch):
    made, make = [], light_lists.light_lists
    monkeypatch.setattr(light_lists, "light_lists", lambda *a: made.append(make(*a)) or made[-1])
    listed = gpu.render(stage_lights()).color
    assert 0 < made[0][:, 0].mean() < 6
    monkeypatch.setattr(light_lists, "FEWEST_LIGHTS", 999)
    assert np.array_equal(listed, gpu.render(stage_lights()).color)


def test_many_spots_add_up_under_screen_interpolation(gpu):
    spots = [
        {"type": "spot", "position": [x, 2, z], "direction": [0, -1, 0], "cutoff": 15}
        for x in (-2, 0, 2)
        for z in (-2, 0, 2)
    ]
    keys = {
        "camera": {"position": [0, 2, 7], "target": [0, 0, 0]},
        "objects": [{"shape": "plane", "size": 8}],
        "render": {"size": [96, 72], "interpolation": "screen"},
    } | {"ambient": 0, "background": 0}
    together, first, rest = (
        gpu.render(keys | {"lights": some}, outputs=["linear"]).linear[..., :3]
        for some in (spots, spots[:5], spots[5:])
    )
    assert first.any() and np.allclose(together, first + rest, atol=1e-5)
