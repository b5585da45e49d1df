"""Robots: against closed forms, and against pybullet where its answers are at hand."""

import json
import math
import os
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.environment import ROOT

import renderer
from renderer import RendererWarning, Scene, SceneError
from renderer.cli.main import main
from renderer.prepared.cache import posed_scene

ARM = ROOT / "assets/arm.urdf"
BALL = '<sphere radius="1"/>'
WEDGE = "v 0 0 0\nv 1 0 0\nv 0 2 0\nv 0 0 3\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
COLLADA = """<COLLADA version="1.4.1"><asset><unit meter="0.01"/><up_axis>Y_UP</up_axis></asset>
<library_geometries><geometry id="g"><mesh><source id="p">
<float_array id="a" count="9">100 0 0 0 200 0 0 0 300</float_array>
<technique_common><accessor source="#a" count="3" stride="3"><param name="X" type="float"/>
<param name="Y" type="float"/><param name="Z" type="float"/></accessor></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices><triangles count="1">
<input semantic="VERTEX" source="#v" offset="0"/><p>0 1 2</p></triangles></mesh></geometry>
</library_geometries><library_visual_scenes><visual_scene id="s"><node><translate>50 0 0</translate>
<instance_geometry url="#g"/></node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#s"/></scene></COLLADA>"""


def robot(*elements):
    return "\n".join(['<robot name="r">', *elements, "</robot>"])


def link(name="a", shape=BALL, more="", kind="visual"):
    return f'<link name="{name}"><{kind}><geometry>{shape}</geometry>{more}</{kind}></link>'


def joint(name, kind, parent, child, more=""):
    ends = f'<parent link="{parent}"/><child link="{child}"/>'
    return f'<joint name="{name}" type="{kind}">{ends}{more}</joint>'


def mesh(name, more=""):
    return link(shape=f'<mesh filename="{name}" {more}/>')


def paint(rgba, name="m"):
    return f'<material name="{name}"><color rgba="{rgba}"/></material>'


def scene_of(path=ARM, **keys):
    return Scene(up="z", objects=[{"name": "arm", "mesh": path, **keys}])


def middle_color(gpu, path):
    camera = {"position": [0.2, 0.3, 9], "target": [0.2, 0.3, 0]}
    return gpu.render(scene_of(path), camera=camera, size=(33, 33), shading="unlit").color[16, 16]


def hand_of_arm(turn, shoulder, elbow):
    reach = 0.3 * math.sin(shoulder) + 0.25 * math.sin(shoulder + elbow)
    height = 0.14 + 0.3 * math.cos(shoulder) + 0.25 * math.cos(shoulder + elbow)
    return [reach * math.cos(turn), reach * math.sin(turn), height]


@pytest.mark.filterwarnings("ignore:.*cannot find")
def test_the_panda_is_where_pybullet_has_it():
    if not (folder := os.environ.get("RENDERER_TEST_REFERENCES")):
        pytest.skip("RENDERER_TEST_REFERENCES names no folder")
    for name, expected in json.loads(Path(folder, "robots/expected.json").read_text()).items():
        for pose in expected["poses"]:
            scene = scene_of(Path(folder, "robots", name), joints=pose["joints"])
            assert np.abs(scene.bounds - np.array(pose["bounds"])).max() < 1e-4
            for each, matrix in pose["links"].items():
                assert np.abs(scene.world_matrix(f"arm/{each}") - matrix).max() < 1e-4


def test_a_new_pose_is_no_new_flattening():
    scene = scene_of()
    flat, thing = posed_scene(scene).flat, scene.objects[0]
    for joints in (np.array([0.5, 0.3, 1.1, 0, 0]), {"turn": 0.5, "shoulder": 0.3, "elbow": 1.1}):
        thing.joints = joints
        assert np.allclose(scene.world_matrix("arm/hand")[:3, 3], hand_of_arm(0.5, 0.3, 1.1))
    thing.joints["elbow"] = -4  # Past its limit, which is not enforced.
    assert np.allclose(scene.world_matrix("arm/hand")[:3, 3], hand_of_arm(0.5, 0.3, -4))
    assert posed_scene(scene).flat is flat
    scene.objects[0] = {"shape": "box"}
    assert np.allclose(scene.bounds[1], 0.5)


