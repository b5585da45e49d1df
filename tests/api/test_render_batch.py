"""Batches that no atlas takes have the pictures of `render`, bit for bit."""

import numpy as np
import pytest

import renderer
from renderer import Camera, RendererWarning, SceneError
from renderer.finish import read_back
from renderer.methods.raster import method

OUTPUTS = ("color", "linear", "depth", "normal", "id")
OBJECTS = [{"shape": "torus"}, {"shape": "box", "position": [0, 1, 0], "material": "gold"}]


def cameras(count):
    return [Camera(position=(3**i * np.sin(i), 1, 3**i * np.cos(i) + 3)) for i in range(count)]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"antialias": 1},
        {"shadows": True, "background": "#ff000080"},
        {"size": (520, 20)},
        {"method": "raytrace", "samples": 1},
    ],
)
def test_the_pictures_are_those_of_render(gpu, settings, monkeypatch):
    monkeypatch.setattr(
        read_back, "_MOST_STACKED_PIXELS", 2 * 37 * 21
    )  # So that the stack fills up.
    scene = renderer.Scene(objects=[*OBJECTS, {"shape": "plane", "material": {"opacity": 0.5}}])
    keys = {"size": (37, 21), "outputs": OUTPUTS} | settings
    batch = gpu.render_batch(scene, iter(cameras(3)), **keys)
    assert len(batch) == 3 and batch.color.shape == (3, *keys["size"][::-1], 4)
    for number, camera in enumerate(cameras(3)):
        alone = gpu.render(scene, camera=camera, **keys)
        assert alone.id.any()
        assert np.array_equal(batch[number].camera.extrinsics, alone.camera.extrinsics)
        for name in OUTPUTS:
            assert getattr(batch, name).dtype == getattr(alone, name).dtype
            assert np.array_equal(getattr(batch, name)[number], getattr(alone, name)), name
    assert np.array_equal(batch[1:][-1].depth, list(batch)[2].depth)


@pytest.mark.parametrize(
    ("objects", "outputs"),
    [
        (OBJECTS, OUTPUTS),
        # Shading a bare cloud draws the next view's depth while the last one's waits.
        ([renderer.Mesh(np.random.default_rng(0).normal(size=(300, 3)))], ("color", "depth")),
    ],
    ids=["meshes", "cloud"],
)
def test_views_that_are_drawn_ahead_keep_their_own_pixels(gpu, objects, outputs):
    scene = renderer.Scene(objects=objects)
    many = [Camera(azimuth=17 * i, elevation=20) for i in range(2 * method._MOST_IN_FLIGHT + 3)]
    keys = {"size": (37, 21), "outputs": outputs, "shadows": True}
    for frame, camera in zip(gpu.render_batch(scene, many, **keys), many, strict=True):
        alone = gpu.render(scene, camera=camera, **keys)
        for name in outputs:
            assert np.array_equal(getattr(frame, name), getattr(alone, name)), name


def test_it_is_read_back_once_for_each_output(gpu, monkeypatch):
    reads, read_into = [], read_back.Target.read_into
    monkeypatch.setattr(
        read_back.Target, "read_into", lambda *a, **k: reads.append(read_into(*a, **k))
    )
    views = renderer.sphere_views(OBJECTS, 20)
    gpu.render_batch(OBJECTS, views, size=(16, 16), outputs=["color", "depth"])
    assert len(reads) == 2


def test_errors_and_warnings(gpu):
    with pytest.raises(SceneError, match="at least one camera"):
        gpu.render_batch(OBJECTS, [])
    with pytest.raises(SceneError, match=r"\(8, 8\) and picture 1 is \(9, 9\)"):
        gpu.render_batch(OBJECTS, [renderer.calibrate(OBJECTS, size=(n, n)) for n in (8, 9)])
    away = Camera(position=(0, 0, 5), target=(0, 0, 9))
    with pytest.warns(RendererWarning, match="behind the camera"):
        gpu.render_batch(OBJECTS, [Camera(), away], size=(16, 16))
