"""The overlays that go on the finished picture: colour bars, outlines and the axes."""

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.figure import Figure

import renderer
from renderer import Mesh, Object, RendererWarning, Scene
from renderer.prepared.cache import posed_scene
from renderer.prepared.figures.colorbars import color_scales, colorbar_margin, round_ticks
from renderer.prepared.frame_inputs import frame_inputs

FRONT = {"projection": "orthographic", "height": 4, "position": [0, 0, 9], "target": [0, 0, 0]}
WHITE = {"color": 1, "shading": "unlit"}


def measured(**material):
    mesh = Mesh([[-1, 0, 0], [0, 0, 0], [0, 1, 0]], [[0, 1, 2]], scalars=[0, 5, 10])
    return Object(mesh=mesh, material=material)


def ink(gpu, objects, camera=FRONT, **settings):
    keys = {"size": 128, "overlay": "outline", "background": "white", **settings}
    things = [{"material": WHITE, **each} for each in objects]
    return (255.0 - gpu.render(things, camera=camera, **keys).color[..., 0]) / (255 - 16)


@pytest.mark.parametrize(
    ("low", "high", "labels", "offset"),
    [
        (0, 0.99999, "0.0 0.2 0.4 0.6 0.8 1.0", ""),
        (-12, 71, "0 20 40 60", ""),
        (1e9, 1e9 + 2, "0.0 0.5 1.0 1.5 2.0", "+1e9"),
        (0, 3e12, "0 1e12 2e12 3e12", ""),
    ],
)
def test_ticks_are_round(low, high, labels, offset):
    ticks = round_ticks(low, high, 6)
    assert (" ".join(ticks.labels), ticks.offset) == (labels, offset)
    values = np.array(ticks.labels, float) + float(offset or 0)
    assert ticks.places == pytest.approx((values - low) / (high - low), abs=1e-4)


@pytest.mark.parametrize(("background", "is_light"), [("black", True), ("transparent", False)])
def test_the_bar_shows_the_map_within_its_margin(gpu, background, is_light):
    scene = Scene(objects=[measured(colorbar_title="$x_{1}$ \N{MICRO SIGN}m")])
    scene.render = {"size": 256, "overlay": "colorbar"}
    keys = {"camera": FRONT, "background": background}
    drawn, bare = gpu.render(scene, **keys).color, gpu.render(scene, overlay=[], **keys).color
    left = 256 - colorbar_margin(posed_scene(scene).flat, scene.render)
    assert np.array_equal(drawn[:, : left - 1], bare[:, : left - 1])
    column = drawn[:, left + 4].astype(int)
    bar = column[(column != bare[:, left + 4]).any(axis=1)][1:-1]
    expected = 255 * colormaps["viridis"](1 - (np.arange(len(bar)) + 0.5) / len(bar))
    assert len(bar) > 150 and np.abs(bar - expected).max() <= 2
    text = drawn[:, left + 16 :]
    assert (text[text[..., 3] > 200, 0].max() > 128) == is_light


def test_equal_mappings_share_a_bar():
    scene = Scene(objects=[measured(), measured(range=[0, 10]), measured(colormap="magma")])
    assert len(color_scales(posed_scene(scene).flat)) == 2


@pytest.mark.parametrize(
    ("thing", "size", "message"),
    [
        (Object(shape="box"), 64, "no object has scalars"),
        (measured(), 8, "room for 0 of 1"),
        (measured(colorbar_title="\u6e29\x00\n\u202e\U0001f9ea"), 200, "font lacks"),
        (measured(colorbar_title="long " * 999), 200, "cut short"),
    ],
)
def test_what_a_bar_cannot_show_is_said(gpu, thing, size, message):
    with pytest.warns(RendererWarning, match=message):
        gpu.render(thing, size=size, overlay=["colorbar", "axes", "outline"])


@pytest.mark.parametrize(("keys", "width"), [({}, 1.5), ({"line_width": 4}, 4)])
def test_a_spheres_outline_is_a_ring(gpu, keys, width):
    drawn = ink(gpu, [{"shape": "sphere", "radius": 1.5}], **keys)
    distances = np.hypot(*(np.indices(drawn.shape) - 63.5))
    assert drawn.sum() == pytest.approx(2 * np.pi * 48 * width, rel=0.15)
    assert not drawn[np.abs(distances - 48) > width / 2 + 1].any()


