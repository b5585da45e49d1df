"""COLLADA's effects, textures and transparency, and faults reported against other loaders."""

import base64

import numpy as np
import pytest
from support import collada as c
from support.collada import QUARTERS, RED, SQUARE, dae, geometry, instance, polylist, textured
from support.models import at_corners, front_view, image_bytes, mesh_of, model_of, read, summary_of

from renderer import render

PICTURE = image_bytes(QUARTERS)


@pytest.fixture
def save(write):
    write("picture.png", PICTURE)
    return lambda text: write("a.dae", text)


def material_of(path):
    (material,) = model_of(path).materials.values()
    return material


def alphas(path):
    return c.unlit_rgba(path)[..., 3]


def transparent(mode=None, color=None, factor=None):
    opaque = f' opaque="{mode}"' if mode else ""
    return (
        RED
        + (f"<transparent{opaque}><color>{color}</color></transparent>" if color else "")
        + ("" if factor is None else f"<transparency><float>{factor}</float></transparency>")
    )


@pytest.mark.parametrize(("shader", "shininess"), [("phong", 80), ("blinn", 20)])
def test_colours_and_highlights(save, shader, shininess):
    effect = f"""{RED}<emission><color>0 0.1 0 1</color></emission>
        <ambient><color>0.2 0 0 1</color></ambient><specular><color>0 0 0.5 1</color></specular>
        <shininess><float>80</float></shininess>"""
    material = material_of(save(dae(effect=effect, shader=shader)))
    colors = [material.color, material.emission, material.ambient, material.specular]
    assert np.allclose(colors, [[1, 0, 0], [0, 0.1, 0], [0.2, 0, 0], [0, 0, 0.5]])
    assert material.shininess == shininess


def test_a_constant_effect_ignores_the_lights(save):
    path = save(dae(effect="<emission><color>0 1 0 1</color></emission>", shader="constant"))
    assert render(path, size=(9, 9)).color[4, 4, :3].tolist() == [0, 255, 0]


@pytest.mark.parametrize(("tool", "level"), [("SketchUp 21.1.279", 51), ("Blender 2.93", 124)])
def test_only_sketchup_writes_srgb(save, tool, level):
    path = save(dae(effect="<diffuse><color>0.2 0.2 0.2 1</color></diffuse>", tool=tool))
    assert front_view(path)[4, 4].tolist() == [level] * 3


def test_a_material_overrides_its_effects_parameter(save):
    params = '<newparam sid="k"><float4>0 1 0 1</float4></newparam>'
    text = dae(effect='<diffuse><param ref="k"/></diffuse>', params=params)
    override = '"#effect"><setparam ref="k"><float4>0 0 1 1</float4></setparam></instance_effect>'
    assert front_view(save(text.replace('"#effect"/>', override)))[4, 4].tolist() == [0, 0, 255]


@pytest.mark.parametrize(
    "image",
    [
        "<init_from>picture.png</init_from>",
        "<init_from><ref>file:///C:/art/picture.png</ref></init_from>",
        f"<data>{PICTURE.hex(' ', 8)}</data>",
        f'<init_from><hex format="PNG">{PICTURE.hex()}</hex></init_from>',
        f"<init_from>data:image/png;base64,{base64.b64encode(PICTURE).decode()}</init_from>",
    ],
    ids=["1.4", "1.5", "1.4 embedded", "1.5 embedded", "data URI"],
)
def test_images(save, image):
    assert front_view(save(textured(image)), (2, 2)).tolist() == QUARTERS


@pytest.mark.parametrize(
    ("mode", "columns"), [("WRAP", [0, 1, 0, 1]), ("MIRROR", [0, 1, 1, 0]), ("CLAMP", [0, 1, 1, 1])]
)
def test_wrap_modes(save, mode, columns):
    params = c.sampler(f"<wrap_s>{mode}</wrap_s><magfilter>NEAREST</magfilter>")
    text = textured(geometries=c.mapped_square(np.multiply(c.SQUARE_UVS, [2, 1])), params=params)
    assert np.array_equal(front_view(save(text), (4, 4))[0], np.array(QUARTERS)[0, columns])


def test_the_binding_chooses_the_uv_set(save):
    inputs = c.link("TEXCOORD", "flipped", number=0) + c.link("TEXCOORD", "uv", number=3)
    sources = c.source("flipped", c.SQUARE_UVS[::-1], "ST") + c.source("uv", c.SQUARE_UVS, "ST")
    binding = '<bind_vertex_input semantic="UV" input_semantic="TEXCOORD" input_set="3"/>'
    text = textured(
        geometries=geometry(polylist([[0, 1, 2, 3]], inputs), sources=sources),
        nodes=f"<node>{instance(inputs=binding)}</node>",
    )
    assert front_view(save(text), (2, 2)).tolist() == QUARTERS


