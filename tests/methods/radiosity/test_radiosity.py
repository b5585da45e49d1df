"""Radiosity against closed forms, Mitsuba and the path tracer."""

import json

import numpy as np
import pytest
import trimesh
from support import oracle
from support.pictures import assert_alike, wall
from support.rooms import WHITE, ball, glowing_room, plane, room

import renderer
from renderer.cli.main import main
from renderer.methods.radiosity import method, patch_meshes, solver
from renderer.prepared.frame_inputs import frame_inputs


def radiance(gpu, scene, **keys):
    return gpu.render(scene, outputs=["linear"], **({"method": "radiosity"} | keys)).linear[..., :3]


def parallel(x, y):
    """Equal rectangles that face each other at a distance of 1."""
    p, q = np.hypot(1, x), np.hypot(1, y)
    turns = (
        x * q * np.arctan(x / q) + y * p * np.arctan(y / p) - x * np.arctan(x) - y * np.arctan(y)
    )
    return 2 / (np.pi * x * y) * (np.log(p * q / np.sqrt(1 + x * x + y * y)) + turns)


def perpendicular(w, h):
    """From the one of width w to the one of height h, with a common edge of length 1."""
    a, b = w * w, h * h
    logarithm = np.log((1 + a) * (1 + b) / (1 + a + b))
    logarithm += sum(c * np.log(c * (1 + a + b) / ((1 + c) * (a + b))) for c in (a, b))
    turns = sum(sign * c * np.arctan(1 / c) for sign, c in ((1, w), (1, h), (-1, np.hypot(w, h))))
    return (turns + logarithm / 4) / (np.pi * w)


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (plane([0, 1, 0], [180, 0, 0], {}, [1, 1, 2]), parallel(1, 2)),
        (plane([0, 0.25, -1], [90, 0, 0], {}, [1, 1, 0.5]), perpendicular(2, 0.5)),
    ],
    ids=["parallel", "perpendicular"],
)
def test_form_factors(gpu, other, expected, record_property):
    scene = renderer.Scene(
        objects=[plane([0, 0, 0], [0, 0, 0], WHITE, [1, 1, 2]), other], lights=[]
    )
    inputs = frame_inputs(scene, None, {"method": "radiosity", "patches": 8000})
    first, _ = both = patch_meshes.patch_meshes_of(inputs)
    with gpu._device.current(), pytest.raises(StopIteration) as finished:
        steps = solver.measure(gpu._device, inputs, both)
        while True:
            next(steps)
    links, own = finished.value.value.links, 2 * len(first.areas)
    met = (links[:own:2] >= own) & (links[:own:2] < len(links))
    error = np.average(met.mean(axis=1), weights=first.areas) / expected - 1
    record_property("error", float(error))
    assert abs(error) < 0.01


@pytest.mark.parametrize("reflectance", [0.5, 0.9])
def test_a_closed_glowing_room(gpu, reflectance, record_property):
    drawn = radiance(gpu, glowing_room(reflectance), patches=3000)
    error = np.abs(oracle.blocks(drawn) * (1 - reflectance) - 1).max()
    record_property("error", float(error))
    assert error < 0.01


def test_the_error_against_mitsuba_is_small_and_falls_with_work(gpu, record_property):
    errors = [
        oracle.block_error(radiance(gpu, room(), **keys), oracle.of_the_room())
        for keys in ({"patches": 300, "samples": 8}, {"patches": 3000, "samples": 16}, {})
    ]
    record_property("errors", str(errors))
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 0.03


@pytest.mark.parametrize(
    "light",
    [
        {"position": [0.2, 0.5, 0.3], "attenuation": [1, 0, 1]},
        {"type": "spot", "position": [0, 0.8, 2], "cutoff": 80, "exponent": 2},
        {"type": "directional", "frame": "camera", "direction": [0.5, -0.5, -1]},
        {"type": "directional", "frame": "camera", "direction": [0.1, -0.1, -1]},
        {"type": "area", "position": [0, 0.9, 0], "color": 5},
        {"type": "environment"},
    ],
    ids=lambda light: light.get("type", "point"),
)
def test_every_light_feeds_it(gpu, light):
    scene = room([], lights=[light])
    expected = radiance(gpu, scene, method="pathtrace")
    patches = None if light.get("type") == "directional" else 5000  # For its sharp shadows.
    assert oracle.block_error(radiance(gpu, scene, samples=16, patches=patches), expected) < 0.03


@pytest.mark.parametrize("shape", ["plane", "box"])
def test_no_light_leaks_under_a_wall(gpu, shape):
    across = {"shape": shape, "position": [0.113, 0, 0], "rotation": [0, 17, 90], "material": WHITE}
    scene = room([across | {"scale": [4, 0.01, 9]}], lights=[{"position": [-0.6, 0, 0]}])
    scene["camera"] = {"position": [0.9, 0.2, 0.9], "target": [0.1, -1, 0], "fov": 80}
    scene["objects"].append(plane([0, 0, 1], [-90, 0, 0], WHITE))
    scene["background"] = 1
    assert radiance(gpu, scene, patches=4000).max() < 1e-3


