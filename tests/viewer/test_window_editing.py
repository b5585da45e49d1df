"""Selecting and editing in the real window, under Xvfb. All the tests share one window."""

import json
from itertools import count

import numpy as np
import pytest
from PIL import Image
from support import z_up
from support.desktop import Window, virtual_screen
from support.pictures import assert_alike, difference

import renderer
from renderer.resources import ASSETS
from renderer.viewer import editing

WIDTH, HEIGHT = 400, 1100
"""So tall that the panel needs no scrolling."""
CENTER = np.array([WIDTH - 1, HEIGHT - 1]) / 2
UNIT = 100
"""Pixels, under the orthographic camera."""
ARM = 64
AXIS_INKS = (214, 58, 58), (62, 160, 72), (56, 112, 224)
SHAPES = """\
camera: {position: [0, 0, 9], target: [0, 0, 0], projection: orthographic, height: 11}
lights: [{position: [1, 1, 4]}]
objects:
  - {name: ball, shape: sphere, radius: 0.5, segments: [12, 6], position: [0, 3, 0]}
  - name: crate
    scale: 2
    children: [{shape: box, size: [1, 0.4, 0.4], material: {color: teal}}]
"""
_numbers = count()


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("window")
    (folder / "first.yaml").write_text(SHAPES)
    arguments = "first.yaml", "--size", f"{WIDTH}x{HEIGHT}"
    with virtual_screen() as display, Window(display, folder, *arguments) as window:
        window.resize(WIDTH + 280, HEIGHT)
        yield window


def opened(window, text, suffix=".yaml"):
    """Opens a new file as a user would, whatever the last test left."""
    window.path = window.folder / f"s{next(_numbers)}{suffix}"
    window.path.write_text(text)
    window.press("g")
    window.open(window.path.name)
    return window


@pytest.fixture
def window(shared):
    return opened(shared, SHAPES)


def saved(window):
    window.press("ctrl+s")
    window.settle()
    return renderer.load(window.path.with_suffix(".yaml"))


def drawn(scene, **keys):
    return renderer.render(scene, size=(WIDTH, HEIGHT), **keys).color


def is_unsaved(window):
    window.settle()
    return "*" in window.title


def boxed(window):
    """The left, top, right and bottom of the selection's orange box, if there is one."""
    window.settle()
    red, green, blue = np.moveaxis(window.on_screen()[:950, :WIDTH].astype(int), -1, 0)
    is_orange = (red > 100) & (red > 1.4 * green) & (green > 2 * blue)
    places = np.argwhere(is_orange)[:, ::-1]
    return [*places.min(axis=0), *places.max(axis=0)] if len(places) else None


def test_a_click_selects_and_shows_it(window):
    window.click(*CENTER + np.array([0, -3 * UNIT]))
    assert boxed(window) == pytest.approx([150, 200, 250, 300], abs=2)
    window.click(*CENTER + np.array([90, 30]))
    assert boxed(window) == pytest.approx([100, 510, 300, 590], abs=2)
    assert np.array_equal(window.screenshot(), drawn(window.path))
    window.click(20, 20)
    assert boxed(window) is None

    window.use("object", "0: ball")
    assert boxed(window) == pytest.approx([150, 200, 250, 300], abs=2)
    window.press("Escape")
    assert boxed(window) is None and not is_unsaved(window)


def test_the_handles_move_turn_and_scale(window):
    x, y = CENTER
    window.click(x, y)
    window.drag((x + 50, y), (x + 100, y + 70))  # The arrow keeps to its axis.
    window.drag((x + 50, y), (x, y + 100))  # The dot is free.
    box = saved(window).objects[1].children[0]
    assert box.position == pytest.approx((0, -0.5, 0), abs=1e-3)  # Its group doubles that.

    y += 100
    window.press("e")
    window.drag((x + 60, y), (x + 30, y))
    assert saved(window).objects[1].children[0].scale == pytest.approx((0.5, 1, 1), abs=0.01)
    window.drag((x, y), (x + ARM, y))
    assert saved(window).objects[1].children[0].scale == pytest.approx((1, 2, 2), abs=0.02)

    window.use("move##tool")
    window.drag((x + 50, y), (x + 30, y))
    assert saved(window).objects[1].children[0].position[0] == pytest.approx(-0.1, abs=1e-3)
    x -= 20
    window.press("r")
    window.xdotool("keydown", "shift")
    window.drag((x + 45, y - 45), (x - 45, y - 50))
    window.xdotool("keyup", "shift")
    scene = saved(window)
    assert scene.objects[1].children[0].rotation == (0, 0, 90)
    assert scene.camera == renderer.load(window.folder / "first.yaml").camera
    assert np.array_equal(window.screenshot(), drawn(scene))