def test_a_robot_takes_the_worlds_up_axis_and_unit():
    scene = Scene(unit="mm", objects=[{"name": "arm", "mesh": ARM, "joints": {"elbow": 1}}])
    x, _, z = hand_of_arm(0, 0, 1)
    assert np.allclose(scene.world_matrix("arm/hand")[:3, 3], [1000 * x, 1000 * z, 0])


def test_origins_axes_and_a_chain_of_mimics(write):
    origin = '<origin xyz="1 2 3" rpy="0.3 -0.5 1.1"/>'
    text = robot(
        joint("last", "revolute", "c", "d", '<mimic joint="slide" multiplier="3" offset="1"/>'),
        joint("slide", "prismatic", "b", "c", '<mimic joint="j.0" multiplier="-2" offset=".1"/>'),
        joint("j.0", "continuous", "a", "b", f'{origin}<axis xyz="0 3 4"/>'),
        joint("base", "floating", "world", "a", '<origin xyz="0 0 5"/>'),
        *map(link, "dcba"),
    )
    scene = scene_of(write("r.urdf", text), joints=[0.7])
    turn = Rotation.from_euler("xyz", [0.3, -0.5, 1.1]) * Rotation.from_rotvec([0, 0.42, 0.56])
    matrix = scene.world_matrix("arm/d")
    assert np.allclose(matrix[:3, 3], np.add([1, 2, 8], turn.apply([-1.3, 0, 0])))
    assert np.allclose(matrix[:3, :3], (turn * Rotation.from_rotvec([-2.9, 0, 0])).as_matrix())
    with pytest.raises(ValueError, match='"base" is floating, so it cannot be set'):
        scene.objects[0].joints = {"base": 1}


@pytest.mark.parametrize(
    ("shape", "highest"),
    [
        ('<box size="2 4 6"/>', [1, 2, 3]),
        ('<cylinder radius="1" length="6"/>', [1, 1, 3]),
        ('<sphere radius="2"/>', [2, 2, 2]),
        ('<capsule radius="1" length="4"/>', [1, 1, 3]),
        ('<plane normal="1 0 0"/>', [0, 15, 15]),
        ('<mesh filename="w.obj" scale="2 1 -1"/>', [2, 2, 0]),
        ('<mesh filename="w.dae" scale="2"/>', [3, 4, 6]),
    ],
)
def test_shapes(write, shape, highest):
    write("w.obj", WEDGE + "v 9 9 9\nl 1 5\n")
    write("w.dae", COLLADA)
    path = write("r.urdf", robot(link(shape=shape, more='<origin xyz="0 0 1"/>')))
    assert np.allclose(scene_of(path).bounds[1], np.add(highest, [0, 0, 1]))


def test_collision_shapes_are_drawn_on_request_and_saved(write, tmp_path):
    small = link("b", '<box size="1 1 1"/>', kind="collision")
    scene = scene_of(write("r.urdf", robot(link(), small, joint("j", "prismatic", "a", "b"))))
    assert np.allclose(scene.bounds[1], 1)
    scene.objects[0].collision, scene.objects[0].joints = True, [2]
    scene.save(tmp_path / "s.yaml")
    for each in (scene, renderer.load(tmp_path / "s.yaml")):
        assert np.allclose(each.bounds[1], [2.5, 0.5, 0.5])
    assert np.allclose(scene_of(write("only.urdf", robot(small))).bounds[1], 0.5)


@pytest.mark.parametrize(
    ("elements", "expected"),
    [
        ([link(more='<material name="m"/>'), paint("1 .6 0 1")], [255, 153, 0]),
        ([paint("1 0 0 1"), link(more=paint("0 0 1 1"))], [0, 0, 255]),
        ([link(more=paint("0 128 255 1", name=""))], [0, 128, 255]),
        ([link(more='<material name="t"><texture filename="t.ppm"/></material>')], [10, 99, 200]),
        ([link(shape='<mesh filename="bare.obj"/>', more=paint("0 0 1 1"))], [0, 0, 255]),
        ([link(shape='<mesh filename="None.obj"/>', more=paint("0 0 1 1"))], [0, 0, 255]),
        ([link(shape='<mesh filename="green.obj"/>', more=paint("0 0 1 1"))], [0, 255, 0]),
    ],
    ids=["named", "inline", "bytes", "texture", "bare mesh", "placeholder", "mesh's own"],
)
def test_materials(gpu, write, elements, expected):
    write("t.ppm", b"P6 1 1 255\n" + bytes([10, 99, 200]))
    write("bare.obj", WEDGE)
    write("w.mtl", "newmtl green\nKd 0 1 0\nnewmtl None\nKd .8 .8 .8\n")
    for name in ("green", "None"):
        write(f"{name}.obj", f"mtllib w.mtl\nusemtl {name}\n{WEDGE}")
    color = middle_color(gpu, write("r.urdf", robot(*elements)))
    assert np.abs(color[:3] - np.array(expected)).max() <= 1


