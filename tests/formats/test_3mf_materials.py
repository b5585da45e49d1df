"""3MF's colours, textures and layers. An address names another tool's bug report."""

import numpy as np
import pytest
from support.environment import ROOT
from support.models import front_view, image_bytes, model_of, read
from support.three_mf import (
    BASES,
    BLUE,
    GREEN,
    RED,
    WHITE,
    assert_color,
    by_corner,
    colors,
    components,
    layered,
    mesh,
    model,
    moved,
    package,
    rgba_view,
    texture,
    thing,
)

IMAGES = {
    "3D/quarters.png": image_bytes([[RED, GREEN], [BLUE, WHITE]]),
    "3D/stripes.png": image_bytes([[RED, GREEN]]),
    "3D/decal.png": image_bytes([[[*RED, 128], [*GREEN, 0]]]),
}
NEAREST = 'filter="nearest"'
HALVES = [6, 1], [6, 1]
"""A pixel of the square's first triangle, and one of its second."""


@pytest.fixture
def square(write):
    def written(resources, each=(), more=""):
        return write("a.3mf", package(model(resources + thing(1, mesh(each=each), more)), IMAGES))

    return written


@pytest.mark.parametrize("name", ["base-color", "color-group"])
def test_the_cases(name):
    path = ROOT / "tests/data" / "cases" / f"{name}.3mf"
    assert front_view(path)[4, 4].tolist() == [200, 30, 30]


@pytest.mark.parametrize(
    ("each", "expected"),
    [
        ([], [BLUE, BLUE]),
        (['p1="0"'], [RED, BLUE]),
        (['pid="10" p1="0" p2="1" p3="1"', 'pid="10"'], [RED, BLUE]),
        (['pid="11" p1="1"'], [GREEN, BLUE]),
        (['pid="11" p1="1" p2="0"'], [GREEN, BLUE]),
    ],
)
def test_triangles_override_their_objects_default(square, each, expected):
    path = square(BASES + colors(11, "#FFFFFF", "#00FF0000"), each, 'pid="10" pindex="1"')
    assert_color(rgba_view(path)[HALVES], [[*color, 255] for color in expected])


def test_each_object_has_its_own_colour_of_a_shared_group(write):
    """https://github.com/openscad/openscad/issues/6813"""
    objects = thing(1, mesh(each=['pid="10" p1="0"'] * 2)) + thing(2)
    objects += thing(3, components('objectid="2"'), 'pid="10" pindex="1"')
    items = f'objectid="1" {moved(-1)}', f'objectid="3" {moved(1)}'
    path = write("a.3mf", package(model(BASES + objects, items)))
    assert_color(rgba_view(path)[4, [1, 6]], [RED, BLUE])
    assert set(model_of(path).materials) == {"red", "blue"}


def test_a_triangle_without_colour_leaves_the_others_theirs(square):
    """https://github.com/bambulab/BambuStudio/issues/9629"""
    plain = rgba_view(square(""))[1, 1, :3]
    assert_color(
        rgba_view(square(colors(11, "#FF0000"), ['pid="11" p1="0"']))[HALVES], [RED, plain]
    )


def test_a_base_materials_alpha_shows(square):
    assert_color(rgba_view(square(BASES, more='pid="10" pindex="2"'))[4, 4], [*GREEN, 64])


def test_corners_have_their_own_colours(square):
    path = square(colors(11, "#FF0000", "#00FF00", "#0000FF", "#FFFFFF"), by_corner(11))
    corners = rgba_view(path, 128)[[-1, -1, 0, 0], [0, -1, -1, 0]]
    # Half a pixel in, 1/128 of another colour is 22 when encoded.
    assert_color(corners, [RED, GREEN, BLUE, WHITE], within=23)


def test_a_group_of_very_many_materials_is_one_draw(write):
    bases = "".join(f'<base name="{n}" displaycolor="#{n:06x}"/>' for n in range(300))
    shape = [(-1, -1, 0), (1, -1, 0), (0, 1, 0)], [(0, 1, 2)] * 300
    body = mesh(shape, [f'pid="10" p1="{n}"' for n in range(300)])
    text = model(f'<basematerials id="10">{bases}</basematerials>' + thing(1, body))
    (part,) = model_of(write("a.3mf", package(text))).parts
    assert part.material_names == (None,)
    assert_color(255 * part.mesh.colors.at(slice(None))[-1], [0, 1, 43], within=1e-9)


def test_a_texture_is_upright_and_opaque(square):
    picture = rgba_view(square(texture(12, "/3D/Quarters.png", NEAREST), by_corner(12)))
    assert_color(picture[2::3, 2::3], [[RED, GREEN], [BLUE, WHITE]])
    picture = rgba_view(square(texture(12, "decal.png", NEAREST), by_corner(12)))
    assert_color(picture[4, [1, 6]], [[*RED, 255], [*GREEN, 255]])


