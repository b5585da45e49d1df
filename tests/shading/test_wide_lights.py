"""Area and environment lights, exposure and tone maps, against closed forms."""

import numpy as np
import pytest
from support import brdfs
from support.pictures import HEAD_ON, assert_alike, encode, wall

from renderer import SceneError


def linear(gpu, scene, **keys):
    return gpu.render(scene | {"ambient": 0}, outputs=["linear"], antialias=1, **keys).linear[
        ..., :3
    ]


def corner_factor(a, b):
    """From a point to a parallel rectangle at height 1, with one corner above the point."""
    x, y = np.hypot(a, 1), np.hypot(b, 1)
    return (a / x * np.arctan(b / x) + b / y * np.arctan(a / y)) / (2 * np.pi)


def test_an_area_light_gives_the_form_factor(gpu):
    light = {"type": "area", "position": [0, 0, 0.5], "size": [1.2, 0.4], "color": 2}
    y, x = (np.indices((16, 16)) - 7.5) / 8
    factor = sum(
        i * j * corner_factor((0.6 * i - x) / 0.5, (0.2 * j - y) / 0.5)
        for i in (-1, 1)
        for j in (-1, 1)
    )
    drawn = linear(gpu, wall({"color": 1}, lights=[light]))
    np.testing.assert_allclose(drawn[..., 0], 2 * factor, atol=1e-4)
    assert not linear(gpu, wall({"color": 1}, lights=[light | {"direction": [0, 0, 1]}])).any()


def test_an_area_light_is_cut_off_at_the_horizon(gpu):
    """A huge one, at right angles to the wall, fills half of its sky."""
    light = {"type": "area", "position": [2, 0, 0], "size": 1e4}
    assert linear(gpu, wall({"color": 1}, lights=[light])) == pytest.approx(0.5, abs=2e-3)


def test_a_small_area_light_is_a_point_light(gpu):
    material, place = {"color": 0.5, "roughness": 0.5}, {"position": [0, 0, 30]}
    area = place | {"type": "area", "size": 0.5, "intensity": 900 * np.pi / 0.25}
    wide, point = (linear(gpu, wall(material, lights=[light])) for light in (area, place))
    np.testing.assert_allclose(wide, point, rtol=0.01)


def ball_in(gpu, light, material):
    ball = {"shape": "sphere", "segments": 64, "material": material}
    scene = {"camera": HEAD_ON, "objects": [ball], "lights": [light | {"type": "environment"}]}
    frame = gpu.render(scene | {"ambient": 0}, size=(48, 48), antialias=1, outputs="linear,normal")
    inner = frame.normal[..., 2] > 0.2
    return frame.linear[inner, :3], frame.normal[inner].astype(float)


def gradient():
    """The radiance 1 + d, for each direction d."""
    rows, columns = (np.indices((64, 128)) + 0.5) / 64 * np.pi
    d = [-np.sin(rows) * np.sin(columns), np.cos(rows), np.sin(rows) * np.cos(columns)]
    return 1 + np.stack(d, -1).astype("f4")


def test_an_environment_lights_a_matte_ball_and_shows_in_a_mirror(gpu):
    drawn, n = ball_in(gpu, {"image": gradient()}, {"color": 1})
    np.testing.assert_allclose(drawn, 1 + 2 / 3 * n, atol=0.01)
    drawn, n = ball_in(gpu, {"image": gradient()}, {"color": 1, "metallic": 1, "roughness": 0})
    np.testing.assert_allclose(drawn, 1 + 2 * n[:, 2:] * n - [0, 0, 1], atol=0.02)


@pytest.mark.parametrize("roughness", [0.4, 0.9])
def test_an_even_environment_gives_the_lobes_albedo(gpu, roughness):
    keys = {"color": [1, 0.5, 0.1], "metallic": 1, "roughness": roughness}
    drawn, n = ball_in(gpu, {"color": 1}, keys)
    squares, turns = (np.indices((300, 300)) + 0.5) / 300
    l = brdfs.direction(np.arcsin(np.sqrt(squares)), 2 * np.pi * turns)
    for color, cosine in zip(drawn[::200], n[::200, 2], strict=True):
        brdf = brdfs.gltf(l, brdfs.direction(np.arccos(cosine), 0), keys["color"], 1, roughness)
        once = np.pi * brdf.mean(axis=(0, 1))
        # What the white channel loses bounces again, each time with the mean Fresnel term.
        again = (1 - once[0]) * (20 * np.array(keys["color"]) + 1) / 21
        assert color == pytest.approx(once / (1 - again), abs=0.01)


def test_the_environment_as_the_background(gpu):
    camera = {"position": [0, 0, 0], "target": [1, 1, 0], "fov": 90}
    light = {"type": "environment", "image": gradient(), "intensity": 0.5}
    scene = {"camera": camera, "lights": [light], "background": "environment"}
    scene["objects"] = [{"shape": "box", "position": [-9, -9, 0]}]
    sky = linear(gpu, scene, size=(3, 3))
    assert 2 * sky[1, 1] - 1 == pytest.approx(brdfs.unit(np.array([1, 1, 0])), abs=0.005)
    right = brdfs.unit(np.array([0.5**0.5, 0.5**0.5, 2 / 3]))
    assert 2 * sky[1, 2] - 1 == pytest.approx(right, abs=0.005)
    with pytest.raises(SceneError, match="one environment light at most"):
        gpu.render(scene | {"lights": [light, light]})


def test_a_radiance_file_is_read_flat_or_in_runs(gpu, write):
    header = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 8\n"
    runs = bytes([2, 2, 0, 8, 136, 128, 8, *[64] * 8, 132, 32, 132, 32, 136, 130]) * 2
    for name, body in (("flat.hdr", bytes([128, 64, 32, 130]) * 16), ("runs.hdr", runs)):
        drawn, _ = ball_in(gpu, {"image": write(name, header + body)}, {"color": 1})
        assert np.abs(drawn - [2, 1, 0.5]).max() < 0.01
    with pytest.raises(SceneError, match=r"cut\.hdr"):
        ball_in(gpu, {"image": write("cut.hdr", header + runs[:-3])}, {})


@pytest.mark.parametrize(
    ("keys", "radiance", "shown"),
    [
        ({"exposure": -2}, [2, 1, 0.2], [0.5, 0.25, 0.05]),
        ({"tonemap": "reinhard", "exposure": 1}, [2, 0.5, 0], [0.8, 0.5, 0]),
        ({"tonemap": "neutral"}, [0.74, 0.34, 0.14], [0.7, 0.3, 0.1]),
        ({"tonemap": "neutral"}, [0.04, 0.04, 0.5], [0.01, 0.01, 0.47]),
        # The peak, 3, goes to 1 - 0.24^2 / 2.48, and 23.28% of the rest fades to it.
        ({"tonemap": "neutral"}, [3.04, 1.04, 0.14], [0.97677, 0.47721, 0.25241]),
    ],
)
def test_exposure_and_tone_maps(gpu, keys, radiance, shown):
    scene = wall({"color": 0, "emission": radiance}, lights=[])
    frame = gpu.render(scene, outputs=["color", "linear"], **keys)
    assert_alike(frame.color, 255 * encode(np.array(shown)), within=0.6)
    assert frame.linear[8, 8, :3] == pytest.approx(radiance, rel=1e-5)