def test_each_link_is_a_part(gpu, write):
    write("w.obj", f"g one\n{WEDGE}g two\nv 0 0 -1\nf 1 2 5\n")
    shape, apart = '<mesh filename="w.obj"/>', '<origin xyz="3 0 0"/>'
    text = robot(link("a", shape), link("b", shape), joint("j", "fixed", "a", "b", apart))
    frame = gpu.render(scene_of(write("r.urdf", text)), size=48, outputs=["part"])
    assert list(frame.parts) == ["arm/a", "arm/b"] and set(np.unique(frame.part)) == {0, 1, 2}


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("package://bot/parts/w.obj", "src/bot-main/parts/w.obj"),
        ("$(find bot)/parts/w.obj", "src/bot-main/parts/w.obj"),
        ("package://hand/meshes/w.obj", "src/hand/meshes/w.obj"),
        ("model://far/meshes/w.obj", "opt/share/far/meshes/w.obj"),
        ("package://renamed/meshes/w.obj", "src/bot-main/meshes/w.obj"),
        ("package://meshes/w.obj", "src/bot-main/urdf/meshes/w.obj"),
        ("file:///home/author/bot/meshes/w.obj", "src/bot-main/meshes/w.obj"),
        ("..\\meshes\\W.OBJ", "src/bot-main/meshes/w.obj"),
    ],
)
def test_where_meshes_are_found(write, tmp_path, monkeypatch, name, place):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "opt"))
    write("src/bot-main/package.xml", "<package><name>bot</name></package>")
    found = write(place, WEDGE)
    scene = scene_of(write("src/bot-main/urdf/r.urdf", robot(mesh(name))))
    assert np.allclose(scene.bounds[1], [1, 2, 3])
    assert found in [each.resolve() for each in scene.objects[0].mesh.files]


def test_a_package_opens_no_other_folder(write):
    write("home/private/w.obj", WEDGE)
    write("home/robots/bot/package.xml", "")
    for name in ("package://home/private/w.obj", "package://bot/../../private/w.obj"):
        with pytest.raises(SceneError, match=r"cannot find|lies outside"):
            renderer.load(write("home/robots/bot/urdf/r.urdf", robot(mesh(name))))
    write("home/robots/bot/parts/w.obj", WEDGE)
    path = write("home/robots/bot/urdf/r.urdf", robot(mesh("package://bot/parts/w.obj")))
    with pytest.raises(SceneError, match="outside the root folder"):
        renderer.load(path, root=path.parent)


@pytest.mark.parametrize("place", ["me/Downloads/bot/urdf", "other/bot", "me/urdf"])
def test_a_folder_that_only_holds_meshes_keeps_its_other_files(write, tmp_path, monkeypatch, place):
    for variable in ("HOME", "USERPROFILE") if place == "me/urdf" else ():
        monkeypatch.setenv(variable, str(tmp_path / "me"))
    write("me/meshes/w.obj", WEDGE)
    write("me/private/w.obj", WEDGE)
    renderer.load(write(f"{place}/r.urdf", robot(mesh("package://me/meshes/w.obj"))))
    with pytest.raises(SceneError, match="lies outside"):
        renderer.load(write(f"{place}/s.urdf", robot(mesh("package://me/private/w.obj"))))


def test_a_robot_in_a_folder_urdf_needs_no_manifest(write):
    write("bot/parts/w.obj", WEDGE)
    renderer.load(write("bot/urdf/r.urdf", robot(mesh("package://bot/parts/w.obj"))))


