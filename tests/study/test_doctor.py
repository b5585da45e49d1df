"""`doctor --check` passes on every driver here, and notices a wrong shader."""

import shutil

import pytest
from support.desktop import virtual_screen
from support.environment import command
from support.zink import zink_environment

from renderer.cli.main import main
from renderer.gpu import glsl
from tests.gpu.test_contexts import OTHER_DRIVERS


def assert_passes(backend, device_name, **variables):
    result = command("doctor", "--check", "--backend", backend, **variables)
    assert result.returncode == 0, result.stdout + result.stderr
    assert device_name in result.stdout and "FAIL" not in result.stdout
    for method in ("raster", "raytrace", "pathtrace", "radiosity", "photon"):
        assert f"ok    {method}:" in result.stdout


@pytest.mark.parametrize("backend", ["egl", "native", "osmesa"])
def test_it_passes_on(backend):
    """With LLVM's optimiser, as users have it, although the Makefile turns it off."""
    with virtual_screen() as display:
        assert_passes(backend, f"Checking {backend}", DISPLAY=display, GALLIVM_PERF=None)


@pytest.mark.parametrize("driver", OTHER_DRIVERS)
def test_it_passes_with(driver):
    assert_passes("egl", driver, **OTHER_DRIVERS[driver])


def test_it_passes_on_zink():
    assert_passes("egl", "zink", **zink_environment())


@pytest.mark.parametrize(
    ("right", "wrong", "noticed_by"),
    [
        ("2.0 * dot(n, l) * n - l", "2.0 * dot(n, l) * n + l", "raster: phong shading"),
        ("return lit / 9.0;", "return lit / 8.0;", "raster: a shadow"),
        ("both / (PI * density)", "both / (4.0 * density)", "pathtrace: a glowing room"),
        ("float(4 * texels_per_side)", "float(4 * texels_per_side", "radiosity: a glowing room"),
    ],
)
def test_it_fails_with_a_broken_shader(right, wrong, noticed_by, tmp_path, monkeypatch, capsys):
    shaders = shutil.copytree(glsl.SHADERS, tmp_path / "shaders")
    (path,) = (each for each in shaders.rglob("*.*") if right in each.read_text())
    path.write_text(path.read_text().replace(right, wrong))
    monkeypatch.setattr(glsl, "SHADERS", shaders)
    assert main(["doctor", "--check"]) == 1
    assert f"FAIL  {noticed_by}" in capsys.readouterr().out
