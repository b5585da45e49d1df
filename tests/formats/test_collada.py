"""COLLADA: geometry, nodes, controllers, cameras and lights, archives, errors and limits."""

import os
from pathlib import Path

import numpy as np
import pytest
from support import collada as c
from support.collada import SQUARE, dae, geometry, instance, placed_corners, polylist, primitive
from support.environment import ROOT
from support.models import at_corners, front_view, image_bytes, mesh_of, model_of, read, summary_of

from renderer import Scene, SceneError, limits, load, render

CASES = ROOT / "tests/data/cases"
PICTURE = image_bytes(c.QUARTERS)


def test_the_translucent_case():
    assert (c.unlit_rgba(CASES / "translucent.dae") == [255, 0, 0, 64]).all()


def test_the_z_up_case():
    assert load(CASES / "z-up.dae").up == "z"
    assert np.allclose(np.ptp(Scene(objects=[{"mesh": CASES / "z-up.dae"}]).bounds, 0), [2, 6, 0])
    assert np.allclose(np.ptp(summary_of(CASES / "z-up.dae", up="y")["bounds"], axis=0), [2, 0, 6])


def test_the_rigged_case():
    assert summary_of(CASES / "rigged-and-plain.dae")["area"] == pytest.approx(8)


@pytest.mark.parametrize("method", ["raster", "raytrace", "pathtrace", "radiosity", "photon"])
def test_the_two_sided_case(gpu, method):
    keys = {"size": (32, 32), "samples": 2, "patches": 300, "antialias": 1}
    scene = {"objects": [{"mesh": CASES / "two-sided.dae"}], "background": 0}
    frame = gpu.render(scene, method=method, outputs=["color", "id"], **keys)
    seen = frame.color[frame.id > 0]
    assert len(seen) > 100 and np.median(seen[:, 0]) > 60 and seen[:, 2].max() == 0


@pytest.mark.parametrize(
    ("kind", "body", "count", "faces"),
    [
        ("triangles", "<p>0 1 2 0 2 3</p>", 2, [[0, 1, 2], [0, 2, 3]]),
        ("polylist", "<vcount>4 3</vcount><p>0 1 2 3 3 2 0</p>", 2, [[0, 1, 2, 3], [3, 2, 0]]),
        ("polygons", "<p>0 1 2 3</p><p>3 2 0</p>", 2, [[0, 1, 2, 3], [3, 2, 0]]),
        ("tristrips", "<p>0 1 3 2</p><p>3 2 0</p>", 2, [[0, 1, 3], [3, 1, 2], [3, 2, 0]]),
        ("trifans", "<p>0 1 2 3</p><p>3 2 0</p>", 2, [[0, 1, 2], [0, 2, 3], [3, 2, 0]]),
        ("lines", "<p>0 1 2 3</p>", 2, [[0, 1], [2, 3]]),
        ("linestrips", "<p>0 1 2</p><p>3 0</p>", 2, [[0, 1], [1, 2], [3, 0]]),
    ],
)
def test_primitives(write, kind, body, count, faces):
    mesh = mesh_of(write("a.dae", dae(geometry(primitive(kind, body, count)))))
    assert mesh.face_sizes.tolist() == [len(face) for face in faces]
    assert mesh.corners.tolist() == np.concatenate(faces).tolist()


@pytest.mark.parametrize(("outline", "facing"), [("0 1 2 3", 1), ("3 2 1 0", -1)])
def test_a_hole_is_open_and_the_winding_is_kept(write, outline, facing):
    faces = primitive("polygons", f"<ph><p>{outline}</p><h>4 5 6 7</h></ph>")
    path = write("a.dae", dae(geometry(faces, [*SQUARE, *np.divide(SQUARE, 2)])))
    assert summary_of(path)["area"] == pytest.approx(3)
    assert np.allclose(mesh_of(path).face_normals, [0, 0, facing])
    assert (front_view(path)[..., 0] == 255).sum() == 48


def test_each_input_has_its_own_index(write):
    normals, colors = [[0, 0, 1], [0, 1, 0]], [[1, 0, 0, 0.5], [0, 0, 1, 1]]
    inputs = c.link("COLOR", "c", 2) + c.link("NORMAL", "n", 1)
    faces = primitive("triangles", "<p>0 1 0 1 0 0 2 0 1</p>", inputs=inputs)
    sources = c.source("n", normals) + c.source("c", colors, "RGBA")
    mesh = mesh_of(write("a.dae", dae(geometry(faces, sources=sources))))
    assert at_corners(mesh.normals).tolist() == [normals[1], normals[0], normals[0]]
    assert at_corners(mesh.colors).tolist() == [colors[0], colors[0], colors[1]]