@pytest.mark.parametrize(
    ("effect", "tool", "opacity"),
    [
        (transparent("A_ONE", "0 0 0 0.5", 0.5), "", 0.25),
        (transparent("A_ZERO", "0 0 0 0.5", 0.5), "", 0.75),
        (transparent("RGB_ONE", "0.4 0.4 0.4 1", 0.5), "", 0.2),
        (transparent("RGB_ZERO", "0.4 0.4 0.4 1", 0.5), "", 0.8),
        (transparent(None, "1 1 1 1", 0.25), "FBX COLLADA exporter", 0.75),
        (transparent(None, "1 1 1 1", 0.25), "Google SketchUp 6.4.112", 0.75),
        (transparent(None, "1 1 1 1", 0.25), "SketchUp 17.2", 0.25),
    ],
)
def test_transparency(save, effect, tool, opacity):
    assert material_of(save(dae(effect=effect, tool=tool))).opacity == pytest.approx(opacity)


@pytest.mark.parametrize(
    ("mode", "pixels", "expected"),
    [
        ("A_ONE", [[[9, 9, 9, 64]]], 64),
        ("A_ONE", [[[64, 64, 64]]], 64),
        ("RGB_ZERO", [[[64, 64, 64]]], 191),
    ],
)
def test_opacity_maps(save, write, mode, pixels, expected):
    write("picture.png", image_bytes(pixels))
    effect = f'{RED}<transparent opaque="{mode}"><texture texture="sampler"/></transparent>'
    assert (alphas(save(textured(effect=effect))) == expected).all()


@pytest.mark.filterwarnings("ignore:the picture is empty")
@pytest.mark.parametrize(
    ("in_effect", "in_geometry", "seen"), [("", "", 255), ("0", "", 0), ("0", "1", 255)]
)
def test_double_sided(save, in_effect, in_geometry, seen):
    def extra(flag):
        return flag and f"<extra><technique><double_sided>{flag}</double_sided></technique></extra>"

    turned_away = geometry(polylist([[3, 2, 1, 0]]), extra=extra(in_geometry))
    assert (alphas(save(dae(turned_away, extra=extra(in_effect)))) == seen).all()


def test_bump_maps_hold_normals_or_heights(save, write):
    bump = '<extra><technique><bump><texture texture="sampler"/></bump></technique></extra>'
    write("picture.png", image_bytes([[[128, 128, 255]]]))
    normals = material_of(save(textured(effect=RED, extra=bump))).normal_texture.image.pixels
    assert normals[0, 0, :3].tolist() == [128, 128, 255]
    write("picture.png", image_bytes([[0, 64], [0, 64]]))
    normals = material_of(save(textured(effect=RED, extra=bump))).normal_texture.image.pixels
    assert np.allclose(normals[0, 0, :3] / 127.5 - 1, [-(0.5**0.5), 0, 0.5**0.5], atol=0.01)


WARNINGS = {
    "would hide it; it is taken as opaque": dae(effect=transparent(factor=0)),
    "which hides it": dae(effect=transparent("RGB_ZERO", "1 1 1 1", 1), tool="SketchUp 8.0"),
    "wholly <transparent>": dae(effect=transparent("A_ONE", "1 1 1 0")),
    "is <reflective>": dae(effect=f"{RED}<reflective><color>1 1 1 1</color></reflective>"),
    "malformed <diffuse>": dae(effect="<diffuse><color>red</color></diffuse>"),
    "plastic stands in": dae().replace("profile_COMMON", "profile_GLSL"),
    "cannot find": textured("<init_from>lost.png</init_from>"),
    "is malformed": textured("<data>xyz</data>"),
    "no texture coordinates": textured(geometries=geometry()),
    '"BORDER" is drawn as CLAMP': textured(params=c.sampler("<wrap_s>BORDER</wrap_s>")),
    "<displacement> map": dae(
        extra="<extra><technique><displacement><texture/></displacement></technique></extra>"
    ),
}


@pytest.mark.parametrize("message", WARNINGS)
def test_what_is_left_out_is_named(save, message):
    (warning,) = read(save(WARNINGS[message]))[1]
    assert message in warning


# Each of the rest is a fault that was reported against another loader.


