"""Photon mapping against closed forms, Mitsuba and the path tracer."""

import numpy as np
import pytest
from support import oracle
from support.rooms import WHITE, ball, glowing_room, plane, room


def radiance(gpu, scene, **keys):
    return gpu.render(scene, outputs=["linear"], **({"method": "photon"} | keys)).linear[..., :3]


@pytest.mark.parametrize(("reflectance", "shape"), [(0.5, "sphere"), (0.8, "box")])
def test_a_closed_glowing_room(gpu, reflectance, shape, record_property):
    error = (
        radiance(gpu, glowing_room(reflectance, shape), samples=16).mean() * (1 - reflectance) - 1
    )
    record_property("error", float(error))
    assert abs(error) < 0.01


def test_the_error_against_mitsuba_is_small_and_falls_with_work(gpu, record_property):
    errors = [
        oracle.block_error(radiance(gpu, room(), samples=samples), oracle.of_the_room())
        for samples in (1, 6, None)
    ]
    record_property("errors", str(errors))
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 0.03


@pytest.mark.parametrize(
    "light",
    [
        {"position": [0.2, 0.5, 0.3]},
        {"type": "spot", "position": [0, 0.8, 2], "attenuation": [1, 0.2, 0], "exponent": 2},
        {"type": "directional", "direction": [0.3, -0.3, -1]},
        {"type": "area", "position": [0, 0.9, 0], "color": 5},
        {"type": "environment"},
    ],
    ids=lambda light: light.get("type", "point"),
)
def test_every_light_sends_photons(gpu, light):
    scene = room([ball([0, -0.5, 0], 0.5, {"color": 0.6, "roughness": 0.6})], lights=[light])
    expected = radiance(gpu, scene, method="pathtrace").mean(axis=(0, 1))
    assert radiance(gpu, scene, samples=12).mean(axis=(0, 1)) == pytest.approx(expected, rel=0.02)


def test_a_caustic_from_a_point_light(gpu, record_property):
    """The camera sees only the ball's shadow, where all light has come through the glass."""
    scene = {
        "camera": {"position": [0, 0.7, 0.01], "target": [0, 0, 0], "fov": 70},
        "objects": [
            plane([0, 0, 0], [0, 0, 0], WHITE, 8),
            ball([0, 1.5, 0], 0.7, {"transmission": 1}),
        ],
        "lights": [{"type": "point", "position": [0, 4, 0], "color": 10, "attenuation": [0, 0, 1]}],
        "render": {"size": [32, 32]},
    }
    theirs = oracle.reference(scene, "ptracer", 8192)
    error = radiance(gpu, scene, samples=16).sum() / theirs.sum() - 1
    record_property("error", float(error))
    assert abs(error) < 0.05
    # The path tracer lets it through unbent, less what two surfaces reflect.
    unbent = radiance(gpu, scene, method="pathtrace").sum()
    unshadowed = radiance(gpu, scene | {"objects": scene["objects"][:1]}, method="pathtrace").sum()
    assert unbent / unshadowed == pytest.approx(0.96**2, abs=0.02)


@pytest.mark.filterwarnings("ignore:the picture is")
def test_without_light_there_are_no_photons(gpu):
    assert not radiance(gpu, room(lights=[{"color": 0}]), samples=2).any()


@pytest.mark.filterwarnings("ignore:.*has a ka past 1")
def test_the_measured_cornell_box_by_every_method(gpu, models, record_property):
    reflectances, emission = (
        models / f"cornell/{name}.csv" for name in ("reflectance", "emission")
    )
    paints = {
        name: {"color": {"spectrum": reflectances, "column": name}}
        for name in ("white", "red", "green")
    }
    lamp = {
        "position": [278, 548, 279.5],
        "direction": [0, -1, 0],
        "up": [0, 0, 1],
        "size": [130, 105],
    }
    paints["light"] = {"color": 0.78}
    scene = {
        "camera": {"position": [278, 273, -800], "target": [278, 273, 0], "fov": 39.3077},
        "objects": [{"mesh": next(models.glob("cornell/measured/*.obj")), "materials": paints}],
        "lights": [{"type": "area", "color": {"spectrum": emission}, **lamp}],
        "background": 0,
        "render": {"size": [64, 64], "shadows": True},
    }
    samples = {"raster": None, "raytrace": None, "pathtrace": None, "radiosity": 16, "photon": 16}
    raster, raytrace, paths, *others = (
        radiance(gpu, scene, method=method, samples=count) for method, count in samples.items()
    )
    assert oracle.block_error(raster, raytrace) < 0.03
    errors = [oracle.block_error(each, paths) for each in others]
    record_property("errors", str(errors))
    assert max(errors) < 0.03


@pytest.mark.parametrize("distance", [1e3, 1e5, 1e7])
def test_a_far_point_light_bounces_as_a_near_one_does(gpu, distance):
    scene = room(lights=[{"position": distance * np.array([0.4, 0.5, 0.77])}], size=32)
    photon, expected = (
        gpu.render(scene, outputs=["linear"], method=method, samples=samples).linear[..., :3]
        for method, samples in (("photon", 6), ("pathtrace", 128))
    )
    assert photon.mean() == pytest.approx(expected.mean(), rel=0.02)