def test_numbers_move_turn_and_scale(window):
    window.click(*CENTER)
    window.enter("position", "0.25", across=0.5)
    window.enter("rotation", "30", across=0.85)
    window.enter("scale", "0.5", across=0.15)
    window.enter("all three", "2")
    window.use("select its group")
    window.enter("position", "-1", across=0.15)
    crate = saved(window).objects[1]
    box = crate.children[0]
    assert (box.position, box.rotation, box.scale) == ((0, 0.25, 0), (0, 0, 30), (1, 2, 2))
    assert crate.position == (-1, 0, 0)


def test_a_robots_joints_are_sliders(shared):
    window = opened(shared, f"objects: [{{mesh: '{ASSETS}/arm.urdf', joints: {{grip: 0.01}}}}]")
    window.use("Object")
    window.enter("joint 2", "0.75")
    assert saved(window).objects[0].joints == {"grip": 0.01, "elbow": 0.75}


def test_a_matrix_and_a_turn_about_an_axis_keep_their_form(shared):
    turned = "{shape: cone, rotation: {axis: [1, 1, 0], angle: 20}}"
    window = opened(shared, f"objects: [{turned}, {{shape: box, matrix: {np.eye(4).tolist()}}}]")
    window.use("Object")
    window.enter("angle", "45")
    window.use("object", "1: box")
    window.enter("matrix 1", "3", across=0.9)
    cone, box = saved(window).objects
    assert cone.rotation.angle == 45 and box.matrix[:, 3].tolist() == [0, 3, 0, 1]


def test_a_colour_map_is_typed_and_the_back_has_keys_of_its_own(shared):
    mesh = "{vertices: [[0, 0, 0], [1, 0, 0], [0, 1, 0]], faces: [[0, 1, 2]], scalars: [0, 1, 2]}"
    window = opened(shared, f"objects: [{{mesh: {mesh}}}]")
    window.use("Materials", "Scalars")
    for key, text in (("colormap", "no such"), ("colormap", "magma"), ("range", "[0, 4]")):
        window.enter(key, text)
    window.use("Scalars", "Other", "back", "Other", "The back's keys")
    window.enter("shininess", "5")  # Of two with one name, the lower.
    window.use("The back's keys")
    material = saved(window).to_dict()["objects"][0]["material"]
    assert (material["colormap"], material["range"]) == ("magma", [0, 4])
    assert material["back"] == {"shininess": 5}


def test_edits_to_the_default_lights_are_undone(shared):
    window = opened(shared, "objects: [{shape: box}]")
    window.use("Lights", "type", "spot", "add a light", "remove this one")
    assert saved(window).lights[0].type == "spot"
    window.press("ctrl+z", "ctrl+z", "ctrl+z")
    assert is_unsaved(window) and saved(window).lights is None


def test_a_drag_is_one_step_to_undo_and_redo(window):
    x, y = CENTER
    home = window.screenshot()
    window.click(x, y)
    window.drag((x, y), (x + 40, y + 80))
    moved = window.screenshot()
    window.use("Materials")
    left, top, right, _ = window.settle()["shininess"]
    window.drag((left + 10, top + 5), (right - 10, top + 5))
    window.enter("emission", "200", across=0.1)
    glowing = window.screenshot()
    assert difference(home, moved).max() > 20 < difference(moved, glowing).max()

    window.press("ctrl+z", "ctrl+z")
    assert np.array_equal(window.screenshot(), moved) and is_unsaved(window)
    window.use("Undo")
    assert np.array_equal(window.screenshot(), home) and not is_unsaved(window)
    window.press("ctrl+y", "ctrl+shift+z")
    window.use("Redo")
    assert np.array_equal(window.screenshot(), glowing)


