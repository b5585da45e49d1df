"""Exported pages, opened from disk in real Chromium, against `render` and the window's gestures."""

from functools import partial

import numpy as np
import pytest
from pages import SAME_CAMERA, SIZE, mean_difference, shared_tab, visiting
from support import z_up
from support.web_scenes import BALL, FLOOR, MORE_SCENES, RING, SCENES, wave

import renderer
from renderer.prepared.frame_inputs import frame_inputs
from renderer.viewer.navigation import orbited, panned, zoomed

SHADINGS = ("flat", "gouraud", "phong", "blinn-phong", "unlit")
SHINY = {"objects": [{**RING, "material": {"color": "teal", "specular": 0.8, "shininess": 6}}]}


@pytest.fixture(scope="module")
def tab():
    with shared_tab() as shared:
        yield shared


@pytest.fixture
def visit(tab, gpu, tmp_path):
    with visiting(tab, gpu, tmp_path) as each:
        yield each


@pytest.mark.parametrize("name", SCENES)
def test_every_mode_is_that_of_render_before_and_after_a_drag(visit, name, record_property):
    visit.open(SCENES[name], "#bare&shading=unlit")
    errors = {}
    for moment, shadings in (("before", SHADINGS), ("after", ["phong"])):
        for shading in shadings:
            visit.go_to(f"#bare&shading={shading}&{moment}")
            errors[moment, shading] = visit.error(shading=shading)
        if moment == "before":
            visit.drag(-23, 9)
    record_property("worst", float(max(errors.values())))
    assert max(errors.values()) < 1, errors


@pytest.mark.parametrize("name", MORE_SCENES)
def test_more_scenes_are_those_of_render(visit, name, record_property):
    visit.open(MORE_SCENES[name])
    before = visit.error()
    visit.drag(31, -12)
    record_property("worst", worst := float(max(before, visit.error())))
    assert worst < 1


def test_the_picture_is_there_when_the_page_has_loaded(visit):
    visit.before_loading(
        "addEventListener('load', () => { busy = document.querySelector('canvas')?.ariaBusy; })"
    )
    visit.open(SCENES["translucency"])
    assert visit.tab.evaluate("busy") == "false"


@pytest.mark.parametrize(
    "camera",
    [{}, {"target": [1, 0, 0], "fov": 70}, {"projection": "orthographic"}, {"aspect": 1.5}],
    ids=str,
)
def test_the_framing_follows_the_window(visit, camera):
    objects = [RING, {"shape": "box", "position": [2, 1, -1]}]
    visit.open({"objects": objects, "camera": camera, "background": "white"})
    for width, height in ((90, 230), (333, 81)):
        visit.resize(width, height)
        visit.tab.wait_for_function(f"() => document.querySelector('canvas').width === {width}")
        assert visit.error() < SAME_CAMERA


def test_the_mouse_pans_and_zooms_and_enter_resets(visit):
    visit.open(SHINY)
    visit.drag(20, -9, panned, "middle")
    visit.tab.keyboard.down("Shift")
    visit.drag(-7, 15, panned)
    visit.tab.keyboard.up("Shift")
    visit.drag(10, 45)  # Past the pole, where it stops.
    assert visit.error() < SAME_CAMERA
    before = visit.picture()
    visit.tab.evaluate("() => { turned = new Promise(done => addEventListener('wheel', done)); }")
    visit.tab.mouse.wheel(0, -200)
    visit.tab.evaluate("turned.then(() => true)")
    visit.expect(zoomed, 2)
    assert visit.error() < SAME_CAMERA and mean_difference(before, visit.picture()) > 3
    visit.tab.keyboard.press("Enter")
    visit.camera = visit.scene.camera
    assert visit.error() < SAME_CAMERA
    visit.expect(orbited, 0, 1 / SIZE[1])
    assert visit.error() > SAME_CAMERA


def test_one_finger_orbits_and_two_pinch_and_pan(visit):
    visit.open(SHINY)

    def touch(start, end):
        for kind, points in (("touchStart", start), ("touchMove", end), ("touchEnd", [])):
            fingers = [{"x": x, "y": y, "id": number} for number, (x, y) in enumerate(points)]
            visit.session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        visit.tab.evaluate("new Promise(requestAnimationFrame)")

    touch([(50, 50)], [(80, 62)])
    visit.expect(orbited, 30 / SIZE[1], 12 / SIZE[1])
    assert visit.error() < SAME_CAMERA
    touch([(40, 60), (90, 60)], [(40, 60), (120, 60)])
    visit.expect(panned, 15 / SIZE[1], 0)
    visit.expect(zoomed, np.log(50 / 80) / np.log(0.88))
    assert visit.error() < SAME_CAMERA


