"""Every method on a second driver, Zink over SwiftShader, against llvmpipe."""

import json

import numpy as np
import pytest
from support.environment import ROOT, python
from support.pictures import assert_alike, read_picture
from support.rooms import ball, room
from support.zink import zink_environment

# In levels of 255. The drivers cover edge pixels differently, so a few may be far apart.
MEAN_TOLERANCE = 1.0
PIXEL_TOLERANCE = 8
SHARE_OF_PIXELS = 0.97

DRAW_SCENES = """
import json, sys
import renderer

with open("scenes.json") as file, renderer.Renderer(backend=sys.argv[1]) as gpu:
    print(gpu.device_name)
    for name, scene in json.load(file).items():
        gpu.render(scene).save(f"{name}.png")
"""
SUN = {"type": "directional", "direction": [1, -1, -0.3]}
STUDIO = {"type": "environment", "image": str(ROOT / "assets/studio.hdr")}
PAINT = {"color": [0.7, 0.2, 0.1], "specular": 0.6, "shininess": 30}


def still_life(material=PAINT, *, floor=None, light=SUN, **settings):
    """A ball on a floor, which together fill the picture."""
    return {
        "camera": {"position": [0, 4, 4], "target": [0.3, 0.6, 0], "fov": 35},
        "objects": [
            {"shape": "plane", "size": 12, "material": floor or {"color": 0.6}},
            # Coarse, so that the shading modes differ by more than the tolerance.
            ball([0, 1.01, 0], 1, material) | {"segments": [8, 5]},
        ],
        "lights": [light],
        "render": {"size": [160, 120], **settings},
    }


def lit_room(method, contents=None, lights=None, **settings):
    return room(contents, lights=lights) | {
        "render": {"size": [96, 96], "method": method, **settings}
    }


def textured(name):
    return {"texture": str(ROOT / "assets" / name)}


GLASS_AND_MIRROR = [
    ball([-0.45, -0.6, 0.3], 0.39, "glass"),
    ball([0.5, -0.6, -0.3], 0.39, {"mirror": 1}),
]
LAYERS = textured("globe.png") | {"roughness": 0.5, "clearcoat": 1, "sheen": 0.3, "iridescence": 1}
SCENES = {
    **{mode: still_life(shading=mode) for mode in ("flat", "gouraud", "phong", "blinn-phong")},
    "one-sample": still_life(antialias=1),
    "sun-shadow": still_life(shadows=True),
    "point-shadow": still_life(light={"position": [-3, 4, 1]}, shadows=True),
    "translucency": still_life(PAINT | {"opacity": 0.4}),
    "textures": still_life(textured("globe.png"), floor=textured("wood.png")),
    "ggx": still_life({"color": [0.9, 0.6, 0.2], "metallic": 0.5, "roughness": 0.35}),
    "environment": still_life({"metallic": 1, "roughness": 0.2}, light=STUDIO),
    "layers": still_life(LAYERS, light=STUDIO),
    "glass": still_life(
        {"transmission": 1, "roughness": 0.2, "thickness": 1}, floor=textured("wood.png")
    ),
    "clay": still_life(style="clay", size=[80, 60]),
    "traced-layers": still_life(LAYERS, light=STUDIO, method="pathtrace", samples=8, size=[80, 60]),
    "raytrace": lit_room("raytrace", GLASS_AND_MIRROR, [{"position": [0, 0.7, 0.5]}], samples=8),
    "pathtrace": lit_room("pathtrace", samples=16),
    "radiosity": lit_room("radiosity", patches=1000, samples=32),
    "photon": lit_room("photon", GLASS_AND_MIRROR, samples=4),
}


def draw_scenes(folder, backend, variables):
    """Write each scene's picture from a new process, and give the name of its device."""
    (folder / "scenes.json").write_text(json.dumps(SCENES))
    result = python("-c", DRAW_SCENES, backend, cwd=folder, **variables)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def on_zink(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zink")
    device = draw_scenes(folder, "egl", zink_environment())
    assert "zink" in device and "SwiftShader" in device
    return folder


@pytest.fixture(scope="module")
def on_llvmpipe(tmp_path_factory):
    folder = tmp_path_factory.mktemp("llvmpipe")
    assert "llvmpipe" in draw_scenes(folder, "osmesa", {"GALLIUM_DRIVER": "llvmpipe"})
    return folder


@pytest.mark.parametrize("name", SCENES)
def test_zink_draws_what_llvmpipe_does(on_zink, on_llvmpipe, name):
    actual = read_picture(on_zink / f"{name}.png")
    expected = read_picture(on_llvmpipe / f"{name}.png")
    assert expected[..., :3].std() > 10
    assert_alike(actual, expected, within=PIXEL_TOLERANCE, share=SHARE_OF_PIXELS)
    assert np.abs(actual.astype(float) - expected)[..., :3].mean() <= MEAN_TOLERANCE
