"""`doctor --check` passes on every driver here, and notices a wrong shader or driver."""

import re
import shutil

import moderngl
import numpy as np
import pytest
from conftest import BACKENDS
from support.desktop import virtual_screen
from support.environment import python
from support.zink import zink_environment

from renderer import Renderer
from renderer.cli.main import main
from renderer.gpu import glsl
from renderer.study import self_check
from tests.gpu.test_contexts import OTHER_DRIVERS

WITH_FEWER_PHOTONS = """
import sys
from renderer.cli.main import main
from renderer.methods.tracing import photons
photons._SIDE = 96
sys.exit(main(sys.argv[1:]))
"""


def assert_passes(backend, device_name, program=("-m", "renderer"), **variables):
    result = python(*program, "doctor", "--check", "--backend", backend, **variables)
    assert result.returncode == 0, result.stdout + result.stderr
    assert device_name in result.stdout and "FAIL" not in result.stdout
    for method in ("raster", "raytrace", "pathtrace", "radiosity", "photon"):
        assert f"ok    {method}:" in result.stdout


@pytest.mark.parametrize("backend", ["egl", "native", "osmesa"])
def test_it_passes_on(backend):
    """EGL's and GLX's driver has LLVM's optimiser, as users do. The Makefile turns it off."""
    optimizer = {} if backend == "osmesa" else {"GALLIVM_PERF": None}
    with virtual_screen() as display:
        assert_passes(backend, f"Checking {backend}", DISPLAY=display, **optimizer)


@pytest.mark.parametrize("driver", OTHER_DRIVERS)
def test_it_passes_with(driver):
    """softpipe interprets its shaders, and photons would take most of its time."""
    assert_passes("egl", driver, ("-c", WITH_FEWER_PHOTONS), **OTHER_DRIVERS[driver])


def test_it_passes_on_zink():
    assert_passes("egl", "zink", **zink_environment())


@pytest.fixture
def assert_noticed(monkeypatch, capsys):
    """Runs `doctor --check` with only the named check, which must fail."""

    def run(name):
        chosen = [check for check in self_check.checks() if check[0] == name]
        monkeypatch.setattr(self_check, "checks", lambda: chosen)
        assert main(["doctor", "--check", "--backend", BACKENDS[0]]) == 1
        printed = capsys.readouterr().out
        assert f"FAIL  {name}" in printed
        return printed

    return run


@pytest.fixture
def edit_shaders(tmp_path, monkeypatch):
    """Replaces a pattern in a copy of the shaders, which is then the one in use."""
    shaders = shutil.copytree(glsl.SHADERS, tmp_path / "shaders")
    monkeypatch.setattr(glsl, "SHADERS", shaders)

    def edit(pattern, replacement, files="*.*"):
        paths = [each for each in shaders.rglob(files) if re.search(pattern, each.read_text())]
        assert paths
        for path in paths:
            path.write_text(re.sub(pattern, replacement, path.read_text()))

    return edit


@pytest.mark.parametrize(
    ("right", "wrong", "noticed_by"),
    [
        ("2.0 * dot(n, l) * n - l", "2.0 * dot(n, l) * n + l", "raster: phong shading"),
        ("return mix(rows.x, rows.y, share.y);", "return rows.x + rows.y;", "raster: a shadow"),
        ("both / (PI * density)", "both / (4.0 * density)", "pathtrace: a glowing room"),
        ("float(4 * texels_per_side)", "float(4 * texels_per_side", "radiosity: a glowing room"),
    ],
)
def test_it_fails_with_a_broken_shader(right, wrong, noticed_by, edit_shaders, assert_noticed):
    edit_shaders(re.escape(right), wrong)
    assert_noticed(noticed_by)


# Each edit takes a side effect although its condition is false, as a compiler would that evaluates
# both sides of && or both arms of ?:.
UNGUARDED = {
    "raytrace: a mirror": ("raytrace.frag", "skipped -= int(open[branch]);", "--skipped;"),
    "pathtrace: a glowing room": (
        "pathtrace.frag",
        "if (scatters(path.medium)) {",
        "if (!scatters(path.medium)) collides(path, hit); else {",
    ),
    "pathtrace: thin glass and a medium": (
        "pathtrace.frag",
        "if (SUBSURFACE != 0 && s.medium != 0) {",
        "if (s.medium == 0) crosses(path, s, hit, u.x); else {",
    ),
    "photon: thin glass": (
        "photons.frag",
        "if (ANY_TRANSMISSION != 0) {",
        "goes_straight(path, s, hit, u.x); {",
    ),
    "raster: ambient occlusion": (
        "occlusion.frag",
        "if (ON_GROUND != 0) {",
        "if (finds_ground(path, number) && ON_GROUND != 0) {",
    ),
    "raster: the ground's shadow": (
        "occlusion.frag",
        "} else if (number == 0) {",
        "} if (number == 0) {",
    ),
}


@pytest.mark.parametrize("check", UNGUARDED)
def test_it_notices_a_side_effect_that_is_not_skipped(check, edit_shaders, assert_noticed):
    file, guarded, unguarded = UNGUARDED[check]
    edit_shaders(re.escape(guarded), unguarded, file)
    assert "refused" not in assert_noticed(check)


def test_it_notices_too_few_texture_units(monkeypatch, assert_noticed):
    for kind in (moderngl.Texture, moderngl.TextureArray):

        def use(texture, location=0, bind=kind.use):
            if location < 8:
                bind(texture, location)

        monkeypatch.setattr(kind, "use", use)
    assert_noticed("raster: glass with many maps")


def test_it_notices_mipmaps_that_average_srgb_bytes(monkeypatch, assert_noticed):
    """They end in the grey of 128, which here stands for the whole texture."""
    wall = self_check._wall

    def with_averaged_bytes(material, **keys):
        image = material["texture"]["image"]
        return wall(material | {"texture": {"image": np.full_like(image, image.mean())}}, **keys)

    monkeypatch.setattr(self_check, "_wall", with_averaged_bytes)
    assert_noticed("raster: a minified sRGB texture")


def test_it_notices_points_that_stop_at_64_pixels(monkeypatch, assert_noticed):
    """At four times the picture's resolution, that is 16 of its pixels."""
    render = Renderer.render

    def with_smaller_points(gpu, scene, **settings):
        return render(gpu, scene, **settings | {"point_size": 16})

    monkeypatch.setattr(Renderer, "render", with_smaller_points)
    assert_noticed("raster: a wide point")


def test_it_notices_a_point_that_is_dropped_at_the_edge(monkeypatch, assert_noticed):
    wall = self_check._wall
    monkeypatch.setattr(self_check, "_wall", lambda _, **keys: wall({}, **keys | {"objects": []}))
    assert "0.26" in assert_noticed("raster: a point past the edge")