def test_keys_and_buttons_do_what_the_window_does(visit):
    visit.resize(420, 300)
    lamp = {"type": "directional", "direction": [1, -0.4, -0.5]}
    visit.open(SHINY | {"lights": [lamp]}, "")
    press = visit.tab.keyboard.press

    def click(name):
        visit.tab.get_by_role("button", name=name, exact=True).click()

    settings, last = {}, visit.picture()
    for act, changes in (
        (partial(press, "1"), {"shading": "flat"}),
        (partial(press, "b"), {"reflection": "blinn-phong"}),
        (partial(click, "Gouraud"), {"shading": "gouraud"}),
        (partial(press, "3"), {"shading": "phong", "reflection": "phong"}),
        (partial(click, "Blinn-Phong"), {"reflection": "blinn-phong"}),
        (partial(press, "o"), {"shadows": True}),
        (partial(click, "Shadows"), {"shadows": False}),
        (partial(press, "a"), {"terms": ["diffuse", "specular"]}),
        (partial(click, "Diffuse"), {"terms": ["specular"]}),
        (partial(press, "d"), {"terms": ["diffuse", "specular"]}),
        (partial(press, "s"), {"terms": ["diffuse"]}),
        (partial(press, "Shift+S"), {"terms": ["specular"]}),
        (partial(press, "Shift+S"), {"terms": ["ambient", "diffuse", "specular"]}),
        (partial(press, "0"), {"shading": "unlit"}),
        (partial(press, "w"), {"overlay": ["wireframe"]}),
        (partial(click, "Normals"), {"overlay": ["wireframe", "normals"]}),
    ):
        act()
        settings |= changes
        picture = visit.picture()
        expected = visit.gpu.render(visit.scene, size=visit.size, **settings).color
        # It is right, and much nearer to that than the picture before it was.
        assert mean_difference(picture, expected) < min(mean_difference(last, expected) / 2, 1), act
        last = picture
    pressed = visit.tab.get_by_role("button", pressed=True).all_text_contents()
    assert pressed == ["Unlit", "Ambient", "Diffuse", "Specular", "Wireframe", "Normals"]


def test_c_compares_the_four_modes(visit):
    visit.resize(320, 240)
    visit.open(SHINY)
    visit.tab.keyboard.press("c")
    panes = [pane for row in np.vsplit(visit.picture(), 2) for pane in np.hsplit(row, 2)]
    for pane, shading in zip(panes, SHADINGS, strict=False):
        expected = visit.gpu.render(visit.scene, size=SIZE, shading=shading).color
        below_the_label = np.s_[30:-2, 2:-2]
        assert mean_difference(pane[below_the_label], expected[below_the_label]) < SAME_CAMERA, (
            shading
        )


def test_names_stay_text(visit):
    name = (
        """</script><script>hacked = 1</script><img src=x onerror="hacked = 1">'$script &amp;<!--"""
    )
    scalars = {"mesh": wave(), "name": name, "material": name}
    keys = {"objects": [scalars], "materials": {name: {"colorbar_title": name}}}
    visit.resize(400, 400)
    visit.open(keys, "", title=name, overlay=["colorbar"])
    shown = [visit.tab.locator(each).text_content() for each in ("title", "h1", ".title")]
    assert shown == [name] * 3
    assert visit.tab.evaluate("[typeof hacked, document.scripts.length]") == ["undefined", 2]
    assert visit.picture()[..., :3].std() > 20


def test_a_colour_bar_is_where_render_puts_it(visit):
    visit.resize(480, 400)
    scalars = {"mesh": wave(), "material": {"colorbar_title": "height"}}
    visit.open({"objects": [scalars], "render": {"overlay": ["colorbar"]}})
    assert visit.error() < 1
    assert "0.4" in visit.tab.locator(".tick").all_text_contents()


def test_a_colour_bar_can_be_read_on_any_page_and_stays_in_the_comparison(visit):
    visit.resize(320, 200)
    visit.open({"objects": [wave()], "background": "transparent"}, overlay=["colorbar"])
    for key in ("Enter", "c"):
        visit.tab.keyboard.press(key)
        visit.picture()
        box = visit.tab.locator(".tick").first.bounding_box()
        left, top, width, height = map(round, box.values())
        tick = visit.screenshot()[top : top + height, left : left + width]
        assert tick[..., 3].min() == 255 and np.ptp(tick[..., 1]) > 120
    assert visit.size[0] < box["x"] and visit.tab.locator("#panes p").count() == 4


def test_the_policy_allows_no_other_script(visit):
    visit.open({"objects": [BALL]})
    visit.tab.evaluate(
        "document.body.append(Object.assign(document.createElement('script'), {text: 'ran = 1'}))"
    )
    assert visit.tab.evaluate("typeof ran") == "undefined"
    assert "Content Security Policy" in visit.complaints.pop()


