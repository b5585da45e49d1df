"""Each bundled artefact scene shows its artefact, and its cure does not."""

import numpy as np
import pytest
from support.pictures import difference, wall

import renderer


@pytest.fixture
def halves(gpu):
    """The green channel of the scene's left and right half."""
    return lambda name: np.hsplit(gpu.render(name).color[..., 1].astype(float), 2)


def test_mach_bands(gpu):
    row = gpu.render("mach-bands", size=(1800, 420), antialias=1).color[210, :, 1].astype(float)
    # Each cylinder's vertices are at 0 and half its radius from its middle; a radius is 262.5 px.
    flat, gouraud, phong = (row[round(900 + 262.5 * x) - 140 :][:170] for x in (-2.1, 0.1, 2.3))

    def kink(levels):
        before, after = (np.polyfit(range(28), levels[at : at + 28], 1)[0] for at in (111, 141))
        return abs(after - before)

    assert len(np.unique(flat[12:138])) == 1 and np.abs(np.diff(flat)).max() > 20
    assert np.abs(np.diff(gouraud, 2)).max() <= 1
    assert kink(gouraud) > 2 * kink(phong)


def test_missed_highlight(halves):
    gouraud, phong = (half[40:260, 40:260] for half in halves("missed-highlight"))
    assert np.ptp(gouraud) <= 1 and phong.max() > gouraud.max() + 120


def test_silhouette(gpu):
    scene = renderer.load("silhouette")
    scene.background, scene.texts = "transparent", []
    wobbles = []
    for half in np.hsplit(gpu.render(scene).color[..., 3], 2):
        outline = np.argwhere((half > 0) & (half < 255))
        radii = np.linalg.norm(outline - np.argwhere(half).mean(axis=0), axis=1)
        wobbles.append(np.ptp(radii) / radii.mean())
    assert wobbles[0] > 0.04 and wobbles[1] < 0.02


def test_diagonal(halves):
    rising, falling = halves("diagonal")
    assert rising[150, 156] == pytest.approx(rising[273, 33], abs=3)
    assert falling[150, 144] < 0.25 * rising[150, 156]


def test_t_junction(halves):
    junction, mended = (np.abs(np.diff(half[150, 40:260])).max() for half in halves("t-junction"))
    assert junction > 40 and mended <= 1


def test_screen_space(gpu):
    """The line down the floor's middle is straight only in perspective."""
    scene = renderer.load("screen-space")
    scene.objects[0].material = {"texture": np.repeat([[0, 255]], 256, axis=1)}

    def bend(interpolation):
        color = gpu.render(scene, shading="unlit", interpolation=interpolation).color
        return np.ptp((color[170:350, :, 0] == 255).argmax(axis=1))

    assert bend("screen") > 20 and bend("perspective") <= 1


def test_zigzag(halves):
    averaged, split = (np.ptp(half[150, 70:230]) for half in halves("zigzag"))
    assert averaged <= 1 and split > 80


def test_grazing(gpu):
    def column(reflection):
        return gpu.render("grazing", terms="specular", reflection=reflection).color[175:, 400, 0]

    phong, blinn = column("phong").astype(int), column("blinn-phong").astype(int)
    assert (phong == 0).sum() > 20 and np.diff(phong).max() > 25
    assert blinn.min() > 100 and np.abs(np.diff(blinn)).max() <= 2


def test_uneven_scale(gpu):
    """Only the normal matrix agrees with normals worked out from the squashed faces."""
    scene = renderer.load("uneven-scale")
    given = gpu.render(scene).color
    for shape in scene.objects:
        shape.normals = "smooth"
    wrong, right = np.hsplit(difference(given, gpu.render(scene).color), 2)
    assert wrong.mean() > 10 and right.mean() < 0.5


@pytest.mark.parametrize("is_overlay", [False, True])
@pytest.mark.parametrize(("antialias", "opacity"), [(4, 1), (4, 0.5), (16, 1), (16, 0.5), (64, 1)])
def test_a_line_is_one_pixel_wide_however_it_is_sampled(gpu, write, antialias, opacity, is_overlay):
    corners = "v -.7 -.7 0\nv .7 -.7 0\nv .7 .7 0\nv -.7 .7 0\n"
    square = write("square.obj", corners + ("f 1 2 3 4" if is_overlay else "l 1 2 3 4 1"))
    objects = [
        {"mesh": square, "material": {"color": int(is_overlay)}},
        {"shape": "box", "size": 0.1, "material": {"color": 1, "opacity": opacity}},
    ]
    scene = wall({}, size=(50, 50)) | {"objects": objects, "background": 1}
    keys = {"antialias": antialias, "shading": "unlit", "overlay": ["wireframe"] * is_overlay}
    ink = 1 - gpu.render(scene, outputs=["linear"], **keys).linear[..., 0]
    assert np.allclose([ink[15, :15].sum(), ink[:15, 15].sum()], 1, atol=0.01)