def test_an_accessor_skips_its_offset_and_its_unnamed_params(write):
    text = dae(geometry(points=np.insert(SQUARE, 1, 9, axis=1)))
    text = text.replace('<param name="Y"', '<param type="float"/><param name="Y"')
    text = text.replace('count="16">', 'count="18">7 7 ').replace("stride=", 'offset="2" stride=')
    assert mesh_of(write("a.dae", text)).positions.tolist() == SQUARE


@pytest.mark.parametrize(
    ("steps", "moved"),
    [
        ("<translate>1 2 3</translate>", [2, 3, 3]),
        ("<rotate>0 0 2 90</rotate>", [-1, 1, 0]),
        ("<rotate>0 0 0 0</rotate>", [1, 1, 0]),
        ("<translate>1 0 0</translate><scale>2 3 1</scale>", [3, 3, 0]),
        ("<scale>2 3 1</scale><translate>1 0 0</translate>", [4, 3, 0]),
        ("<matrix>0 -1 0 5 1 0 0 6 0 0 1 7 0 0 0 1</matrix>", [4, 7, 7]),
        ("<lookat>5 0 0 0 0 0 0 1 0</lookat>", [5, 1, -1]),
        ("<skew>45 0 1 0 1 0 0</skew>", [2, 1, 0]),
    ],
)
def test_where_transforms_take_the_corner_at_1_1(write, steps, moved):
    path = write("a.dae", dae(nodes=f"<node>{steps}<node>{instance()}</node></node>"))
    assert np.allclose(placed_corners(model_of(path))[2], moved)


@pytest.mark.parametrize(
    ("asset", "far_corner"),
    [
        ("<up_axis>X_UP</up_axis>", [-2, 1, 3]),
        ("<up_axis>Z_UP</up_axis>", [1, 3, -2]),
        ('<unit meter="0.5"/>', [0.5, 1, 1.5]),
    ],
)
def test_axis_and_unit(write, asset, far_corner):
    line = geometry(primitive("lines", "<p>0 1</p>"), [[0, 0, 0], [1, 2, 3]])
    bounds = Scene(objects=[{"mesh": write("a.dae", dae(line, asset=asset))}]).bounds
    assert np.allclose(bounds, np.sort([[0, 0, 0], far_corner], axis=0))


def doubling(levels, last):
    nodes = (
        f'<node id="n{i}"><instance_node url="#n{i + 1}"/>'
        f'<node><translate>{2**i} 0 0</translate><instance_node url="#n{i + 1}"/></node></node>'
        for i in range(levels)
    )
    library = f'<library_nodes>{"".join(nodes)}<node id="n{levels}">{last}</node></library_nodes>'
    return dae(nodes='<node><instance_node url="#n0"/></node>', libraries=library)


def test_instanced_nodes_share_one_mesh(write):
    (part,) = model_of(write("a.dae", doubling(4, instance()))).parts
    assert sorted(part.model_from_mesh[:, 0, 3]) == list(range(16))


def test_a_skin_is_placed_by_the_joints_of_its_own_skeleton(write):
    shifted = np.eye(4)
    shifted[2, 3] = 1
    influences = [{0: 1}, {1: 1}, {0: 2, 1: 2}, {-1: 1}]
    controller = c.skin(["hip", "arm"], influences, [np.eye(4), np.linalg.inv(shifted)], shifted)
    nodes = f"""<node sid="hip"><translate>99 0 0</translate></node>
        <node id="rig" sid="hip"><translate>10 0 0</translate>
        <node sid="arm"><rotate>1 0 0 90</rotate></node></node>
        <node><translate>0 50 0</translate>
        {instance("skin", "controller", "<skeleton>#rig</skeleton>")}</node>"""
    normals = {"sources": c.source("n", [[0, 0, 1]] * 4), "per_vertex": c.link("NORMAL", "n")}
    model = model_of(write("a.dae", dae(geometry(**normals), nodes, controllers=controller)))
    assert np.allclose(placed_corners(model), [[9, -1, 1], [11, 0, -1], [11, 0.5, 1], [-1, 1, 1]])
    assert np.allclose(at_corners(model.parts[0].mesh.normals)[:2], [[0, 0, 1], [0, -1, 0]])