def test_a_browser_without_webgl_2_gets_a_plain_message(visit):
    visit.before_loading("HTMLCanvasElement.prototype.getContext = () => null")
    visit.open({"objects": [BALL]})
    assert "needs a recent browser with WebGL 2" in visit.tab.get_by_role("status").inner_text()


def test_a_wrong_shading_in_the_address_is_named(visit):
    visit.open({"objects": [BALL]}, "#bare&shading=guro")
    assert 'no shading "guro". Choose from: flat' in visit.tab.get_by_role("status").inner_text()
    assert "guro" in visit.complaints.pop()


def test_without_float_blending_translucent_layers_are_merged(visit):
    visit.before_loading(
        """const { prototype } = WebGL2RenderingContext, real = prototype.getExtension;
        prototype.getExtension = function (name) {
            return name === "EXT_float_blend" ? null : real.call(this, name);
        };"""
    )
    # Their order does not matter where they all have one colour.
    veil = {"color": [1, 0.5, 0, 0.3], "shading": "unlit"}
    visit.open({"objects": [{**RING, "material": veil}, {**BALL, "material": veil}]})
    assert visit.error() < 0.5


def test_a_drag_that_shows_more_layers_ends_with_them_all(visit):
    sheets = [
        {"shape": "plane", "position": [0, y, 0], "material": {"color": [y / 12, 0.5, 0, 0.15]}}
        for y in range(12)
    ]
    camera = {"projection": "orthographic", "elevation": 2, "height": 3, "target": [0, 6, 0]}
    visit.open({"objects": sheets, "camera": camera, "background": "white"})
    assert visit.error() < 0.3
    visit.drag(0, 49)
    visit.drag(0, 20)
    assert visit.error() < 0.3


def test_the_picture_returns_with_a_lost_context(visit):
    visit.open(SCENES["textures"])
    visit.tab.evaluate(
        """async () => {
        const canvas = document.querySelector("canvas");
        const loser = canvas.getContext("webgl2").getExtension("WEBGL_lose_context");
        canvas.addEventListener("webglcontextlost", () => setTimeout(() => loser.restoreContext()));
        loser.loseContext();
        await new Promise(done => new MutationObserver(done).observe(canvas, { attributes: true }));
        }"""
    )
    assert visit.error() < 1
    visit.complaints[:] = [each for each in visit.complaints if "CONTEXT_LOST" not in each]


def test_a_z_up_world_has_its_sky_above_and_turns_about_z(visit):
    visit.open(z_up.SCENE)
    assert visit.error() < 1
    visit.drag(round(z_up.QUARTER_TURN * SIZE[1]), 0)
    visit.camera = z_up.TURNED
    assert visit.error() < 1


@pytest.mark.parametrize("lens", [{"azimuth": 40}, {"position": [0, 1, 4], "fov": 60}], ids=str)
def test_a_camera_on_an_object_is_that_of_render(visit, lens):
    mount = {**RING, "name": "ring", "rotation": [20, 0, 30], "position": [1, 0, 0]}
    visit.open({"up": "z", "objects": [mount, BALL], "camera": {"parent": "ring", **lens}})
    before = visit.error()
    visit.drag(20, 10)
    assert max(before, visit.error()) < 1


def test_texts_follow_the_camera_and_the_mode(visit):
    texts = [
        {"text": "<b>in</b>\nlet", "position": [1, 0.5, 0], "color": "red"},
        {"shading_of": "ring", "position": [-0.5, 0, 0.5]},
        {"text": "behind", "position": [0, 0, 50]},
    ]
    visit.resize(400, 300)
    visit.open({"objects": [{**RING, "name": "ring"}], "texts": texts})
    visit.drag(40, 10)
    visit.tab.keyboard.press("1")
    visit.picture()
    labels = frame_inputs(visit.scene, visit.camera, {"size": visit.size, "shading": "flat"}).labels
    shown = visit.tab.locator("#texts div:visible").all()
    assert [each.text_content() for each in shown] == ["<b>in</b>\nlet", "Flat"]
    for label, box in zip(labels, (each.bounding_box() for each in shown), strict=True):
        middle = box["x"] + box["width"] / 2 - 0.5, box["y"] + box["height"] / 2 - 0.5
        assert middle == pytest.approx(label.pixel, abs=1)


def lit(visit):
    """The buttons that name the mode."""
    return visit.tab.locator("#modes [aria-pressed=true], #reflection button").all_inner_texts()