def test_a_gap_within_one_object_has_a_line_and_a_floor_has_none(gpu):
    sheets = [{"shape": "box", "size": [9, 9, 0.1]}, {"shape": "box", "position": [0, 0, 2]}]
    assert ink(gpu, [{"children": sheets}]).sum() == pytest.approx(4 * 32 * 1.5, rel=0.1)
    low = {"position": [0, 0.05, 0], "target": [0.3, 0.05, -1]}
    floor = ink(gpu, [{"shape": "plane", "size": 200}], low)
    assert floor[62:66].sum() > 128 and not floor[67:].any()


def test_the_axes_follow_the_camera(gpu):
    for z, side in ((9, 1), (-9, -1)):
        keys = {"camera": {**FRONT, "position": [0, 0, z]}, "background": "white", "size": 256}
        corner = gpu.render(Object(shape="box"), overlay="axes", **keys).color[-74:, :74]
        red, green = (corner[..., each].astype(int) for each in (0, 1))
        assert side * (np.nonzero(red > green + 80)[1].mean() - 37) > 8
        assert np.nonzero(green > red + 60)[0].mean() < 29


@pytest.mark.parametrize("method", ["raster", "raytrace"])
def test_a_batch_has_them_and_only_in_colour(gpu, method):
    keys = {"size": 128, "method": method, "samples": 1, "outputs": ("color", "linear", "depth")}
    cameras, overlay = [FRONT, {"position": [1, 0, 4]}], ["colorbar", "outline", "axes"]
    batch = gpu.render_batch(measured(), cameras, overlay=overlay, **keys)
    one = gpu.render(measured(), camera=cameras[1], overlay=overlay, **keys)
    bare = gpu.render(measured(), camera=cameras[1], **keys)
    assert np.array_equal(batch[1].color, one.color) and not np.array_equal(one.color, bare.color)
    assert np.array_equal(one.linear, bare.linear) and np.array_equal(one.depth, bare.depth)


def test_a_text_is_centred_on_its_point_and_changes_nothing_else(gpu):
    point, keys = (0.4, 0.3, -0.4), {"size": (160, 120), "outputs": ["color", "depth"]}
    bare = gpu.render({"objects": [{"shape": "box"}]}, **keys)
    texts = [{"text": "HH $x$", "position": point, "color": "lime"}]
    texts += [{"text": "behind", "position": (50, 50, 90)}]
    for method in ("raster", "raytrace"):
        frame = gpu.render({"objects": [{"shape": "box"}], "texts": texts}, method=method, **keys)
        rows, columns = np.nonzero(frame.color[..., 1] > frame.color[..., 2].astype(int) + 60)
        middle = (columns.min() + columns.max()) / 2, (rows.min() + rows.max()) / 2
        assert np.allclose(middle, frame.camera.project(point)[:2], atol=1.5)
    frame = gpu.render({"objects": [{"shape": "box"}], "texts": texts}, **keys)
    assert np.array_equal(frame.depth, bare.depth)
    assert 30 < (frame.color != bare.color).any(axis=2).sum() < 300


def test_a_text_can_be_read_across_black_and_white(gpu):
    black = {"shape": "box", "size": (2, 2, 0.1), "position": (1, 0, 0), "material": {"color": 0}}
    camera = {"projection": "orthographic", "height": 1, "position": (0, 0, 5), "target": (0, 0, 0)}
    scene = renderer.Scene(objects=[black], camera=camera, background="white")
    scene.texts = [{"text": "HHHH", "size": 16}]
    color = gpu.render(scene, size=60, shading="unlit").color[..., 0]
    assert color[:, :28].min() < 80 and color[:, 32:].max() > 180
    ax = Figure().subplots()
    renderer.plot(scene, ax, size=60, shading="unlit")
    renderer.plot(scene, ax, size=60, shading="unlit", background="#202020")
    assert [bool(each.get_bbox_patch()) for each in ax.texts] == [True, False]


def test_a_label_says_how_its_object_is_shaded():
    scene = renderer.load("modes")
    names = [label.text for label in frame_inputs(scene, None, {}).labels]
    assert names == ["Flat", "Gouraud", "Phong", "Blinn-Phong"]
    scene.objects[0].shading = "unlit"
    assert frame_inputs(scene, None, {}).labels[0].text == "Unlit"
    scene.texts[0].shading_of = "flatt"
    with pytest.raises(renderer.SceneError, match='no object "flatt"'):
        renderer.render(scene, size=8)