def test_one_solution_serves_every_view_until_an_edit(gpu, monkeypatch):
    solves = []
    monkeypatch.setattr(method, "solve", lambda *given: solves.append(1) or solver.solve(*given))
    scene, keys = renderer.Scene(**room()), {"patches": 500}
    first = radiance(gpu, scene, **keys)
    elsewhere = {"position": [0.5, 0.3, 2], "target": [0, 0, 0]}
    moved = radiance(gpu, scene, camera=elsewhere, size=(40, 30), **keys)
    renderer.Object(shape="box").position = (1, 2, 3)
    radiance(gpu, scene, **keys)
    assert len(solves) == 1
    assert np.array_equal(moved, radiance(gpu, room(), camera=elsewhere, size=(40, 30), **keys))
    scene.objects[-1].material.emission = [24, 20, 16]
    np.testing.assert_allclose(radiance(gpu, scene, **keys), 2 * first, rtol=1e-4)


def test_a_texture_stays_sharp(gpu):
    image = np.random.default_rng(0).integers(0, 255, (16, 16, 3), np.uint8)
    scene = wall({"texture": image}, lights=[{"type": "directional"}], ambient=0)
    assert_alike(gpu.render(scene, method="radiosity", patches=8).color, gpu.render(scene).color)


@pytest.mark.parametrize("suffix", ["ply", "glb"])
def test_the_export_looks_like_the_solution(gpu, write, suffix):
    scene = room()
    path = write("room.json", json.dumps(scene))
    output = path.with_suffix(f".{suffix}")
    assert main(["render", str(path), "-o", str(output)]) == 2
    assert not main(
        ["render", str(path), "--method", "radiosity", "--patches", "3000", "-o", str(output)]
    )
    assert trimesh.load(output, force="mesh").area == pytest.approx(20 + 3.6 + 2.16 + 0.36)
    # One sample each: on llvmpipe, so dense a mesh would have its four on another grid.
    painted = scene | {"objects": [{"mesh": output}]}
    exported = gpu.render(painted, shading="unlit", antialias=1)
    solved = gpu.render(scene, method="radiosity", patches=3000, antialias=1)
    assert_alike(exported.color, solved.color)


def test_an_area_light_beyond_the_objects_is_seen(gpu):
    lamp = {"type": "area", "position": [1.5, 1.5, -3], "direction": [0, 0, 1], "color": 5}
    camera = {"position": [0, 0, 6], "target": [0, 0, 0]}
    scene = {"camera": camera, "objects": [{"shape": "box"}], "lights": [lamp], "background": 0}
    keys = {"size": (64, 64), "patches": 50}
    side = 32 / np.tan(np.radians(22.5)) / 9
    assert radiance(gpu, scene, **keys)[..., 0].sum() == pytest.approx(5 * side**2, rel=0.05)
    assert radiance(gpu, scene, camera=camera | {"far": 8}, **keys).max() < 1


def test_an_environment_turns_with_the_camera(gpu):
    image = np.zeros((16, 32, 3), np.float32)
    image[:8, 4:14] = 1
    scene = {
        "camera": {"position": [3, 2, -4], "target": [0, 0, 0], "fov": 20},
        "lights": [{"type": "environment", "image": image, "frame": "camera"}],
        "objects": [{"shape": "box", "material": WHITE}],
        "render": {"size": [32, 32]},
    }
    expected = radiance(gpu, scene, method="pathtrace", samples=256)
    assert oracle.block_error(radiance(gpu, scene, patches=3000), expected) < 0.03


def test_the_chosen_reflection_decides_the_matte_colour(gpu):
    lit = {"lights": [{"type": "directional", "direction": [0, 0, -1]}], "ambient": 0}
    scene = renderer.Scene(**wall({"preset": "metal", "roughness": 0.3}, **lit))
    with pytest.warns(renderer.RendererWarning, match="metals as matte"):
        as_ggx = radiance(gpu, scene, patches=8)
    expected = radiance(gpu, scene, reflection="lambert", method="raster")
    assert np.allclose(radiance(gpu, scene, reflection="lambert", patches=8), expected, atol=1e-3)
    assert as_ggx.mean() > 2 * expected.mean()


def test_an_unlit_back_glows_as_in_raster(gpu):
    camera = {"position": [0, 0, -5], "projection": "orthographic", "height": 1}
    scene = wall({"color": 0.1, "emission": 0.5}, camera=camera)
    assert np.allclose(radiance(gpu, scene, shading="unlit", patches=8), 0.6)


@pytest.mark.parametrize("name", ["raster", "radiosity"])
def test_denoise_is_not_dropped_in_silence(gpu, name):
    with pytest.warns(renderer.RendererWarning, match=f"{name} leaves out denoise"):
        gpu.render(wall({}), method=name, patches=8, denoise=True)


@pytest.mark.parametrize("radius", [100, 1000])
def test_patches_gather_under_a_ball_on_curved_ground(gpu, radius):
    scene = {
        "camera": {"position": [0, 3, 3], "target": [0, 0, 0]},
        "lights": [{"position": [2, 4, 1]}],
        "objects": [ball([0, -radius, 0], radius, WHITE), ball([0, 0.8, 0], 0.7, WHITE)],
        "render": {"size": [64, 64]},
    }
    expected = radiance(gpu, scene, method="pathtrace")
    assert oracle.block_error(radiance(gpu, scene, samples=16), expected) < 0.05


def test_normal_maps_are_not_dropped_in_silence(gpu):
    with pytest.warns(renderer.RendererWarning, match="leaves out normal maps"):
        radiance(gpu, wall({"normal_texture": np.full((2, 2, 3), 200, np.uint8)}), patches=8)
