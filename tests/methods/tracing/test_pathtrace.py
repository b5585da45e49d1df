"""Path tracing against closed forms and Mitsuba."""

import re

import numpy as np
import pytest
from support import brdfs, oracle
from support.environment import LACKS_DENOISER
from support.pictures import read_picture, wall, with_profile
from support.rooms import WHITE, ball, furnace, glowing_room, plane, room

from renderer.cli.main import main
from renderer.formats.progress import Bar
from renderer.resources import ASSETS


def radiance(gpu, scene, samples, **keys):
    keys = {"method": "pathtrace", "samples": samples} | keys
    return gpu.render(scene, outputs=["linear"], **keys).linear[..., :3]


@pytest.mark.parametrize(("reflectance", "shape"), [(0.5, "sphere"), (0.8, "torus"), (0.95, "box")])
def test_a_closed_glowing_room(gpu, reflectance, shape, record_property):
    error = radiance(gpu, glowing_room(reflectance, shape), 256).mean() * (1 - reflectance) - 1
    record_property("error", float(error))
    assert abs(error) < 0.005


def test_bounces_sum_the_series(gpu):
    for bounces in (1, 2, 3):
        mean = radiance(gpu, glowing_room(0.5), 64, bounces=bounces).mean()
        assert mean == pytest.approx(2 - 0.5**bounces, rel=0.003)


@pytest.mark.parametrize("shape", ["sphere", "box", "torus"])
@pytest.mark.parametrize("material", ["glass", "mirror", {"color": 1, "opacity": 0.6}])
def test_what_is_lossless_vanishes_under_an_even_sky(gpu, shape, material):
    drawn = radiance(gpu, furnace({"shape": shape, "material": material}), 512)
    assert np.abs(oracle.blocks(drawn) - 1).max() < 0.005


# Mitsuba's metal loses what bounces twice between its facets, which at this roughness is little.
METAL = {"color": 1, "metallic": 1, "roughness": 0.25}
BULB = {"type": "point", "position": [0.3, 0.5, 0.4], "color": 0.6, "attenuation": [0, 0, 1]}
SCENES = {
    "diffuse": room(),
    "glass": room(
        [
            ball([0.4, -0.55, 0.3], 0.45, {"transmission": 1}),
            ball([-0.5, -0.6, -0.3], 0.4, {"mirror": 1}),
        ],
        panel_size=1.5,
    ),
    "rough metal": room([ball([0, -0.4, 0], 0.6, METAL)], panel_size=1.5),
    "several sources": room(
        [ball([-0.4, -0.6, 0], 0.3, WHITE | {"emission": [1, 3, 5]})],
        lights=[BULB, {"type": "environment", "color": [0.5, 0.4, 0.2]}],
    ),
}


@pytest.mark.parametrize("name", SCENES)
def test_against_mitsuba(gpu, name, record_property):
    error = oracle.block_error(radiance(gpu, SCENES[name], 512), oracle.reference(SCENES[name]))
    record_property("error", error)
    assert error < 0.01


def test_an_area_light_is_a_glowing_panel(gpu):
    keys = {"position": [0, 0.99, 0], "direction": [0, -1, 0], "size": 0.6, "color": [12, 10, 8]}
    area = radiance(gpu, room(lights=[{"type": "area", **keys}]), 256)
    assert oracle.block_error(area[8:][-48:], radiance(gpu, room(), 256)[-48:]) < 0.015


@pytest.mark.parametrize("kind", ["point", "spot", "directional", "area"])
def test_direct_diffuse_light_is_the_same_in_every_method(gpu, kind):
    light = {"type": kind, "position": [0.5, 0.3, 2]} | (
        {"cutoff": 80, "exponent": 3} if kind == "spot" else {}
    )
    scene = wall({"color": [0.8, 0.5, 0.2]}, lights=[light], ambient=0)
    expected = radiance(gpu, scene, 1, method="raster", antialias=1)
    for method in ("raytrace", "pathtrace"):
        np.testing.assert_allclose(
            radiance(gpu, scene, 256, method=method, antialias=1), expected, rtol=0.004
        )


def test_an_environment_picture_is_sampled_without_bias(gpu):
    scene = wall({"color": 1}, lights=[{"type": "environment", "image": ASSETS / "studio.hdr"}])
    expected = radiance(gpu, scene | {"ambient": 0}, 1, method="raster").mean()
    assert radiance(gpu, scene, 256).mean() == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("reflection", ["phong", "blinn-phong"])
def test_the_classic_lobes_are_normalised_and_capped(gpu, reflection):
    material = {"color": 0.3, "specular": 1, "shininess": 20, "reflection": reflection}
    scene = wall(material, lights=[{"type": "environment"}])
    assert radiance(gpu, scene, 256).mean() == pytest.approx(1, abs=0.005)


def test_two_measured_tables_in_one_scene(gpu, write):
    def table(name, color):
        return {
            "measured": write(name, brdfs.merl_table(lambda l, v: 0 * l + np.divide(color, np.pi)))
        }

    colors = [0.2, 0.5, 0.8], [0.9, 0.3, 0.1]
    halves = [
        plane([x, 0, 0], [90, 0, 0], table(f"{x}.binary", c))
        for x, c in zip((-1, 1), colors, strict=True)
    ]
    drawn = radiance(gpu, wall({}, lights=[{"type": "environment"}], objects=halves), 256)
    assert drawn[:, :8].mean(axis=(0, 1)) == pytest.approx(colors[0], rel=0.01)
    assert drawn[:, 8:].mean(axis=(0, 1)) == pytest.approx(colors[1], rel=0.01)


def test_the_seed_alone_decides_the_noise(gpu, monkeypatch):
    first, other = (radiance(gpu, room(), 8, seed=seed) for seed in (5, 6))
    with_profile(gpu, monkeypatch, trace_pixel_work=20, trace_tile_side=24)
    assert np.array_equal(first, radiance(gpu, room(), 8, seed=5))
    assert (first != other).mean() > 0.9


def test_a_draw_that_the_driver_cuts_short_is_done_again(gpu, monkeypatch):
    scene = glowing_room(0.98) | {"render": {"size": [8, 8]}}
    expected = radiance(gpu, scene, 128)
    with_profile(gpu, monkeypatch, trace_pixel_work=10**9, trace_draw_work=10**12)
    assert np.array_equal(radiance(gpu, scene, 128), expected)


@pytest.mark.skipif(LACKS_DENOISER, reason="pyoidn has no wheel for this machine")
def test_denoising_comes_nearer_the_truth(gpu):
    truth, noisy, clean = (
        radiance(gpu, room(), samples, denoise=denoise).clip(0, 1)
        for samples, denoise in ((256, False), (4, False), (4, True))
    )
    assert np.abs(clean - truth).mean() < 0.5 * np.abs(noisy - truth).mean()


def test_ctrl_c_saves_the_picture_so_far(tmp_path, monkeypatch, capsys):
    def interrupt(_, share):
        if share > 20 / 2**20:
            raise KeyboardInterrupt

    monkeypatch.setattr(Bar, "within_item", interrupt)
    output = tmp_path / "box.png"
    words = ["render", "cornell", "--size", "32x32", "-o", str(output), "--samples"]
    assert main([*words, str(2**20)]) == 1
    samples = re.search(r"with the (\d+) samples so far", capsys.readouterr().err)[1]
    assert 16 <= int(samples) <= 256
    partial = read_picture(output)
    monkeypatch.undo()
    assert main([*words, samples]) == 0
    assert np.array_equal(partial, read_picture(output))
