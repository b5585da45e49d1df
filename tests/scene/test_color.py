"""Colour spellings, the sRGB curve, textures, anti-aliasing and transparency."""

import numpy as np
import pytest
from PIL import Image
from support.pictures import HEADLIGHT, QUAD, assert_alike, decode, encode, wall

from renderer import Material, RendererWarning, Scene, SceneError, load
from renderer.methods.raster import canvas

BYTES = np.arange(256, dtype=np.uint8).reshape(16, 16)
EVERY_LEVEL = np.dstack([BYTES, BYTES.T, 255 - BYTES])


def reflectance(spelling):
    return Scene.from_dict({"materials": {"m": {"color": spelling}}}).materials["m"].color


def radiance(spelling):
    return Scene.from_dict({"lights": [{"color": spelling}]}).lights[0].color


@pytest.mark.parametrize(
    ("spelling", "srgb"),
    [
        ("#B5342b", (181, 52, 43)),
        ("#f80", (255, 136, 0)),
        ("RebeccaPurple", (102, 51, 153)),
        ("rgb(200, 30, 30)", (200, 30, 30)),
        ("rgb(100% 50% 0%)", (255, 127.5, 0)),
        ("hsv(210, 80%, 90%)", (45.9, 137.7, 229.5)),
        ("hsl(120, 100%, 25%)", (0, 127.5, 0)),
        ("cmyk(0%, 60%, 90%, 20%)", (204, 81.6, 20.4)),
    ],
)
def test_picker_spellings_are_srgb(spelling, srgb):
    assert reflectance(spelling) == pytest.approx(decode(np.array(srgb) / 255))


def test_numbers_are_linear():
    assert reflectance(0.25) == (0.25, 0.25, 0.25)
    assert reflectance(np.array([2, 0.5, 0], np.float32)) == (2, 0.5, 0)
    assert radiance([255, 128, 0]) == (255, 128, 0)


def test_xyz_of_the_white_point_and_of_the_red_primary():
    assert reflectance({"xyz": [0.95046, 1, 1.08906]}) == pytest.approx((1, 1, 1), abs=1e-4)
    assert reflectance({"xyz": [0.4124, 0.2126, 0.0193]}) == pytest.approx((1, 0, 0), abs=1e-3)


def test_flat_spectra():
    flat = {"spectrum": {400: 1, 700: 1}}
    assert reflectance(flat) == pytest.approx((1, 1, 1))
    # Illuminant E, X = Y = Z = 1, through the matrix that the sRGB standard prints.
    assert radiance(flat) == pytest.approx((1.2048, 0.9484, 0.9087), abs=1e-3)


def test_a_narrow_peak_has_the_luminance_of_the_observer():
    # The area under the CIE's y-bar is 106.857 nm, and y-bar is 1 at 555 nm.
    base = np.array(radiance({"spectrum": {380: 1}}))
    peak = np.array(radiance({"spectrum": {555.1: 1, 555.2: 101, 555.3: 1}}))
    assert (peak - base) @ (0.2126, 0.7152, 0.0722) == pytest.approx(10 / 106.857, rel=5e-3)


@pytest.mark.parametrize(
    "text",
    [
        "nm,white,red\n400,1,0.1\n700,1,0.9\n",
        'Paint\r\n\r\n"nm";White;Red\r\n400;1;0,1\r\n700;1;0,9',
    ],
)
def test_spectrum_from_a_file(write, text):
    write("data/paint.csv", text)
    scene = write("s.yaml", "materials: {m: {color: {spectrum: data\\paint.csv, column: red}}}")
    assert load(scene).materials["m"].color == reflectance({"spectrum": {400: 0.1, 700: 0.9}})
    with pytest.raises(SceneError, match="several columns"):
        load(write("t.yaml", "ambient: {spectrum: data/paint.csv}"))


@pytest.mark.parametrize("space", ["srgb", "raw"])
@pytest.mark.parametrize("antialias", [1, 4])
class TestByteForByte:
    def test_colors(self, gpu, space, antialias):
        tiles = [
            {
                "mesh": QUAD,
                "scale": 1 / 16,
                "position": [(column - 7.5) / 8, (7.5 - row) / 8, 0],
                "material": {"color": "rgb({}, {}, {})".format(*EVERY_LEVEL[row, column])},
            }
            for row, column in np.ndindex(16, 16)
        ]
        scene = wall(None) | {"objects": tiles}
        frame = gpu.render(scene, shading="unlit", color_space=space, antialias=antialias)
        assert_alike(frame.color, EVERY_LEVEL, within=0)

    def test_texels(self, gpu, space, antialias, tmp_path):
        Image.fromarray(EVERY_LEVEL).save(tmp_path / "levels.png")
        scene = wall({"texture": {"image": tmp_path / "levels.png", "filter": "nearest"}})
        frame = gpu.render(scene, shading="unlit", color_space=space, antialias=antialias)
        assert_alike(frame.color, EVERY_LEVEL, within=0)

    @pytest.mark.filterwarnings("ignore:the picture is empty")
    def test_background(self, gpu, space, antialias):
        for rgb in EVERY_LEVEL.reshape(-1, 3).tolist():
            scene = {"background": "rgb({}, {}, {})".format(*rgb)}
            frame = gpu.render(scene, size=(2, 2), color_space=space, antialias=antialias)
            assert frame.color[1, 1].tolist() == [*rgb, 255]


@pytest.mark.parametrize("antialias", [2, 4, 16])
def test_edges_are_blended_in_linear_light(gpu, antialias):
    scene = wall({"color": 1}, background="black")
    scene["objects"][0]["position"] = [1 + 1 / 16, 0, 0]
    row = gpu.render(scene, shading="unlit", antialias=antialias).color[5, 7:10, 0]
    assert row.tolist() == [0, round(255 * float(encode(0.5))), 255]