def test_a_skin_that_its_joints_mirror_shows_its_front(write):
    nodes = f"""<node sid="j"><translate>1 0 0</translate><scale>-1 1 1</scale></node>
        <node>{instance("skin", "controller")}</node>"""
    path = write("a.dae", dae(geometry(), nodes, controllers=c.skin(["j"], [{0: 1}] * 4)))
    scene = load(path)
    scene.objects[0].material = {"color": "red", "sides": "front"}
    assert (front_view(scene)[4, [1, 6]] == [255, 0, 0]).all(axis=1).tolist() == [False, True]


@pytest.mark.parametrize(("method", "size"), [("NORMALIZED", 1.5), ("RELATIVE", 1.75)])
def test_a_morph_under_a_skin(write, method, size):
    text = dae(
        geometry() + geometry(points=np.multiply(SQUARE, 3), name="big"),
        f'<node sid="j"><translate>0 0 2</translate></node><node>{instance("skin", "controller")}'
        "</node>",
        controllers=c.morph({"big": 0.25}, method) + c.skin(["j"], [{0: 1}] * 4, of="morph"),
    )
    expected = np.add(np.multiply(SQUARE, size), [0, 0, 2])
    assert np.allclose(placed_corners(model_of(write("a.dae", text))), expected)


def studio(lens, light, distance=2):
    libraries = f"""<library_cameras><camera id="eye"><optics><technique_common>{lens}
        </technique_common></optics></camera></library_cameras><library_lights><light id="lamp">
        <technique_common>{light}</technique_common></light></library_lights>"""
    nodes = f"""<node><rotate>1 0 0 90</rotate>{instance()}<node>
        <translate>1 0 {distance}</translate>
        <instance_camera url="#eye"/><instance_light url="#lamp"/></node></node>"""
    return dae(nodes=nodes, libraries=libraries, asset="<up_axis>Z_UP</up_axis>")


WIDE = "<perspective><xfov>90</xfov><aspect_ratio>1</aspect_ratio></perspective>"
SUN = "<directional><color>1 1 1</color></directional>"


@pytest.mark.parametrize("lens", [WIDE, "<orthographic><ymag>2</ymag></orthographic>"])
def test_the_camera_turns_upright_with_the_model(write, lens):
    color = render(write("a.dae", studio(lens, SUN)), size=(8, 8), antialias=1).color
    expected = np.zeros((8, 8), bool)
    expected[2:6, :4] = True
    assert np.array_equal(color[..., 0] > 200, expected)


def test_a_bright_lamp_is_scaled_to_1_at_the_model(write):
    lamp = """<spot><color>1000 500 0</color><constant_attenuation>0</constant_attenuation>
        <quadratic_attenuation>1</quadratic_attenuation><falloff_angle>80</falloff_angle></spot>"""
    (light,) = load(write("a.dae", studio(WIDE, lamp))).lights
    assert np.allclose([*light.position, *light.direction], [1, -2, 0, 0, 1, 0])
    assert (light.type, light.cutoff, light.intensity) == ("spot", 40, pytest.approx(5))


def altered(old, new):
    assert old in dae()
    return dae().replace(old, new)


SPLINE = '<geometry id="s"><spline/></geometry>'
WARNINGS = {
    "<spline>, and no <mesh>": dae(
        geometry() + SPLINE, f"<node>{instance()}{instance('s')}</node>"
    ),
    "is in another file": altered("<node>", '<node><instance_node url="b.dae#n"/>'),
    "animation is not played": dae(
        libraries="<library_animations><animation/></library_animations>"
    ),
    "<twist> in <node> is not read": altered("<node>", "<node><twist/>"),
    "inner <asset>": altered("<node>", "<node><asset><up_axis>Z_UP</up_axis></asset>"),
    '"UP" is not X_UP': dae(asset="<up_axis>up</up_axis>"),
    'count "5", but holds 1': altered('<polylist count="1"', '<polylist count="5"'),
    "too few corners": dae(geometry(polylist([[0, 1, 2], [0, 1]]))),
    "hardly show the model": studio(WIDE, SUN, distance=100),
    "all ambient or black": studio(WIDE, "<ambient><color>1 1 1</color></ambient>"),
    'such as "lost"': dae(
        nodes=f"<node>{instance('skin', 'controller')}</node>",
        controllers=c.skin(["lost"], [{0: 1}] * 4),
    ),
}


@pytest.mark.parametrize("message", WARNINGS)
def test_what_is_left_out_is_named(write, message):
    (warning,) = read(write("a.dae", WARNINGS[message]))[1]
    assert message in warning


