"""llvmpipe's samples of four bytes give the picture that samples of eight do."""

import numpy as np
import pytest

from renderer import Camera, Mesh, Scene
from renderer.methods.raster import software

SCENES = {
    "plain": {},
    "transparent": {"background": "transparent"},
    "sky": {"background": "environment", "lights": [{"type": "environment"}]},
    "overlay": {"render": {"overlay": ["wireframe"]}},
    "overexposed": {"render": {"exposure": 6}},
    "dark": {"render": {"exposure": -6}, "background": "#010203"},
    "supersampled": {"render": {"antialias": 16}},
}


@pytest.mark.parametrize("name", SCENES)
def test_packing_moves_few_pixels_and_none_by_more_than_a_level(gpu, monkeypatch, name):
    scene = Scene(objects=[{"shape": "torus", "material": {"color": "royalblue"}}], **SCENES[name])
    packed = gpu.render(scene, size=(120, 90)).color.astype(int)
    monkeypatch.setattr(software, "with_packed_samples", lambda canvas: canvas)
    plain = gpu.render(scene, size=(120, 90)).color
    assert len(np.unique(plain)) > 5
    assert np.abs(packed - plain).max() <= 1
    assert np.abs(packed - plain).mean() < 0.1


@pytest.mark.parametrize("channels", [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)])
def test_every_srgb_level_comes_back_as_it_was_given(gpu, channels):
    colors = np.outer(np.arange(256), channels).astype(np.uint8)
    corners = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
    vertices = (np.arange(256)[:, None, None] * [1, 0, 0] + corners).reshape(-1, 3)
    strip = Mesh(vertices, np.arange(1024).reshape(-1, 4), colors=colors)
    scene = Scene(objects=[{"mesh": strip, "shading": "unlit"}])
    camera = Camera(
        position=(128, 0.5, 9), target=(128, 0.5, 0), projection="orthographic", height=1
    )
    picture = gpu.render(scene, camera=camera, size=(1024, 4)).color
    assert np.array_equal(picture[2, 2::4, :3], colors)
