"""Flat and Gouraud shading against Mesa's fixed-function pipeline."""

import numpy as np
import pytest
from support import fixed_function, random_scenes
from support.pictures import assert_alike

# The README quotes these two, and test_claims.py holds it to them.
GOURAUD_SCENES = 120
TOLERANCE_IN_255THS = 1


def assert_every_pixel_matches(gpu, seed, **shading):
    scene = random_scenes.scene(seed, reflection="blinn-phong", color_space="raw", **shading)
    expected = fixed_function.render(scene)
    actual = gpu.render(scene).color
    covered = expected[..., 3] > 0
    assert covered.sum() > 500
    np.testing.assert_array_equal(actual[..., 3], expected[..., 3])
    assert_alike(actual, expected, within=TOLERANCE_IN_255THS, share=1.0)


@pytest.mark.parametrize("seed", range(GOURAUD_SCENES))
def test_gouraud_shading(gpu, seed):
    assert_every_pixel_matches(gpu, seed, shading="gouraud")


@pytest.mark.parametrize("seed", range(1, 120, 4))
def test_flat_shading_at_the_last_vertex(gpu, seed):
    assert_every_pixel_matches(gpu, seed, shading="flat", flat_at="last-vertex")


@pytest.mark.parametrize("seed", range(3, 120, 4))
def test_flat_shading_at_the_first_vertex(gpu, seed):
    assert_every_pixel_matches(gpu, seed, shading="flat", flat_at="first-vertex")