def test_sloppy_files_open(write):
    shape = '<box size="2, 4f 6.0."/>'
    more = '<origin xyz="$(optenv AT 0 0 1) 9" rpy=""/><drake:any a="x & y"/>'
    text = f'<!-- a -- b -->\n<?xml version="1.0"?>\n{robot(link(shape=shape, more=more))}\0junk'
    with pytest.warns(RendererWarning, match=r"r.urdf:4: xyz=.* too many numbers"):
        assert np.allclose(scene_of(write("r.urdf", text)).bounds[1], [1, 2, 4])


@pytest.mark.parametrize(
    ("elements", "complaint"),
    [
        ([mesh("package://bot/m/w.stl")], r":2: cannot find .*Looked for .*bot.m.w.stl.*ROS_PACK"),
        ([mesh("r.urdf")], "is a robot, and not a mesh"),
        ([link(shape='<sphere radius="${r}"/>')], r"xacro \S*r.urdf -o \S*r-expanded.urdf"),
        ([link(), "<xacro:leg/>"], ":3: xacro's macros are not read"),
        ([link(shape='<box size="1 2"/>')], "size of <box> must be 3 numbers"),
        ([link(more='<origin xyz="0 nan 0"/>')], "xyz of <origin> must be 3 numbers"),
        ([link(), link()], 'line 2 has a link "a" too'),
        ([link("hand"), joint("j", "fixed", "hnad", "hand")], 'Did you mean "hand"'),
        ([link(), joint("j", "revolut", "world", "a")], 'Did you mean "revolute"'),
        ([link(), joint("j", "fixed", "a", "a")], "form a loop"),
        ([link(), *(joint(n, "fixed", "world", "a") for n in "jk")], "joint on line 3 too"),
        ([link(), joint("j", "revolute", "world", "a", '<mimic joint="j"/>')], "in a loop"),
        (['<link name="a"/>'], "nothing to draw"),
    ],
    ids=range(13),
)
def test_a_bad_file_is_refused_with_its_cause(write, elements, complaint):
    with pytest.raises(SceneError, match=complaint):
        renderer.load(write("r.urdf", robot(*elements)))


def test_a_xacro_file_is_refused_with_the_command_that_expands_it(write):
    with pytest.raises(SceneError, match=r"xacro \S*arm.urdf.xacro -o \S*arm.urdf$"):
        renderer.load(write("arm.urdf.xacro", robot(link())))


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"joints": {"elbwo": 1}}, 'no joint "elbwo". Did you mean "elbow"'),
        ({"joints": [0, 1]}, r"each of 5 joints \(turn, .*\), and has 2"),
        ({"joints": {"other_finger": 1}}, 'mimics "grip"'),
        ({"joints": {"elbow": math.nan}}, "must be finite"),
        ({"joints": [0], "mesh": None, "shape": "box"}, "needs a URDF file"),
    ],
)
def test_bad_joints_are_named(keys, complaint):
    with pytest.raises(ValueError, match=complaint):
        scene_of(**keys)


@pytest.mark.parametrize("joints", ["", "joints: [0, 0, 2, 0, 0]", "joints: {grip: 0.01}"])
def test_set_and_info(write, capsys, joints):
    path = write("s.yaml", f"up: z\nobjects:\n- mesh: {json.dumps(str(ARM))}\n  {joints}\n")
    changes = ["--set", "objects.0.joints.elbow=0", "--set", f"objects.0.joints.1={math.pi / 2}"]
    assert main(["info", str(path), "--json", *changes]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["bounds"][1][0] == pytest.approx(0.3 + 0.25 + 0.12)
    assert len(summary["joints"]) == 5 and summary["joints"][::4] == [
        {"name": "turn", "type": "continuous", "range": None},
        {"name": "grip", "type": "prismatic", "range": [0, 0.04]},
    ]


@pytest.mark.parametrize(
    "animate",
    [
        {"objects.arm.joints.elbow": {0: 0, 2: 1}},
        {"objects.arm.joints": {0: {"turn": 1}, 2: [1, 0, 1, 0, 0]}},
    ],
)
def test_joints_are_animated(animate):
    scene = scene_of(joints={"turn": 1})
    scene.animate = animate
    for time in (1, 0.5):
        scene.render.time = time
        assert np.allclose(scene.world_matrix("arm/hand")[:3, 3], hand_of_arm(1, 0, time / 2))
    assert scene.objects[0].joints == {"turn": 1}
