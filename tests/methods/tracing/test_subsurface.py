"""The random walk against a furnace and Mitsuba's volumetric path tracer."""

import numpy as np
import pytest
from support import oracle
from support.pictures import assert_alike, wall
from support.rooms import furnace

from renderer import RendererWarning


def radiance(gpu, scene, samples):
    return gpu.render(scene, outputs=["linear"], method="pathtrace", samples=samples).linear[
        ..., :3
    ]


@pytest.mark.parametrize(
    ("shape", "radius"), [("sphere", 0.1), ("box", [0.4, 0.3, 0.2]), ("torus", 0.2)]
)
def test_what_absorbs_nothing_vanishes_under_an_even_sky(gpu, shape, radius, record_property):
    thing = {"shape": shape, "material": {"subsurface": {"color": 1, "radius": radius}}}
    error = np.abs(radiance(gpu, furnace(thing), 128)[10:22, 10:22].mean(axis=(0, 1)) - 1).max()
    record_property("error", float(error))
    assert error < 0.01


def test_a_thick_piece_has_its_colour(gpu):
    slab = {
        "shape": "box",
        "size": [9, 9, 2],
        "material": {"subsurface": {"color": [0.8, 0.5, 0.2]}},
    }
    scene = wall({}, objects=[slab], lights=[{"type": "environment"}])
    scene["camera"] = {"position": [0, 3, 4], "target": [0, 0, 1], "fov": 10}
    assert radiance(gpu, scene, 64).mean(axis=(0, 1)) == pytest.approx([0.8, 0.5, 0.2], abs=0.02)


@pytest.mark.parametrize("thickness", [0.1, 0.3, 0.7])
def test_light_through_a_slab(gpu, thickness, record_property):
    material = {"subsurface": {"color": [0.9, 0.7, 0.5], "radius": 0.12}}
    scene = {
        "camera": {"position": [0, 0, 3], "target": [0, 0, 0], "fov": 20},
        "objects": [{"shape": "box", "scale": [6, 6, thickness], "material": material}],
        "lights": [
            {"type": "point", "position": [0.5, 0, -2], "color": 4, "attenuation": [0, 0, 1]}
        ],
        "background": 0,
        "render": {"size": [16, 16]},
    }
    theirs = oracle.reference(scene, "volpath").mean(axis=(0, 1))
    error = np.abs(radiance(gpu, scene, 1024).mean(axis=(0, 1)) / theirs - 1).max()
    record_property("error", float(error))
    assert error < 0.05


@pytest.mark.parametrize("method", ["raster", "raytrace"])
def test_other_methods_draw_its_colour_and_say_so(gpu, method):
    with pytest.warns(RendererWarning, match="subsurface as a plain surface"):
        drawn = gpu.render(wall({"subsurface": {"color": "peru"}}), method=method)
    assert_alike(drawn.color, gpu.render(wall({"color": "peru"})).color)


def test_a_very_dense_medium_keeps_its_colour(gpu):
    def color(radius):
        material = {"subsurface": {"color": 0.5, "radius": radius}}
        return radiance(gpu, furnace({"shape": "box", "scale": 3, "material": material}), 16).mean()

    assert color(1e-9) == pytest.approx(color(0.003), abs=0.01)