@pytest.mark.parametrize(
    ("wanted", "most", "split"),
    [
        (1, 8, (1, 1)),
        (2, 8, (4, 1)),
        (8, 8, (8, 1)),
        (16, 8, (4, 2)),
        (32, 8, (8, 2)),
        (4, 0, (1, 2)),
    ],
)
def test_a_driver_with_eight_samples_takes_them_only_where_that_spares_pixels(wanted, most, split):
    assert canvas._split_samples(wanted, most) == split


def test_more_samples_give_more_levels(gpu):
    scene = {"objects": [{"shape": "sphere"}], "background": "transparent"}
    levels = [
        len(np.unique(gpu.render(scene, size=(256, 256), antialias=count).color[..., 3]))
        for count in (1, 4, 16)
    ]
    assert levels == [2, 5, 17]


@pytest.mark.parametrize("space", ["srgb", "raw"])
def test_a_transparent_background_leaves_no_dark_rim(gpu, space):
    scene = {"background": "transparent", "objects": [{"shape": "sphere"}]}
    scene["objects"][0]["material"] = {"color": "#f0a020"}
    color = gpu.render(scene, size=(64, 64), shading="unlit", color_space=space).color
    assert ((color[..., 3] > 0) & (color[..., 3] < 255)).sum() > 50
    assert_alike(color, [240, 160, 32], within=0, where=color[..., 3] > 0)


def test_minified_textures_average_in_linear_light(gpu):
    checks = (np.indices((256, 256)).sum(axis=0) % 2 * 255).astype(np.uint8)
    color = gpu.render(wall({"texture": checks}, size=(13, 13)), shading="unlit").color
    assert_alike(color, np.full(3, 255 * encode(0.5)))


@pytest.mark.parametrize(
    ("keys", "row"),
    [
        ({"scale": [2, 1]}, [0, 1, 2, 3, 0, 1, 2, 3]),
        ({"scale": [2, 1], "wrap": "clamp"}, [0, 1, 2, 3, 3, 3, 3, 3]),
        ({"scale": [2, 1], "wrap": ["mirror", "repeat"]}, [0, 1, 2, 3, 3, 2, 1, 0]),
        ({"offset": [0.25, 0], "filter": "nearest"}, [1, 1, 2, 2, 3, 3, 0, 0]),
        ({"rotation": 180, "filter": "nearest"}, [3, 3, 2, 2, 1, 1, 0, 0]),
    ],
)
def test_texture_placement(gpu, keys, row):
    texture = {"image": np.array([[0, 60, 120, 180]]), **keys}
    color = gpu.render(wall({"texture": texture}, size=(8, 8)), shading="unlit", antialias=1).color
    assert color[3, :, 0].tolist() == [60 * level for level in row]


@pytest.mark.parametrize(
    ("shading", "mode", "expected"),
    [
        ("phong", "reflectance", 0.4 * 1.5 + 0.2),
        ("phong", "modulate", 0.4 * (1.5 + 0.2)),
        *[(each, "reflectance", 0.4 * 1 + 0.2) for each in ("flat", "gouraud")],
        *[(each, "modulate", 0.4 * 1) for each in ("flat", "gouraud")],
    ],
)
def test_what_a_texel_multiplies_and_what_is_clamped_first(gpu, shading, mode, expected):
    material = {"texture": np.full((1, 1), 102), "texture_mode": mode, "specular": 0.2}
    scene = wall(material, lights=[HEADLIGHT], ambient=0.5)
    color = gpu.render(scene, shading=shading, color_space="raw").color
    assert_alike(color, np.full(3, round(255 * expected)), within=0)


def test_the_back_has_its_own_texture_and_reflection(gpu):
    back = {"texture": np.array([[[0, 200, 0]]]), "specular": 1, "reflection": "lambert"}
    scene = wall({"color": "red", "back": back}, lights=[HEADLIGHT], ambient=0)
    assert_alike(gpu.render(scene).color, [255, 0, 0], within=0)
    scene["objects"][0]["rotation"] = [0, 180, 0]
    assert_alike(gpu.render(scene).color, [0, 200, 0], within=0)


@pytest.mark.parametrize(
    ("colors", "expected"),
    [
        (np.full((4, 3), 128, np.uint8), 128),
        ([[128, 128, 128]] * 4, 128),
        (["#808080"] * 4, 128),
        ([[0.4, 0.4, 0.4]] * 4, 102),
        ([[1, 1, 1]] * 4, 255),
        ([[128, 128, 128]], 128),
    ],
)
def test_vertex_colors(gpu, colors, expected):
    color = gpu.render(wall(None, mesh=QUAD | {"colors": colors}), shading="unlit").color
    assert_alike(color, np.full(3, expected), within=0)


def test_a_texture_without_uvs_warns(gpu):
    with pytest.warns(RendererWarning, match="no uvs"):
        gpu.render(wall({"texture": BYTES}, mesh=QUAD | {"uvs": None}))


def test_raw_tells_a_picked_colour_from_its_linear_value(gpu):
    picked = Material(color="#808080")
    boxes = [
        {"shape": "box", "position": [x, 0, 0], "material": material}
        for x, material in ((-0.5, picked), (0.5, {"color": list(picked.color)}))
    ]
    scene = wall({}) | {"objects": boxes}
    row = gpu.render(scene, shading="unlit", color_space="raw").color[8]
    assert (row[4, 0], row[12, 0]) == (128, round(255 * float(decode(128 / 255))))