@pytest.mark.parametrize(
    ("style", "beyond"),
    [
        ("wrap", [RED, GREEN]),
        ("mirror", [GREEN, RED]),
        ("clamp", [GREEN] * 2),
        ("none", [BLUE] * 2),
    ],
)
@pytest.mark.parametrize("pid", [12, 13])
def test_tile_styles_alone_and_in_layers(square, style, beyond, pid):
    uvs = (0, 0), (2, 0), (2, 1), (0, 1)
    resources = BASES + texture(12, "/3D/stripes.png", f'tilestyleu="{style}" {NEAREST}', uvs)
    # A layer that is clear all over, and lies otherwise, calls for an atlas.
    resources += texture(14, "/3D/decal.png", NEAREST, [(0.75, 0.5)])
    resources += layered(13, "10 12 14", [f"1 {n}" for n in range(4)])
    picture = rgba_view(square(resources, by_corner(pid), 'pid="10" pindex="1"'), 64)
    assert_color(picture[8::16, 6::16], [RED, GREEN, *beyond])


@pytest.mark.parametrize(
    ("values", "expected"), [("0.3 0.1", [191, 0, 64]), ("0 0", [128, 0, 128]), ("1", RED)]
)
def test_composites_mix_in_proportion(square, values, expected):
    group = (
        '<m:compositematerials id="11" matid="10" matindices="0 1">'
        f'<m:composite values="{values}"/></m:compositematerials>'
    )
    assert_color(rgba_view(square(BASES + group, more='pid="11" pindex="0"'))[4, 4], expected)


@pytest.mark.parametrize(
    ("pids", "row", "method", "left", "right"),
    [
        # Half of full in linear light is 188.
        ("10 12", "1 {}", "mix", [188, 0, 187, 255], [*BLUE, 255]),
        ("11 12", "0 {}", "mix", [255, 187, 0, 255], [255, 255, 0, 255]),
        ("11 12", "0 {}", "multiply", [*RED, 255], [*GREEN, 255]),
        ("10 12", "1 {}", "multiply", [*RED, 255], [*GREEN, 255]),
        ("10 12", "2 {}", "mix", [188, 187, 0, 160], [*GREEN, 64]),
        ("10 11", "1 0", "mix", [188, 188, 187, 255], [188, 188, 187, 255]),
    ],
)
def test_layers_blend_in_linear_light(square, pids, row, method, left, right):
    """https://github.com/tomasf/Cadova/pull/50"""
    resources = BASES + colors(11, "#FFFF0080") + texture(12, "/3D/decal.png", NEAREST)
    resources += layered(13, pids, [row.format(n) for n in range(4)], f'blendmethods="{method}"')
    assert_color(rgba_view(square(resources, by_corner(13)))[4, [1, 6]], [left, right])


def test_a_gradient_below_a_texture(square):
    resources = colors(11, "#000000", "#FFFFFF") + texture(12, "/3D/quarters.png", NEAREST)
    resources += layered(13, "11 12", ["0 0", "1 1", "1 2", "0 3"], 'blendmethods="multiply"')
    picture = rgba_view(square(resources, by_corner(13)), 64)
    ramp = 255 * (np.arange(64) + 0.5) / 64
    assert_color(picture[10, 2:28, 0], ramp[2:28], within=2)
    assert_color(picture[50, 36:62, 1], ramp[36:62], within=2)


def test_metallic_display_properties(square):
    metals = '<m:pbmetallic name="m" metallicness="1" roughness="0.25"/>' * 3
    resources = f'<m:pbmetallicdisplayproperties id="9">{metals}</m:pbmetallicdisplayproperties>'
    resources += BASES.replace('id="10"', 'id="10" m:displaypropertiesid="9"')
    red = model_of(square(resources, more='pid="10" pindex="0"')).materials["red"]
    assert (red.metallic, red.roughness) == (1, (0.25,))


@pytest.mark.parametrize(
    ("resources", "triangle", "message"),
    [
        ("", 'pid="11" p1="0"', "no property group 11"),
        (BASES, 'pid="10" p1="3"', "outside basematerials 10"),
        (BASES, 'p1="0"', "no pid"),
        (BASES, 'pid="10"', "no index"),
        (colors(11, "red"), 'pid="11" p1="0"', 'stands in for "red"'),
        (texture(12, "/3D/gone.png"), 'pid="12" p1="0"', 'no "/3D/gone.png"'),
        (texture(12, "/3D/3dmodel.model"), 'pid="12" p1="0"', "not an image"),
        (layered(13, "13", ["0"]), 'pid="13" p1="0"', "not a group of colours"),
        (
            '<m:translucentdisplayproperties id="9"/>'
            + BASES.replace('id="10"', 'id="10" displaypropertiesid="9"'),
            'pid="10" p1="0"',
            "translucentdisplayproperties",
        ),
    ],
    ids=lambda each: each[:20],
)
def test_a_bad_property_gives_a_warning_and_the_shape(square, resources, triangle, message):
    scene, (warning,) = read(square(resources, [triangle]))
    assert message in warning and (rgba_view(scene)[..., 3] == 255).all()
