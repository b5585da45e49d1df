"""COLLADA text, put together from pieces. The defaults make a red square from -1 to 1."""

import io
import zipfile

import numpy as np

import renderer
from support.pictures import HEAD_ON

SQUARE = [[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]
SQUARE_UVS = [[0, 0], [1, 0], [1, 1], [0, 1]]
VERTEX = '<input semantic="VERTEX" source="#g-v" offset="0"/>'
RED = "<diffuse><color>1 0 0 1</color></diffuse>"
TEXTURED = '<diffuse><texture texture="sampler" texcoord="UV"/></diffuse>'
QUARTERS = [[[255, 0, 0], [0, 255, 0]], [[0, 0, 255], [255, 255, 0]]]
IDENTITY = np.eye(4)


def words(values):
    return " ".join(map(str, np.ravel(values).tolist()))


def source(name, rows, params="XYZ", kind="float"):
    rows = np.reshape(rows, (len(rows), -1))
    listed = "".join(f'<param name="{each}" type="{kind}"/>' for each in params)
    array = {"name": "Name_array", "IDREF": "IDREF_array"}.get(kind, "float_array")
    return f"""<source id="{name}">
<{array} id="{name}-a" count="{rows.size}">{words(rows)}</{array}>
<technique_common><accessor source="#{name}-a" count="{len(rows)}" stride="{rows.shape[1]}">
{listed}</accessor></technique_common></source>"""


def link(semantic, name, offset=0, number=0):
    return f'<input semantic="{semantic}" source="#{name}" offset="{offset}" set="{number}"/>'


def primitive(kind, body, count=1, inputs="", symbol="M"):
    return f'<{kind} count="{count}" material="{symbol}">{VERTEX}{inputs}\n{body}</{kind}>'


def polylist(faces, inputs="", symbol="M"):
    body = f"<vcount>{words([len(f) for f in faces])}</vcount><p>{words(np.concatenate(faces))}</p>"
    return primitive("polylist", body, len(faces), inputs, symbol)


def geometry(faces=None, points=SQUARE, sources="", name="g", per_vertex="", extra=""):
    faces = polylist([[0, 1, 2, 3]]) if faces is None else faces
    return f"""<geometry id="{name}"><mesh>{source(f"{name}-p", points)}{sources}
<vertices id="{name}-v"><input semantic="POSITION" source="#{name}-p"/>{per_vertex}</vertices>
{faces.replace("#g-v", f"#{name}-v")}</mesh>{extra}</geometry>"""


def mapped_square(uvs=SQUARE_UVS):
    faces = polylist([[0, 1, 2, 3]], link("TEXCOORD", "uv"))
    return geometry(faces, sources=source("uv", uvs, "ST"))


def instance(name="g", kind="geometry", inner="", inputs=""):
    return f"""<instance_{kind} url="#{name}">{inner}<bind_material><technique_common>
<instance_material symbol="M" target="#paint">{inputs}</instance_material>
</technique_common></bind_material></instance_{kind}>"""


def sampler(settings="", name="sampler", image="picture"):
    return f"""<newparam sid="{name}-s"><surface type="2D"><init_from>{image}</init_from></surface>
</newparam><newparam sid="{name}"><sampler2D><source>{name}-s</source>{settings}</sampler2D>
</newparam>"""


def images(**held):
    listed = "".join(f'<image id="{name}">{inner}</image>' for name, inner in held.items())
    return f"<library_images>{listed}</library_images>"


def skin(joints, influences, inverse_binds=None, bind_shape=IDENTITY, of="g"):
    """`influences` has a {joint: weight} for each vertex."""
    pairs = [pair for each in influences for pair in each.items()]
    inverse_binds = [IDENTITY] * len(joints) if inverse_binds is None else inverse_binds
    return f"""<controller id="skin"><skin source="#{of}">
<bind_shape_matrix>{words(bind_shape)}</bind_shape_matrix>
{source("joints", joints, ["JOINT"], "name")}
{source("binds", inverse_binds, ["TRANSFORM"], "float4x4")}
{source("weights", [weight for _, weight in pairs], ["WEIGHT"])}
<joints><input semantic="JOINT" source="#joints"/>
<input semantic="INV_BIND_MATRIX" source="#binds"/></joints>
<vertex_weights count="{len(influences)}"><input semantic="JOINT" source="#joints" offset="0"/>
<input semantic="WEIGHT" source="#weights" offset="1"/>
<vcount>{words([len(each) for each in influences])}</vcount>
<v>{words([(joint, i) for i, (joint, _) in enumerate(pairs)])}</v>
</vertex_weights></skin></controller>"""


def morph(weights, method="NORMALIZED"):
    return f"""<controller id="morph"><morph source="#g" method="{method}">
{source("targets", list(weights), ["IDREF"], "IDREF")}
{source("shares", list(weights.values()), ["MORPH_WEIGHT"])}
<targets><input semantic="MORPH_TARGET" source="#targets"/>
<input semantic="MORPH_WEIGHT" source="#shares"/></targets></morph></controller>"""


def dae(
    geometries=None,
    nodes=None,
    effect=RED,
    shader="lambert",
    params="",
    extra="",
    libraries="",
    controllers="",
    asset="",
    tool="tests",
):
    return f"""<?xml version="1.0" encoding="utf-8"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><contributor><authoring_tool>{tool}</authoring_tool></contributor>{asset}</asset>
{libraries}
<library_effects><effect id="effect"><profile_COMMON>{params}
<technique sid="common"><{shader}>{effect}</{shader}>{extra}</technique>
</profile_COMMON></effect></library_effects>
<library_materials><material id="paint"><instance_effect url="#effect"/></material>
</library_materials>
<library_geometries>{geometries or geometry()}</library_geometries>
<library_controllers>{controllers}</library_controllers>
<library_visual_scenes><visual_scene id="scene">
{nodes or f"<node>{instance()}</node>"}
</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#scene"/></scene>
</COLLADA>"""


def textured(image="<init_from>picture.png</init_from>", **pieces):
    defaults = {
        "geometries": mapped_square(),
        "effect": TEXTURED,
        "libraries": images(picture=image),
    }
    return dae(**defaults | {"params": sampler("<magfilter>NEAREST</magfilter>")} | pieces)


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in members.items():
            archive.writestr(zipfile.ZipInfo(name), contents, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def placed_corners(model):
    """Every corner of every instance, in the model's space."""
    return np.concatenate(
        [
            part.mesh.positions[part.mesh.corners] @ matrix[:3, :3].T + matrix[:3, 3]
            for part in model.parts
            for matrix in part.model_from_mesh
        ]
    )


def unlit_rgba(path):
    """Two by two pixels of the square from -1 to 1, with nothing behind it."""
    scene = {"objects": [{"mesh": path}], "background": "transparent", "camera": HEAD_ON}
    return renderer.render(scene, size=(2, 2), shading="unlit", antialias=1).color