def test_the_whole_material_can_be_edited(window):
    window.use("Materials", "preset", "gold")
    window.enter("mirror", "0.25")
    window.enter("transmission", "0.5")
    window.enter("ior", "1.33")
    listed = set(window.settle())
    for section in "Glass Clearcoat Sheen Iridescence Anisotropy Specular Scalars Other".split():  # noqa: SIM905
        window.use(section)
        listed |= set(window.settle())
        if section == "Clearcoat":
            window.enter("clearcoat", "1")
        if section == "Other":
            window.use("subsurface", "its keys##subsurface")
            window.enter("radius", "0.3", across=0.15)
            assert saved(window).objects[0].material.subsurface.radius == (0.3, 0.1, 0.1)
            window.use("subsurface", "sides", "front")
        window.use(section)

    Image.new("RGB", (2, 2), "lime").save(window.folder / "lime.bmp")
    window.use("Textures", "texture", "lime.bmp", "Choose")
    assert listed | set(window.settle()) >= set(renderer.Material.model_fields)
    window.use("Textures")
    left, top, *_ = window.settle()["ior"]
    window.click(left + 5, top + 5, button=3)
    scene = saved(window)
    keys = {"preset": "gold", "mirror": 0.25, "transmission": 0.5, "clearcoat": 1, "sides": "front"}
    texture = str((window.folder / "lime.bmp").resolve())
    assert scene.to_dict()["objects"][0]["material"] == keys | {"texture": texture}
    assert np.array_equal(window.screenshot(), drawn(scene))


def test_a_click_finds_the_files_material_and_up_stands_the_model_up(shared):
    (shared.folder / "two.mtl").write_text("newmtl left\nKd 1 0 0\nnewmtl right\nKd 0 0 1\n")
    corners = "v -1 0 0\nv 0 0 -2\nv 0 0 2\nv 1 0 0\n"
    faces = "usemtl left\nf 1 3 2\nusemtl right\nf 4 2 3\n"
    window = opened(shared, f"mtllib two.mtl\n{corners}{faces}", ".obj")
    window.use("up", "z")
    standing = window.screenshot()
    assert np.array_equal(standing, drawn(renderer.load(window.path, up="z")))
    window.press("u")
    assert np.array_equal(window.screenshot(), drawn(renderer.load(window.path, up="x")))
    window.press("ctrl+z")

    blue = np.argwhere(standing[..., 2] > standing[..., 0].astype(int) + 60)
    window.click(*blue.mean(axis=0)[::-1])
    window.use("Materials")
    window.enter("mirror", "1")
    window.use("material", "left")
    window.enter("ior", "2")
    (thing,) = (scene := saved(window)).objects
    assert scene.up == "z" and list(thing.materials) == ["right", "left"]
    assert [(each.mirror, each.ior) for each in thing.materials.values()] == [(1, None), (None, 2)]


def test_the_open_button_browses_and_asks_about_edits(window):
    (window.folder / "more").mkdir()
    (window.folder / "more/notes.txt").touch()
    (window.folder / "more/cone.yaml").write_text("objects: [{shape: cone}]")
    (window.folder / "more/broken.yaml").write_text("objects: [{shape: scone}]")
    window.use("Open")
    window.type("mor")
    window.use("more/", "Choose")
    assert "notes.txt" not in window.settle()
    window.use("broken.yaml", "Choose")
    assert np.array_equal(window.screenshot(), drawn(window.path))

    window.use("finer")
    for answer in ("Cancel (Esc)", "Save (Enter)"):
        assert window.path.read_text() == SHAPES and is_unsaved(window)
        window.use("Open")
        window.type("more/cone.yaml")
        window.press("Return")
        window.use(answer)
    assert np.array_equal(window.screenshot(), drawn(window.folder / "more/cone.yaml"))
    assert renderer.load(window.path).objects[0].segments == (24, 12)
    window.use("Open", "../", "Choose", "first.yaml", "Choose")
    window.settle()
    assert window.title.startswith("first.yaml")