@pytest.mark.parametrize(
    ("effect", "alpha"),
    [
        pytest.param(transparent("A_ONE", "1 1 1 1"), 255, id="gazebosim/gz-rendering 89"),
        pytest.param(transparent("RGB_ZERO", "1 1 1 1", 0), 255, id="mrdoob/three.js 13207"),
        pytest.param(transparent("RGB_ZERO", "0 0 0 1", 1), 255, id="mrdoob/three.js 13216"),
        pytest.param(transparent(factor=0.25), 64, id="mrdoob/three.js 8859"),
        pytest.param(transparent(None, "1 0 1 1", 0.25), 64, id="gazebosim/gazebo-classic 2935"),
    ],
)
def test_reported_transparency(save, effect, alpha):
    assert (alphas(save(dae(effect=effect))) == alpha).all()


def test_one_image_for_colour_and_transparency(save, write):
    """github.com/mrdoob/three.js/pull/13792"""
    write("picture.png", image_bytes([[[40, 40, 40, 255], [40, 40, 40, 0]]]))
    slot = '<transparent opaque="A_ONE"><texture texture="sampler" texcoord="UV"/></transparent>'
    assert alphas(save(textured(effect=c.TEXTURED + slot))).tolist() == [[255, 0]] * 2


def test_a_texture_that_names_its_image(save):
    """github.com/mrdoob/three.js/issues/12530"""
    text = textured(effect=c.TEXTURED.replace("sampler", "picture"))
    assert front_view(save(text), (2, 2)).tolist() == QUARTERS


def test_an_image_name_in_cdata(save, write):
    """github.com/assimp/assimp/pull/1899"""
    write("art/wine.png", PICTURE)
    text = textured("<init_from><![CDATA[art\\wine.png]]></init_from>")
    assert front_view(save(text), (2, 2)).tolist() == QUARTERS


def test_a_sampler_of_version_1_5(save):
    """github.com/assimp/assimp/issues/234"""
    params = '<newparam sid="sampler"><sampler2D><instance_image url="#picture"/></sampler2D>'
    text = textured(params=params + "</newparam>").replace("2005/11", "2008/03")
    assert front_view(save(text.replace("1.4.1", "1.5.0")), (2, 2)).tolist() == QUARTERS


def test_polygons_with_and_without_holes(save):
    """github.com/assimp/assimp/issues/50"""
    points = [*SQUARE, *np.divide(SQUARE, 2), *np.add(SQUARE, [3, 0, 0])]
    faces = c.primitive("polygons", "<p>8 9 10 11</p><ph><p>0 1 2 3</p><h>7 6 5 4</h></ph>", 2)
    assert summary_of(save(dae(geometry(faces, points))))["area"] == pytest.approx(7)


def test_a_concave_face_of_many_corners(save):
    """github.com/mrdoob/three.js/issues/13727"""
    points = [[2, 1, 0], [1, 1, 0], [1, 2, 0], [0, 2, 0], [0, 0, 0], [2, 0, 0]]
    path = save(dae(geometry(polylist([range(6)]), points)))
    assert summary_of(path)["area"] == pytest.approx(3)


def test_normals_and_colours_among_the_vertices(save):
    """github.com/KhronosGroup/OpenCOLLADA/issues/33"""
    colors = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0]]
    sources = c.source("n", [[0, 1, 0]] * 4) + c.source("c", colors, "RGB")
    per_vertex = c.link("NORMAL", "n") + c.link("COLOR", "c")
    mesh = mesh_of(save(dae(geometry(sources=sources, per_vertex=per_vertex))))
    assert at_corners(mesh.colors)[:, :3].tolist() == colors
    assert at_corners(mesh.normals).tolist() == [[0, 1, 0]] * 4


def test_several_instances_in_one_node(save):
    """github.com/godotengine/collada-exporter/issues/129"""
    both = geometry() + geometry(points=np.add(SQUARE, [3, 0, 0]), name="h")
    path = save(dae(both, f"<node>{instance()}{instance('h')}</node>"))
    assert summary_of(path)["area"] == pytest.approx(8)


@pytest.mark.parametrize(
    "kind",
    [
        pytest.param("camera", id="mrdoob/three.js 12855"),
        pytest.param("geometry", id="Markemp/Cryengine-Converter 97"),
    ],
)
def test_an_instance_of_what_is_not_there(save, kind):
    matrix = "<matrix>1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 0</matrix>"
    text = dae(nodes=f'<node>{matrix}<instance_{kind} url="#lost"/>{instance()}</node>')
    scene, (warning,) = read(save(text))
    assert f'no <{kind}> "#lost"' in warning and (front_view(scene) == [255, 0, 0]).all()