def test_the_buttons_tell_the_truth_on_any_keyboard(visit):
    visit.resize(320, 330)
    shiny = SHINY["objects"][0]
    visit.open({"objects": [shiny | {"shading": "flat"}, {**BALL, "position": [0, 1, 0]}]}, "")
    assert lit(visit) == ["Scene's own", "Reflection: Phong"]
    for keys, settings, names in (
        ("32", {"shading": "gouraud"}, ["Gouraud", "Phong"]),
        ("42", {"shading": "gouraud", "reflection": "blinn-phong"}, ["Gouraud", "Blinn-Phong"]),
        ("5", {}, ["Scene's own", "Phong"]),
    ):
        for digit in keys:  # As a French keyboard sends them.
            event = {"code": f"Digit{digit}", "key": "é"}
            visit.tab.dispatch_event("body", "keydown", event)
        assert visit.error(**settings, force_shading=bool(settings)) < SAME_CAMERA
        assert lit(visit) == [names[0], f"Reflection: {names[1]}"]


def test_all_of_the_picture_and_every_button_show_at_any_shape(visit):
    visit.resize(390, 844)
    keys = renderer.load("missed-highlight").to_dict() | {"texts": []}
    visit.open(keys, "")
    for width, height in ((390, 844), (844, 390)):
        visit.resize(width, height)
        visit.tab.wait_for_function(f"() => document.querySelector('canvas').width === {width}")
        visit.camera = keys["camera"] | {"aspect": 2}
        assert visit.error() < SAME_CAMERA
        for box in (each.bounding_box() for each in visit.tab.locator("button:visible").all()):
            assert 0 <= box["x"] <= width - box["width"] and box["y"] + box["height"] <= height


def test_an_embedded_page_leaves_scrolling_to_its_host_until_it_is_clicked(visit, write):
    visit.open({"objects": [BALL]})
    tab, frame = visit.tab, '<iframe src="page.html#bare" style="width: 140px; height: 900px">'
    tab.goto(write("host.html", f'<body style="margin: 0">{frame}</iframe>').as_uri())
    session, page = visit.session, tab.frames[1]

    def scrolled_by(source):
        before = tab.evaluate("scrollY")
        if source == "mouse":
            gesture = {"x": 60, "y": 100, "yDistance": -60, "gestureSourceType": source}
            session.send("Input.synthesizeScrollGesture", gesture)
        else:
            for kind, y in (
                ("Start", 100),
                *(("Move", y) for y in (80, 60, 41, 40)),
                ("Cancel", 0),
            ):
                points = [{"x": 60, "y": y}] * bool(y)
                session.send(
                    "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points}
                )
                page.evaluate("new Promise(requestAnimationFrame)")
        return tab.evaluate("scrollY") - before

    def picture():
        page.wait_for_selector("[aria-busy=false]")
        tab.evaluate("scrollTo(0, 390)")
        return visit.screenshot()

    first = picture()
    assert scrolled_by("mouse") > 20 and scrolled_by("touch") > 20
    assert np.array_equal(picture(), first)
    tab.touchscreen.tap(60, 60)
    assert scrolled_by("mouse") == 0 and scrolled_by("touch") == 0
    assert mean_difference(picture(), first) > 1
    tab.mouse.click(150, 60)
    assert scrolled_by("mouse") > 20


def test_an_animation_plays_the_moments_of_render(visit):
    keys = {
        "objects": [{**RING, "material": {"color": "teal"}}, FLOOR],
        "lights": [{"type": "directional", "direction": [1, -1, 0]}],
        "animate": {
            "objects.0.rotation": {0: [0, 0, 0], 0.2: [80, 0, 0]},
            "objects.0.tube": {0: 0.1, 0.2: 0.4},
            "objects.0.material.color": {0: "red", 0.2: "blue"},
            "lights.0.direction": {0: [1, -1, 0], 0.2: [-1, -1, 0]},
            "camera.azimuth": {0: 0, 0.2: 50},
        },
        "render": {"shadows": True},
    }
    visit.open(keys)
    assert visit.error() < 1
    visit.go_to("#bare&time=0.2")
    assert visit.error(time=0.2) < 1
    visit.tab.evaluate("() => { now = 0; performance.now = () => now; }")
    visit.tab.keyboard.press("Space")
    visit.tab.evaluate("now = 500")  # Round the loop, to 0.1 s.
    assert visit.error(time=0.1) < 1 < visit.error(time=0.2)


def test_clay_keeps_its_ground_shadow(visit):
    keys = {
        "up": "z",
        "objects": [{**BALL, "position": [5, 2, 1]}, {**RING, "position": [4, 0, 0]}],
    }
    visit.open(keys | {"render": {"style": "clay", "ambient_occlusion": False}})
    visit.drag(15, 8)
    shaded = visit.error()
    visit.scene.ground = False
    assert shaded < min(visit.error() / 3, 1)
