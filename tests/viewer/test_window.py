"""The real window, under Xvfb, driven by xdotool."""

from itertools import combinations

import numpy as np
import pytest
from PIL import Image
from support.desktop import Window, set_density, virtual_screen, wait_for
from support.environment import ROOT
from support.pictures import assert_alike, covered_box, difference
from support.web_scenes import FRAGMENT, VERTEX

import renderer

PANEL = 280
MODES = ("flat", "gouraud", "phong", "blinn-phong")
BALL = """\
# One ball
camera: {position: [0, 0, 5], target: [0, 0, 0]}
background: transparent
lights: [{position: [1, 1, 2]}]  # near by
objects:
  - {shape: sphere, segments: [12, 6], material: {color: "#c04030", specular: 1, shininess: 30}}
render: {size: [320, 240]}
"""


@pytest.fixture(scope="module")
def display():
    with virtual_screen() as name:
        yield name


@pytest.fixture
def fresh(display, write, tmp_path):
    """A window of the test's own."""
    with Window(display, tmp_path, write("ball.yaml", BALL)) as opened:
        yield opened


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("window")).joinpath("ball.yaml").write_text(BALL)
    with virtual_screen() as own, Window(own, folder, "ball.yaml") as opened:
        yield opened


@pytest.fixture
def window(shared):
    """As if it had just opened, which would take far longer."""
    if shared.size != (320 + PANEL, 240):
        shared.resize(320 + PANEL, 240)
    shared.press("3")
    (shared.folder / "ball.yaml").write_text(BALL)
    shared.open("ball.yaml")
    return shared


def headless(window, **keys):
    return renderer.render(window.folder / "ball.yaml", **keys).color


