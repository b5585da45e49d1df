"""Each sampler in the shaders against its own density, by Pearson's chi-square test."""

import numpy as np
import pytest
from support import brdfs
from support.environment import ROOT
from support.pictures import wall
from support.rooms import plane

import renderer
from renderer.gpu.targets import TargetKind
from renderer.methods.tracing.trace_scene import TraceScene
from renderer.prepared.frame_inputs import frame_inputs
from renderer.resources import ASSETS

SIDE, BINS, DRAWS = 1024, 32, 100_000


def misfit(gpu, scene, **uniforms):
    """The statistic as a standard normal deviate (Wilson and Hilferty 1931)."""
    rows, columns = (
        np.indices((SIDE, SIDE)) + np.random.default_rng(0).random((2, SIDE, SIDE))
    ) / SIDE
    given = brdfs.direction(np.pi * rows, 2 * np.pi * columns).astype("f4")
    device, (drawn, density) = gpu._device, np.empty((2, SIDE, SIDE, 4), "f4")
    with device.current():
        traced = TraceScene(
            device, frame_inputs(renderer.Scene(**scene), None, {"method": "pathtrace"})
        )
        program = traced.program(str(ROOT / "tests/shaders/sampler.frag"))
        target = device.target(TargetKind((SIDE, SIDE), "f4", channels=(4, 4)))
        texture = device.gl.texture((SIDE, SIDE), 3, given, dtype="f4")
        traced.bind(program, (0, 0, SIDE, SIDE), given=texture)
        program.set(**uniforms)
        target.use()
        device.cover(program)
        target.read_into(drawn)
        target.read_into(density, 1)
    x, y, z, found = drawn.reshape(-1, 4)[:DRAWS].T
    places = np.arccos(z.clip(-1, 1)) / np.pi, np.arctan2(y, x) / (2 * np.pi) % 1
    observed = np.histogram2d(*places, BINS, [[0, 1]] * 2, weights=(found > 0) * 1.0)[0]
    masses = density[..., 0] * np.sin(np.pi * rows) * 2 * np.pi**2 / SIDE**2
    expected = DRAWS * masses.reshape(BINS, -1, BINS, SIDE // BINS).sum(axis=(1, 3))
    assert expected.sum() > 0.3 * DRAWS
    is_full = expected > 5
    observed, expected = (
        np.append(each[is_full], each[~is_full].sum() + 5) for each in (observed, expected)
    )
    ratio, spread = ((observed - expected) ** 2 / expected).mean(), 2 / (9 * len(expected))
    return (ratio ** (1 / 3) - 1 + spread) / spread**0.5


MATERIALS = {
    "matte": {"color": 0.5},
    "through": {"color": 0.4, "sides": "through"},
    "phong": {"color": 0.3, "specular": 0.6, "shininess": 25},
    "blinn-phong": {"color": 0.3, "specular": 0.6, "shininess": 40, "reflection": "blinn-phong"},
    "ggx": {"color": 0.6, "roughness": 0.4},
    "anisotropic metal": {"metallic": 1, "roughness": [0.35, 0.8]},
}


@pytest.mark.parametrize("incidence", [0.3, 1.3])
@pytest.mark.parametrize("name", MATERIALS)
def test_scattering(gpu, name, incidence):
    v = tuple(brdfs.direction(incidence, 0.6))
    assert misfit(gpu, wall(MATERIALS[name]), v=v, draws_light=False) < 3.5


def test_scattering_by_a_table(gpu, write):
    table = write("grey.binary", brdfs.merl_table(lambda l, v: 0 * l + 0.1))
    assert misfit(gpu, wall({"measured": table}), v=(0.6, 0, 0.8), draws_light=False) < 3.5


GLOW = {"emission": 1}
SOURCES = {
    "area": {
        "lights": [{"type": "area", "position": [1, 1, 4], "target": [0, 0, 5], "size": [3, 2]}]
    },
    "environment": {"lights": [{"type": "environment", "image": ASSETS / "studio.hdr"}]},
    "triangles": {
        "objects": [
            plane([0, -1, 4], [9, 0, 0], GLOW, 3),
            plane([0, 2, 5], [180, 0, 0], {"emission": 3}),
        ]
    },
    "ellipsoid": {
        "objects": [
            {"shape": "sphere", "position": [1, 1, 3], "scale": [2, 0.6, 1], "material": GLOW}
        ]
    },
}


@pytest.mark.parametrize("name", SOURCES)
def test_light(gpu, name):
    assert misfit(gpu, wall({}, lights=[]) | SOURCES[name], draws_light=True) < 3.5