@pytest.mark.parametrize(
    "light",
    [
        "{position: [40, 0, 2]}",
        "{position: [8, 0, 12]}",
        "{position: [40, 0, -5], frame: camera}",
        "{type: directional, direction: [-1, 0, 0]}",
    ],
)
def test_the_handle_of_a_light_that_is_out_of_sight_follows_the_pointer(shared, light):
    camera = "camera: {position: [0, 0, 9], target: [0, 0, 0]}"
    window = opened(shared, f"{camera}\nlights: [{light}]\nobjects: [{{shape: box, size: 2}}]")

    def handle():
        window.settle()
        is_amber = (window.on_screen()[:950, :WIDTH] == (255, 209, 102)).all(axis=-1)
        return np.argwhere(is_amber).mean(axis=0)[::-1]

    window.press("l")
    start = handle()
    assert min(start[0], WIDTH - start[0]) < 17
    window.drag(start, (120, 400))
    assert handle() == pytest.approx((120, 400), abs=2)
    assert "overlay" not in saved(window).render.model_fields_set


def test_esc_closes_one_thing_at_a_time(window):
    window.settle()
    plain = window.on_screen()[:900, :WIDTH]

    def covered():
        window.settle()
        return (difference(window.on_screen()[:900, :WIDTH], plain) > 20).sum()

    window.click(*CENTER)
    selected = covered()
    window.click(*CENTER + np.array([-80, 20]), button=3)
    explained = covered()
    window.press("h")
    window.use("tonemap")
    assert "neutral" in window.settle()
    window.press("Escape")
    assert "neutral" not in window.settle()
    assert covered() > 1.1 * explained > 1.2 * selected > 0
    for expected in (explained, selected, 0):
        window.press("Escape")
        assert covered() == pytest.approx(expected, rel=0.05)


def test_a_z_up_world_turns_about_z_and_its_axes_keep_their_names(shared):
    keys = {**z_up.SCENE, "background": "black", "lights": None, "render": {"overlay": "axes"}}
    window = opened(shared, json.dumps(keys))
    window.resize(600 + 280, 400)
    window.settle()
    window.drag((20, 20), (20 + z_up.QUARTER_TURN * 400, 20))
    assert saved(window).camera == renderer.Camera(position=(-8, 0, 3), target=(0, 0, 0))
    picture = window.screenshot()
    window.resize(WIDTH + 280, HEIGHT)
    assert_alike(picture, renderer.render(keys, camera=z_up.TURNED, size=(600, 400)).color)
    corner = picture[300:, :100, :3]
    x, y, z = (np.argwhere((corner == ink).all(axis=-1)).mean(axis=0) for ink in AXIS_INKS)
    # From -x, z points up, y to the left, and x away: a little upwards, seen from above.
    assert z[0] < x[0] < y[0] and y[1] + 5 < x[1] == pytest.approx(z[1], abs=1)


def test_the_keys_of_a_rig_are_edited_in_their_own_frames(shared):
    text = """\
up: z
camera: {position: [0, -9, 0], target: [0, 0, 0], projection: orthographic, height: 11}
lights: [{position: [1, 0, 0], parent: arm}]
objects:
  - {shape: sphere, visible: false}
  - {name: arm, shape: box, scale: 2, rotation: {wxyz: [1, 0, 1, 0]}}
"""
    window, (x, y) = opened(shared, text), CENTER
    window.press("l")
    window.drag((x, y + 2 * UNIT), (x + UNIT, y + 2 * UNIT))  # The arm's x is down, its z right.
    window.click(x, y)
    window.drag((x, y - 50), (x + 20, y - 150))
    scene = saved(window)
    assert scene.lights[0].position == pytest.approx((1, 0, 0.5), abs=0.01)
    assert scene.objects[1].position == pytest.approx((0, 0, 1), abs=0.01)
    window.use("Object")
    window.enter("wxyz", "0.5", across=0.6)
    window.use("object", "0: sphere", "visible")
    scene = saved(window)
    assert scene.objects[0].visible and scene.objects[1].rotation.wxyz == (1, 0, 0.5, 0)
    assert "error" not in window.title


def test_keys_that_lie_over_a_files_material_are_edited_in_place(shared):
    (shared.folder / "red.mtl").write_text("newmtl red\nKd 1 0 0\nNs 50\n")
    (shared.folder / "red.obj").write_text(
        "mtllib red.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl red\nf 1 2 3\n"
    )
    window = opened(shared, "objects: [{mesh: red.obj, material: {specular: 0.5}}]")
    scene = renderer.load(window.path)
    assert editing.material_of(scene, tuple(scene.objects), "red").shininess == 50
    window.use("Materials")
    window.enter("mirror", "0.25")
    assert saved(window).to_dict()["objects"][0]["material"] == {"specular": 0.5, "mirror": 0.25}