ERRORS = {
    r"a.dae:\d+: <polylist> of <geometry> \"g\": there is no vertex 7": altered(
        "2 3</p>", "2 7</p>"
    ),
    r"a.dae:\d+: <p> holds a word": altered("2 3</p>", "2 x</p>"),
    r"<vcount> does not add up": altered("<vcount>4", "<vcount>5"),
    r"vertex 0 is not finite": altered(">-1 -1 0", ">nan -1 0"),
    r"<scale> must be 3 finite numbers": altered("<node>", "<node><scale>1 1</scale>"),
    r"nothing to draw; .*no <geometry> \"#h\"": altered('url="#g"', 'url="#h"'),
    r"cut short": dae()[:700],
    r"not COLLADA: it starts with <html>": "<html/>",
    r"XML entity": altered("<COLLADA", '<!DOCTYPE COLLADA [<!ENTITY a "b">]><COLLADA'),
    r"is in a cycle": doubling(2, '<instance_node url="#n0"/>'),
    r"more instances than the limit": doubling(60, instance()),
    r"nest past the limit": dae(nodes="<node>" * 1100 + instance() + "</node>" * 1100),
    r"<controller> \"skin\" is in a cycle": dae(
        nodes=f"<node>{instance('skin', 'controller')}</node>",
        controllers=c.skin(["j"], [{0: 1}] * 4, of="skin"),
    ),
    r"holds no .dae file": c.zipped({"a.txt": ""}),
    r"b.dae, line \d+: <p> holds a word": c.zipped({"b.dae": altered("2 3</p>", "2 x</p>")}),
    r"not in the archive": c.zipped({"manifest.xml": "<dae_root>../a.dae</dae_root>"}),
}


@pytest.mark.parametrize("message", ERRORS)
def test_errors_name_their_cause(write, message):
    with pytest.raises(SceneError, match=message):
        load(write("a.dae", ERRORS[message]))


def test_nodes_may_nest_up_to_the_limit(write):
    nodes = "<node><translate>1 0 0</translate>" * 1024 + instance() + "</node>" * 1024
    assert model_of(write("a.dae", dae(nodes=nodes))).parts[0].model_from_mesh[0, 0, 3] == 1024


@pytest.mark.parametrize(("limit", "value"), [("TRIANGLES", 3), ("UNPACKED_BYTES", 1000)])
def test_limits_count_the_whole_file(write, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(SceneError, match="past the limit"):
        load(write("a.zae", c.zipped({"a.dae": dae(geometry(polylist([[0, 1, 2, 3]]) * 2))})))


@pytest.mark.parametrize("name", ["../art/My%20Picture.png", "C:\\Users\\me\\my picture.PNG"])
def test_an_archive_has_its_own_images(write, name):
    members = {
        "other.dae": dae(),
        "manifest.xml": "<dae_root>./models/main.dae#scene</dae_root>",
        "models/main.dae": c.textured(f"<init_from>{name}</init_from>"),
        "art/My Picture.png": PICTURE,
    }
    assert front_view(write("a.zae", c.zipped(members)), (2, 2)).tolist() == c.QUARTERS


def test_images_stay_inside_the_archive(write, tmp_path):
    for name in (write("private/picture.png", PICTURE), "../private/picture.png"):
        text = c.textured(f"<init_from>{name}</init_from>")
        assert "the archive has no" in read(write("job/a.zae", c.zipped({"a.dae": text})))[1][0]


@pytest.mark.parametrize(
    ("name", "triangles", "warning"),
    [
        ("cube_tristrips.dae", 12, None),
        ("trifans.dae", 6, "geom0-material"),
        ("earthCylindrical.DAE", 1920, "EarthCylindric.jpg"),
        ("wam.zae", None, "kinematics"),
    ],
)
def test_public_files(name, triangles, warning):
    if not (folder := os.environ.get("RENDERER_TEST_REFERENCES")):
        pytest.skip("RENDERER_TEST_REFERENCES names no folder")
    scene, warnings = read(Path(folder) / "exchange" / name)
    model = scene.objects[0].mesh
    assert [warning in each for each in warnings] == ([True] if warning else [])
    assert triangles in (None, sum(len(part.mesh.triangles) for part in model.parts))
    assert all(material.opacity in (None, 1) for material in model.materials.values())
    assert (render(scene, size=(64, 48), outputs=["id"]).id > 0).sum() > 30
