"""The default lights and tone map: each object has its own look, and colour maps keep theirs."""

import numpy as np
import pytest
from support.environment import ROOT
from support.pictures import QUAD, assert_alike, decode, read_picture

import renderer
from renderer import Mesh
from renderer.cli.main import main

CAMERA = {"position": [0, 2, 6], "target": [0, 0, 0]}
CLASSIC, GGX = {"color": 0.9, "specular": 0.6}, {"color": 0.9, "roughness": 0.3}
VIRIDIS_AT_HALF = [33, 145, 140]
QUICK = {"size": 24, "samples": 8, "patches": 200}


def mapped(**keys):
    mesh = Mesh(QUAD["vertices"], QUAD["faces"], scalars=[0.5] * 4)
    return {"mesh": mesh, "material": {"range": [0, 1]}, **keys}


@pytest.mark.parametrize(
    ("method", "style"),
    [("raster", "none"), ("raytrace", "none"), ("pathtrace", "studio")],
)
@pytest.mark.parametrize(("own", "other"), [(CLASSIC, GGX), (GGX, CLASSIC)])
def test_a_far_object_changes_nothing(gpu, method, style, own, other):
    ball = {"shape": "sphere", "material": own}
    far = {"shape": "sphere", "radius": 0.001, "position": [0, 1, 9], "material": other}
    keys = {"camera": CAMERA, "method": method, "style": style, **QUICK}
    alone, beside = (
        gpu.render({"objects": objects, "ground": True}, **keys).color
        for objects in ([ball], [ball, far])
    )
    assert_alike(beside, alone, share=0.99)


@pytest.mark.parametrize("method", ["raster", "raytrace"])
def test_an_unlit_colour_map_is_exact_beside_clay(gpu, method):
    objects = [mapped(shading="unlit"), {"shape": "sphere", "position": [2.2, 0, 0]}]
    color = gpu.render({"objects": objects}, camera=CAMERA, style="clay", method=method, **QUICK)
    assert color.color[12, 12, :3].tolist() == VIRIDIS_AT_HALF


@pytest.mark.parametrize("method", ["raster", "pathtrace", "radiosity"])
def test_a_style_lights_a_colour_map_without_shifting_its_hue(gpu, method):
    keys = {"style": "clay", "method": method, "size": 8, "samples": 256, "patches": 20}
    shares = []
    for azimuth, elevation in (-22, 54), (150, -10):  # Towards the key light, and away.
        camera = {"azimuth": azimuth, "elevation": elevation, "distance": 1.5}
        pane = mapped(children=None, rotation=[-elevation, 0, 0])
        scene = {"objects": [{"children": [pane], "rotation": [0, azimuth, 0]}], "ground": False}
        color = gpu.render(scene, camera=camera, outputs=["linear"], **keys).linear
        shares.append(color[..., :3].mean(axis=(0, 1)) / decode(np.divide(VIRIDIS_AT_HALF, 255)))
    assert shares[0] == pytest.approx([1] * 3, abs=0.03)
    assert np.ptp(shares[1] / shares[0]) < 0.001 and shares[1][0] < 0.6


@pytest.mark.parametrize("method", ["raster", "raytrace"])
def test_another_program_lays_a_shadow_over_white_as_it_is_drawn_there(gpu, method):
    keys = {"style": "clay", "method": method, "size": 64, "samples": 16}
    scene = {"objects": [{"shape": "torus"}]}
    clear = gpu.render(scene, background="transparent", **keys).color
    alpha = clear[..., 3:] / 255
    assert_alike(alpha * clear + (1 - alpha) * 255, gpu.render(scene, **keys).color, within=16)


def test_a_batchs_views_light_a_matte_point_alike(write, tmp_path):
    write("in/floor.yaml", "objects: [{shape: plane, material: {color: 0.5}}]")
    assert main(["batch", str(tmp_path / "in"), "-o", str(tmp_path), "--views=3", "--size=16"]) == 0
    middles = [read_picture(path)[8, 8] for path in tmp_path.glob("floor.*.png")]
    assert len(middles) == 3 and not np.ptp(middles, axis=0).any()


def test_a_saved_model_with_lights_keeps_its_default_tone_map(gpu, tmp_path):
    scene = renderer.load(ROOT / "tests/data/cases/emission.gltf")
    scene.save(tmp_path / "saved.yaml")
    assert_alike(*(gpu.render(each, size=24).color for each in (scene, tmp_path / "saved.yaml")))