def wait_until_shown(window, picture):
    """The lowest part is left out: messages appear there."""
    top = picture[: len(picture) // 2]

    def is_shown():
        on_screen = window.on_screen()[: top.shape[0], : top.shape[1]]
        return difference(on_screen, top)[top[..., 3] == 255].max() == 0

    wait_for(is_shown, "the picture on the screen")


def saved(window, keys="ctrl+s"):
    before = (path := window.folder / "ball.yaml").stat().st_ino
    window.press(keys)
    wait_for(lambda: path.stat().st_ino != before, "the save")
    return renderer.load(path)


def test_the_keys_switch_modes(window):
    pictures = {}
    for key, title, keys in [
        ("1", "Flat shading, Phong reflection", {"shading": "flat"}),
        ("2", "Gouraud shading, Phong reflection", {"shading": "gouraud"}),
        ("b", "Gouraud shading, Blinn-Phong", {"shading": "gouraud", "reflection": "blinn-phong"}),
        ("3", "Phong", {}),
        ("4", "Blinn-Phong", {"shading": "blinn-phong"}),
        ("0", "Unlit", {"shading": "unlit"}),
    ]:
        window.press(key)
        wait_for(lambda title=title: f" - {title}" in window.title, title)
        pictures[key] = window.screenshot()
        assert np.array_equal(pictures[key], headless(window, **keys))
    assert all(difference(a, b).max() > 20 for a, b in combinations(pictures.values(), 2))

    inside = pictures["0"][..., 3] == 255
    shades = {key: len(np.unique(each[inside], axis=0)) for key, each in pictures.items()}
    highlight = {key: (each[inside, 2] > 150).sum() for key, each in pictures.items()}
    assert 1 == shades["0"] < shades["1"] < shades["2"]
    assert highlight["2"] < highlight["3"] < highlight["4"]
    wait_until_shown(window, pictures["0"])


def test_orbit_pan_zoom_and_reset(window):
    home = window.screenshot()
    window.drag((100, 100), (100 + 54, 100))
    turned = {"position": 5 * np.array([-(0.5**0.5), 0, 0.5**0.5]), "target": (0, 0, 0)}
    assert_alike(window.screenshot(), headless(window, camera=turned), share=0.999)

    for modifier, button in (("shift", 1), ("alt", 2)):
        window.press("Return")
        window.xdotool("keydown", modifier)
        window.drag((100, 100), (130, 120), button)
        window.xdotool("keyup", modifier)
        moved = np.subtract(covered_box(window.screenshot()), covered_box(home))
        assert np.abs(moved - (30, 20, 30, 20)).max() <= 3

    window.press("Return")
    window.xdotool("click", 4)
    assert window.screenshot()[..., 3].sum() > 1.2 * home[..., 3].sum()
    window.press("Return")
    assert np.array_equal(window.screenshot(), home)


def test_resizing_redraws_at_the_new_size(window):
    window.resize(500 + PANEL, 300)
    expected = headless(window, size=(500, 300))
    wait_until_shown(window, expected)
    assert np.array_equal(window.screenshot(), expected)


def test_a_dense_screen_gets_more_pixels(write, tmp_path):
    with virtual_screen() as dense:
        set_density(dense, 192)
        with Window(dense, tmp_path, write("ball.yaml", BALL)) as window:
            assert np.array_equal(window.screenshot(), headless(window, size=(640, 480)))


@pytest.mark.parametrize("way", ["Escape", "q", "the close button"])
def test_quit_does_not_ask_after_looking_around(fresh, way):
    fresh.drag((100, 100), (140, 130))
    fresh.press("2", "w", "l", "c")
    fresh.close_button() if " " in way else fresh.press(way)
    assert fresh.process.wait(60) == 0


@pytest.mark.parametrize(("answer", "segments"), [("Return", (24, 12)), ("d", (12, 6))])
def test_quit_asks_about_unsaved_edits(fresh, answer, segments):
    fresh.press("bracketright")
    for leave in (lambda: fresh.press("Escape"), fresh.close_button):
        leave()
        assert "Discard (D)" in fresh.settle()
        fresh.press("1", "Escape")
        assert "Discard (D)" not in fresh.settle() and fresh.title == "ball.yaml* - Phong"
    fresh.press("q", answer)
    assert fresh.process.wait(60) == 0
    assert renderer.load(fresh.folder / "ball.yaml").objects[0].segments == segments


def test_each_toggle_key_matches_its_setting_and_toggles_back(window):
    home = window.screenshot()
    for key, keys in {
        "a": {"terms": "emission,diffuse,specular"},
        "d": {"terms": "emission,ambient,specular"},
        "s": {"terms": "emission,ambient,diffuse"},
        "shift+a": {"terms": "emission,ambient"},
        "shift+d": {"terms": "emission,diffuse"},
        "shift+s": {"terms": "emission,specular"},
        "w": {"overlay": "wireframe"},
        "n": {"overlay": "normals"},
        "l": {"overlay": "lights"},
    }.items():
        window.press(key)
        picture = window.screenshot()
        assert np.array_equal(picture, headless(window, **keys))
        assert difference(picture, home).max() > 20
        window.press(key)
    assert np.array_equal(window.screenshot(), home)


def test_compare_shows_the_four_modes(window):
    window.press("c")
    picture = window.screenshot()
    for (row, column), shading in zip(np.ndindex(2, 2), MODES, strict=True):
        pane = picture[120 * row + 26 :][:94, 161 * column :][:, :159]
        assert np.array_equal(pane, headless(window, shading=shading, size=(159, 94)))
    window.press("2")
    assert np.array_equal(window.screenshot(), headless(window, shading="gouraud"))


def is_lit(window, label):
    left, top, _, bottom = window.settle()[label]
    return window.on_screen()[round((top + bottom) / 2), round(left + (bottom - top) / 2), 2] > 200


def test_a_chosen_mode_beats_an_objects_own_and_is_saved_only_while_it_does(window):
    text = BALL.replace("shape: sphere", "shape: sphere, shading: gouraud")
    (path := window.folder / "ball.yaml").write_text(text)
    window.open("ball.yaml")
    own = window.screenshot()
    assert is_lit(window, "Gouraud") and not is_lit(window, "Phong")
    assert window.title == "ball.yaml - Gouraud shading, Phong reflection"
    window.press("c")
    forced = headless(window, force_shading=True, shading="flat", size=(159, 94))
    assert np.array_equal(window.screenshot()[26:120, :159], forced)
    window.press("2")
    assert not saved(window).render.force_shading

    window.use("Blinn-Phong")
    assert is_lit(window, "Blinn-Phong") and difference(window.screenshot(), own).max() > 20
    assert saved(window).render.force_shading
    assert np.array_equal(window.screenshot(), headless(window))
    window.press("2")
    assert is_lit(window, "Gouraud") and window.title.endswith("Blinn-Phong reflection")
    window.press("5")
    assert np.array_equal(window.screenshot(), own)
    assert saved(window) and path.read_text() == text


def test_ggx_is_named_and_edits_that_cancel_out_leave_nothing_to_save(window):
    text = "objects: [{shape: sphere, material: {metallic: 1}}]\nrender: {size: [320, 240]}\n"
    (path := window.folder / "ball.yaml").write_text(text)
    window.open("ball.yaml")
    assert is_lit(window, "GGX") and not is_lit(window, "Phong")
    window.press("3", "5", "o", "o", "2", "5", "bracketright")
    window.settle()
    assert window.title.startswith("ball.yaml* - ")
    window.press("bracketleft", *"uuuuuu", "1", "5", "shift+d", "shift+d")
    window.settle()
    assert window.title == "ball.yaml - Phong shading, GGX reflection"
    assert saved(window) and path.read_text() == text


def test_finer_meshes_bring_gouraud_to_phong(window):
    window.press("bracketleft")
    errors = []
    for _ in range(4):
        window.press("bracketright", "2")
        gouraud = window.screenshot()
        window.press("3")
        errors.append(difference(gouraud, window.screenshot()).mean())
    assert errors == sorted(errors, reverse=True) and errors[-1] < errors[0] / 10
    assert saved(window).objects[0].segments == (96, 48)


def test_the_panel_stands_beside_the_picture_and_help_over_it(window):
    assert window.size == (320 + PANEL, 240)
    wait_until_shown(window, headless(window))
    before = window.on_screen()
    window.press("h")
    wait_for(lambda: difference(window.on_screen(), before)[:, :320].mean() > 20, "the help")
    window.press("h", "Tab")
    wait_until_shown(window, headless(window, size=window.size))
    window.press("Tab")


def test_typing_in_the_panel_edits_and_triggers_no_shortcut(window):
    window.resize(320 + PANEL, 600)
    wait_until_shown(window, headless(window, size=(320, 600)))
    window.use("intensity")
    window.type("0.41")
    window.press("q", "BackSpace", "Return")
    picture = window.screenshot()
    assert window.title.endswith(" - Phong")
    assert saved(window).lights[0].intensity == 0.41
    assert np.array_equal(picture, headless(window, size=(320, 600)))
    assert saved(window).render.size == (320, 240)

    window.use("Materials")
    window.use("shininess", across=0.9)
    assert difference(window.screenshot(), picture).max() > 20
    assert saved(window).objects[0].material.shininess > 1000


def test_a_light_follows_the_pointer(window):
    pixels_per_unit = 120 / np.tan(np.radians(22.5)) / 3
    x, y = round(160 + pixels_per_unit), round(120 - pixels_per_unit)
    window.press("l")
    window.drag((x, y), (x - 150, y + 50))
    scene = saved(window)
    expected = (1 - 150 / pixels_per_unit, 1 - 50 / pixels_per_unit, 2)
    assert scene.lights[0].position == pytest.approx(expected, abs=1e-3)
    assert scene.camera.position == (0, 0, 5)


def test_a_right_click_explains_the_pixel(window):
    window.settle()
    before = window.on_screen()
    window.click(170, 100, button=3)
    expected = str(renderer.explain(window.folder / "ball.yaml", (170, 100)))
    wait_for(lambda: expected in window.printed.read_text(), "the table")
    wait_for(lambda: difference(window.on_screen(), before)[130:, :320].mean() > 20, "its window")
    window.press("Escape")


def test_reload_with_a_good_and_a_broken_file(window):
    write = (window.folder / "ball.yaml").write_text
    window.press("1")
    window.screenshot()
    write(BALL.replace("#c04030", "#3040c0"))
    blue = headless(window, shading="flat")
    wait_until_shown(window, blue)

    write(BALL.replace("sphere", "spere"))
    wait_for(lambda: "error" in window.title, "the error")
    wait_for(lambda: (difference(window.on_screen(), [255, 128, 115]) < 30).sum() > 20, "its text")
    assert np.array_equal(window.screenshot(), blue)

    write(BALL)
    wait_for(lambda: "error" not in window.title, "the recovery")
    assert np.array_equal(window.screenshot(), headless(window, shading="flat"))


def test_a_model_and_a_shader_reload(display, write, tmp_path):
    model = write("part.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    toon = (ROOT / "assets/toon.glsl").read_text()
    shader = write("mine.glsl", toon)

    def expected():
        return renderer.render(model, shader=shader, size=(200, 200)).color

    with Window(display, tmp_path, model, "--shader", shader, "--size", "200x200") as window:
        write("part.obj", "v 0 0 0\nv 1 0 0\nv 1 1 0\nf 1 2 3\n")
        wait_until_shown(window, expected())
        write("mine.glsl", toon.replace("band * band", "vec3(1, 0, 0)"))
        wait_until_shown(window, good := expected())
        write("mine.glsl", toon.replace("band * band", "oops"))
        wait_for(lambda: "error" in window.title, "the error")
        window.press("3")
        assert np.array_equal(window.screenshot(), good)


def test_a_program_from_flags_reloads_and_has_sliders_and_time(display, write, tmp_path):
    scene, vertex = write("ball.yaml", "objects: [{shape: sphere}]"), write("a.vert", VERTEX)
    files = {"vertex_shader": vertex, "fragment_shader": write("a.frag", FRAGMENT)}

    def expected(**settings):
        return renderer.render(scene, **files, size=(200, 400), **settings).color

    flags = "--vertex-shader", vertex, "--fragment-shader", "a.frag", "--size", "200x400"
    with Window(display, tmp_path, scene, *flags) as window:
        window.enter("uniform level", "0.75")
        window.use("uniform is_red")
        wait_until_shown(window, expected(uniforms={"level": 0.75, "is_red": True}))
        write("a.vert", VERTEX.replace("(position", "(0.5 * position"))
        wait_until_shown(window, good := expected(uniforms={"level": 0.75, "is_red": True}))
        write("a.frag", FRAGMENT.replace("fract", "oops"))
        wait_for(lambda: "error" in window.title, "the error")
        window.press("Return")
        assert np.array_equal(window.screenshot(), good)
        # A new default beats the slider.
        write("a.frag", FRAGMENT.replace("0.25", "0.5"))
        wait_until_shown(window, still := expected(uniforms={"is_red": True}))
        window.press("ctrl+s")
        wait_for(lambda: "is_red: true" in scene.read_text(), "the save")
        assert np.array_equal(renderer.render(scene, size=(200, 400)).color, still)
        window.press("space")
        wait_for(lambda: not np.array_equal(window.screenshot(), still), "time to pass")


def test_save_keeps_comments_and_reopens_as_the_same_picture(fresh, display):
    fresh.drag((100, 100), (140, 130))
    fresh.press("2", "b", "w")
    saved(fresh)
    picture = fresh.screenshot()
    text = (fresh.folder / "ball.yaml").read_text()
    assert text.startswith("# One ball\n") and "# near by" in text
    fresh.press("q")
    fresh.process.wait(60)
    with Window(display, fresh.folder, "ball.yaml") as again:
        assert np.array_equal(again.screenshot(), picture)


def test_with_no_input_a_bundled_scene_opens_and_saves_as_a_new_file(display, tmp_path):
    with Window(display, tmp_path) as window:
        window.press("1", "ctrl+s")
        picture = window.screenshot()
    assert np.array_equal(picture, renderer.render(tmp_path / "vase.yaml").color)
    assert renderer.load("vase").render.shading == "phong"


def test_m_changes_the_method_and_the_picture_refines(window):
    window.press("m")
    wait_for(lambda: window.title.endswith(" - raytrace"), "the traced picture")
    assert np.array_equal(window.screenshot(), headless(window, method="raytrace"))
    window.press("1", "o")
    assert np.array_equal(window.screenshot(), headless(window, shading="flat", shadows=True))


PHOTO = """\
background: {image: photo.png}
camera:
  intrinsics: {fx: 200, fy: 200, cx: 140, cy: 110}
  extrinsics: [[1, 0, 0, 0], [0, 1, 0, 0],
               [0, 0, 1, 4], [0, 0, 0, 1]]
  distortion: [-0.1, 0.01]
objects:
  - {shape: box, size: 30, fit: 1, position: [1.5, 0, 0], material: {emission: 1}}
"""


def test_a_photograph_and_its_camera_fit_the_window(display, write, tmp_path):
    Image.new("RGB", (300, 200), "navy").save(tmp_path / "photo.png")
    path = write("ball.yaml", PHOTO)

    def middle(picture):
        return np.argwhere(picture[..., 0] > 200).mean(axis=0)[::-1] + 0.5

    with Window(display, tmp_path, path) as window:
        assert np.array_equal(window.screenshot(), home := headless(window))
        window.resize(500 + PANEL, 400)  # Twice the size, less 50 pixels at each side.
        window.settle()
        assert middle(window.screenshot()) == pytest.approx(2 * middle(home) - (50, 0), abs=0.5)

        handle = 2 * (140.5 + 200 * 0.375 * (1 - 0.1 * 0.375**2)) - 50, 221
        window.click(*handle)
        window.drag(handle, (231, 221))
        scene = saved(window)
        assert scene.objects[0].position == pytest.approx((0, 0, 0), abs=0.02)
        assert path.read_text().startswith(PHOTO[: PHOTO.index(", position")])
        assert "render" not in path.read_text()

        window.drag((50, 50), (80, 60))
        assert saved(window, "ctrl+shift+s").camera.distortion == (-0.1, 0.01)
        assert middle(window.screenshot()) == pytest.approx(
            2 * middle(headless(window)) - (50, 0), abs=0.5
        )


def test_a_cameras_own_size_is_scaled_to_the_window_and_outlives_a_saved_view(window):
    keys = renderer.calibrate(window.folder / "ball.yaml", size=(640, 480)).to_dict()
    (window.folder / "ball.yaml").write_text(BALL.replace(BALL.split("\n")[1], f"camera: {keys}"))
    window.open("ball.yaml")
    assert np.array_equal(window.screenshot(), headless(window))
    window.drag((100, 100), (140, 130))
    camera = saved(window, "ctrl+shift+s").camera
    assert (camera.size, camera.intrinsics) == ((640, 480), renderer.Camera(**keys).intrinsics)
    assert np.array_equal(window.screenshot(), headless(window))
