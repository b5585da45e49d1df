"""The widget without a browser: messages go in as the page sends them, and pictures come out."""

import gc
import io
import linecache
import sys
import threading
import time
import warnings
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from conftest import BACKENDS, opened
from PIL import Image
from support import z_up
from support.desktop import wait_for
from support.environment import python
from support.web_scenes import FRAGMENT, VERTEX

import renderer
from renderer import (
    Camera,
    Light,
    Material,
    Mesh,
    Object,
    RendererError,
    Scene,
    SceneError,
    viewing,
)
from renderer.notebook.mirror import Mirror
from renderer.notebook.painter import Painter
from renderer.prepared.cache import posed_scene
from renderer.viewer.keys import CONTROLS
from renderer.viewer.shortcuts import RESET_KEY, SHORTCUTS

pytest.importorskip("anywidget")
SIZE = (64, 48)
PATIENCE = 120


@pytest.fixture
def view(monkeypatch):
    """`renderer.view`, as in a notebook."""
    monkeypatch.setattr(viewing, "_is_in_notebook", lambda: True)
    widgets = []

    def open_widget(scene, **keywords):
        widgets.append(renderer.view(scene, **{"size": SIZE} | keywords))
        return widgets[-1]

    yield open_widget
    for widget in widgets:
        widget.close()


@pytest.fixture
def scene():
    tent = Mesh([[-2, -1, 0], [-1, -1, 0], [-1, 1, 0]], [[0, 1, 2]])
    return Scene(
        camera={"position": (0, 0, 5), "target": (0, 0, 0)},
        lights=[Light(type="directional", direction=(-1, -1, -2))],
        materials={"paint": {"color": "teal"}},
        objects=[
            Object(shape="sphere", radius=0.8, material=Material(color="tomato", specular=0.6)),
            Object(children=[Object(shape="box", position=(1.5, 0, 0), material="paint")]),
            Object(mesh=tent),
        ],
    )


@pytest.fixture
def draws(monkeypatch):
    """The renderer of each picture that any widget begins."""
    begun, draw = [], Painter.draw
    monkeypatch.setattr(Painter, "draw", lambda self: (begun.append(self._renderer), draw(self)))
    return begun


def tell(widget, message):
    widget._handle_msg(
        {"content": {"data": {"method": "custom", "content": message}}, "buffers": []}
    )


def send(widget, *events):
    tell(widget, {"type": "events", "events": list(events)})


def press(widget, *keys):
    send(widget, *({"type": "key", "key": key} for key in keys))


def sent_picture(widget):
    return np.asarray(Image.open(io.BytesIO(widget._picture["data"])).convert("RGBA"))


def finished_picture(widget):
    widget.wait(PATIENCE)
    return sent_picture(widget)


def assert_shows(widget, scene, **keywords):
    expected = renderer.render(scene, **{"size": SIZE} | keywords).color
    assert np.abs(finished_picture(widget).astype(int) - expected).max() <= 1


EDITS = """
scene.objects[0].position = (0, 1, 0)
scene.objects[0].material.color = "gold"
scene.objects[0].radius = 0.5
scene.objects[1].children[0].rotation = {"axis": (0, 0, 1), "angle": 20}
scene.objects[1].children[0].rotation.angle = 45
scene.objects[1].children.append(Object(shape="cone", position=(0, -1, 0)))
scene.materials["paint"].color = "white"
scene.materials["paint"] = Material(color="red")
scene.objects[2].mesh.vertices = scene.objects[2].mesh.vertices * 0.6
scene.objects[0].material = Material(texture=np.eye(4, dtype=np.uint8) * 255)
scene.objects[0].material.texture.image = np.tri(4, dtype=np.uint8) * 255
scene.objects.append(Object(mesh=model, position=(-2, 0, 0)))
scene.objects[3].mesh.materials["skin"].color = "lime"
scene.objects.reverse(); del scene.objects[1]
scene.lights[0].intensity = 0.5
scene.lights.append(Light(type="directional", direction=(1, 0, -1), intensity=0.3))
scene.lights = None
scene.camera.fov = 60
scene.camera = Camera(intrinsics={"fx": 50, "fy": 50, "cx": 32, "cy": 24}, position=(1, 2, 5))
scene.camera.intrinsics.fx = 40
scene.background = "navy"
scene.ambient = 0.6
scene.render.shading = "flat"
scene.render = {"exposure": -1}
scene.animate = {"objects.2.position": {0: (0, 0, 0), 1: (2, 0, 0)}}; scene.render.time = 0.5
scene.render.time = 1
scene.animate["objects.2.position"][1] = [0, -1, 1]
scene.objects[2].material.texture = None
"""


def test_every_kind_of_edit_shows(view, scene, write):
    write("part.mtl", "newmtl skin\nKd 1 0 1\n")
    model = write("part.obj", "mtllib part.mtl\nusemtl skin\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    widget = view(scene)
    for edit in EDITS.strip().splitlines():
        before = finished_picture(widget)
        exec(edit, globals(), {"scene": scene, "model": model})
        assert not np.array_equal(finished_picture(widget), before), edit
        assert_shows(widget, scene)


def test_an_edit_shows_without_being_asked_for(view, scene):
    widget = view(scene)
    scene.objects[0].material.color = "gold"
    expected = renderer.render(scene, size=SIZE).color
    wait_for(lambda: np.array_equal(sent_picture(widget), expected), "the edit")


def test_a_move_or_a_colour_rebuilds_no_geometry(scene):
    mirror = Mirror(scene)
    before = posed_scene(mirror.scene).flat
    scene.objects[2].position = (0, 1, 0)
    assert mirror.update() and posed_scene(mirror.scene).flat is before
    scene.objects[0].material.color = "gold"
    assert mirror.update() and posed_scene(mirror.scene).flat.batches is before.batches
    assert mirror.scene == scene and not mirror.update()


def test_the_mirror_lets_go_of_what_leaves_the_scene(scene):
    mirror, vertices = Mirror(scene), weakref.ref(scene.objects[2].mesh.vertices)
    del scene.objects[2]
    mirror.update()
    gc.collect()
    assert vertices() is None


def test_editing_and_rendering_while_it_draws_spoil_neither_picture(view, scene):
    widget, tent = view(scene), scene.objects[2].mesh
    corners = tent.vertices
    for step in range(60):
        tent.vertices = corners * (1 + step / 100)
        scene.objects[0].material.color = (step / 60, 0.5, 0.5)
        scene.objects[1].children.append(Object(shape="box", position=(1, step / 60, 0)))
        with pytest.raises(SceneError):
            scene.camera.target = scene.camera.position
        own = renderer.render(scene, size=SIZE).color
    fresh = scene.model_copy(deep=True)
    assert np.array_equal(own, renderer.render(fresh, size=SIZE).color)
    assert_shows(widget, fresh)


def test_an_idle_widget_draws_nothing(view, scene, draws):
    widget = view(scene, camera={"azimuth": 20}, background=np.zeros((4, 4, 3)))
    Scene(objects=[Object(shape="box")]).objects[0].position = (1, 0, 0)
    time.sleep(0.3)
    widget.wait(PATIENCE)
    assert len(draws) == 1


def test_a_widget_that_left_the_page_draws_nothing_until_it_is_back(view, scene, draws):
    widget = view(scene)
    tell(widget, {"type": "removed"})
    wait_for(lambda: draws[0]._device.closed, "the context's release")
    scene.objects[0].radius = 0.4
    time.sleep(0.2)
    assert len(draws) == 1
    tell(widget, {"type": "shown"})
    wait_for(lambda: len(draws) == 2, "a new picture")
    assert_shows(widget, scene)


def test_gestures_move_the_widgets_camera_and_not_the_scenes(view, scene):
    widget, untouched = view(scene), scene.model_copy(deep=True)
    # Subshells deliver messages on threads of their own.
    with ThreadPoolExecutor(1) as subshell:
        subshell.submit(send, widget, {"type": "orbit", "dx": 0.45, "dy": 0}).result()
    assert_shows(widget, scene, camera={"position": (-5, 0, 0), "target": (0, 0, 0)})
    send(widget, {"type": "pan", "dx": 0, "dy": 0.1}, {"type": "zoom", "notches": 1})
    press(widget, "2")
    widget.wait(PATIENCE)
    rise = 0.1 * 2 * 5 * np.tan(np.radians(22.5))
    assert np.allclose(widget.camera.position, (-5 * 0.88, rise, 0))
    assert_shows(widget, scene, camera=widget.camera, **widget.settings)
    assert scene == untouched
    press(widget, "Enter")
    assert_shows(widget, scene, shading="gouraud")


def test_the_latest_word_wins(view, scene):
    given = Camera(azimuth=70)
    widget = view(scene, camera=given, shading="flat", background="white", exposure=-1)
    given.elevation = 30
    assert_shows(widget, scene, camera=given, shading="flat", background="white", exposure=-1)
    scene.render.shading, scene.background, scene.camera.fov = "gouraud", "navy", 50
    assert widget.camera is scene.camera and widget.settings == {"size": SIZE, "exposure": -1}
    assert_shows(widget, scene, exposure=-1)
    scene.camera.fov = 55
    widget.camera = {"azimuth": 10}
    press(widget, "0")
    assert_shows(widget, scene, exposure=-1, shading="unlit", camera={"azimuth": 10})
    scene.camera = scene.camera.model_copy()
    assert_shows(widget, scene, exposure=-1, shading="unlit")


def test_a_calibration_brings_its_size(view, scene):
    camera = renderer.calibrate(scene, size=(40, 30))
    assert_shows(view(scene, camera=camera, size=None), scene, size=(40, 30))


@pytest.mark.parametrize(
    "thing", ["vase", [Object(shape="torus")], {"objects": [{"shape": "box"}]}]
)
def test_it_takes_what_render_takes(view, thing):
    assert_shows(view(thing, background="transparent"), thing, background="transparent")


def test_its_keys_are_the_windows():
    windows = dict(CONTROLS)
    assert {key: each.meaning for key, each in SHORTCUTS.items()}.items() <= windows.items()
    assert windows[RESET_KEY] == "Reset the camera"


def test_keys_change_modes_terms_and_methods(view, scene):
    widget = view(scene, samples=1)
    for keys, settings in {
        "4": {"shading": "blinn-phong"},
        "2": {"shading": "gouraud", "reflection": "blinn-phong"},
        "BDW": {"shading": "gouraud", "terms": "ambient,specular", "overlay": "wireframe"},
        "DWM": {"method": "raytrace", "samples": 1},
        "1O": {"shading": "flat", "shadows": True},
    }.items():
        press(widget, *keys)
        assert_shows(widget, scene, **settings)


def test_the_ground_is_back_when_a_drag_ends(view, scene):
    scene.ground = True
    widget = view(scene)
    send(widget, {"type": "hold", "held": True}, {"type": "orbit", "dx": 0, "dy": 0.2})
    draft = finished_picture(widget)
    send(widget, {"type": "hold", "held": False})
    assert_shows(widget, scene, camera=widget.camera)
    assert not np.array_equal(sent_picture(widget), draft)


@pytest.mark.parametrize("method", ["pathtrace", "radiosity", "photon"])
def test_each_method_ends_at_the_picture_of_render(view, scene, method):
    settings = {"method": method, "samples": 2, "patches": 200}
    assert_shows(view(scene, **settings), scene, **settings)


def test_a_long_trace_refines_in_the_background_and_gives_way_to_an_edit(view, scene):
    widget = view(scene, method="pathtrace", samples=2**24)
    first = widget._picture
    wait_for(lambda: widget._picture is not first, "a better picture")
    assert widget._status["progress"] == "0%"
    with pytest.raises(TimeoutError, match="not finished"):
        widget.wait(0.05)
    scene.render.samples = 2
    assert_shows(widget, scene, method="pathtrace")


@pytest.mark.parametrize("backend", BACKENDS)
def test_python_runs_while_the_driver_traces(view, backend):
    opened(backend).close()
    widget = view("cornell", size=128, samples=2**24, backend=backend)

    def is_waiting_for_the_driver():
        """No other thread could see this of one that held the interpreter's lock."""
        frame = sys._current_frames()[widget._thread.ident]
        return (
            linecache.getline(frame.f_code.co_filename, frame.f_lineno).strip() == "self._finish()"
        )

    wait_for(is_waiting_for_the_driver, "a turn during a draw", PATIENCE)


def test_an_error_shows_until_it_is_mended(view, scene):
    widget = view(scene)
    good = finished_picture(widget)
    scene.objects[0].material = "nowhere"
    with pytest.raises(SceneError, match="nowhere"):
        widget.wait(PATIENCE)
    assert "nowhere" in widget._status["error"] and np.array_equal(sent_picture(widget), good)
    scene.objects[0].material = "gold"
    assert_shows(widget, scene)
    assert not widget._status["error"]


@pytest.mark.parametrize("event", [{"type": "orbit", "dx": None, "dy": 0}, {"type": "key"}, 7])
def test_a_bad_event_does_no_harm(view, scene, event):
    widget = view(scene)
    send(widget, event)
    wait_for(lambda: widget._status["error"], "the error")
    press(widget, "1")
    assert_shows(widget, scene, shading="flat")


def test_its_warnings_show_in_it_and_the_users_stay_theirs(view, scene):
    with warnings.catch_warnings(record=True, action="default") as caught:
        widget = view(scene)
        for _ in range(2):
            scene.render.denoise = True
            widget.wait(PATIENCE)
            assert "leaves out denoise" in widget._status["warnings"][0]
            scene.render.denoise = False
            widget.wait(PATIENCE)
            assert widget._status["warnings"] == []
        warnings.warn("my own", stacklevel=1)
    assert [str(each.message) for each in caught] == ["my own"]


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"shadeing": "flat"}, "shading"),
        ({"camera": {"fov": 0}}, "camera.fov"),
        ({"background": "environment"}, "needs a light"),
        ({"backend": "vulkan"}, "vulkan"),
    ],
)
def test_a_mistake_in_the_call_is_raised_and_leaves_no_thread(view, scene, keywords, words):
    before = set(threading.enumerate())
    with pytest.raises(RendererError, match=words):
        view(scene, **keywords)
    assert set(threading.enumerate()) <= before


def test_closing_ends_its_thread(view, scene):
    widget = view(scene)
    widget.close()
    assert not widget._thread.is_alive()
    with pytest.raises(RendererError, match="closed"):
        widget.wait()


def test_a_missing_extra_is_named(view, scene, monkeypatch):
    monkeypatch.setattr(viewing, "find_spec", lambda name: None)
    with pytest.raises(RendererError, match=r"glsl-renderer\[notebook\]"):
        view(scene)


def test_python_ends_cleanly_in_the_middle_of_a_trace():
    script = (
        "import renderer.viewing as v; v._is_in_notebook = lambda: True\n"
        "w = v.view('cornell', size=32, samples=2**24)"
    )
    result = python("-c", script, timeout=PATIENCE)
    assert (result.returncode, result.stderr) == (0, "")


def test_a_z_up_world_turns_about_z(view):
    widget = view(z_up.SCENE)
    send(widget, {"type": "orbit", "dx": z_up.QUARTER_TURN, "dy": 0})
    assert_shows(widget, z_up.SCENE, camera=z_up.TURNED)


def test_a_calibrated_camera_is_scaled_before_and_after_a_drag(view, scene):
    scene.camera = renderer.calibrate(scene, size=(640, 480)).to_dict()
    scene.render.size = SIZE
    widget, home = view(scene, size=None), {"position": (0, 0, 5), "target": (0, 0, 0)}
    assert_shows(widget, scene, camera=home)
    send(widget, {"type": "pan", "dx": 0, "dy": 0})
    assert_shows(widget, scene, camera=home)


@pytest.mark.parametrize("is_keyword", [True, False])
def test_a_program_has_sliders_and_time_and_is_read_again(view, scene, write, is_keyword):
    files = {"vertex_shader": write("a.vert", VERTEX), "fragment_shader": write("a.frag", FRAGMENT)}
    if not is_keyword:
        scene.render = files
    widget = view(scene, **files if is_keyword else {})
    moves = {"level": 0.75, "is_red": 1}
    send(widget, *({"type": "slider", "label": name, "value": n} for name, n in moves.items()))
    assert_shows(widget, scene, **files, uniforms=moves)
    assert {each["label"]: each["value"] for each in widget._status["sliders"]} == moves

    good = sent_picture(widget)
    write("a.frag", FRAGMENT.replace("fract", "oops"))
    with pytest.raises(SceneError, match=r"a\.frag:2"):
        widget.wait(PATIENCE)
    assert np.array_equal(sent_picture(widget), good)
    write("a.frag", FRAGMENT.replace("0.25", "0.125"))
    assert_shows(widget, scene, **files, uniforms={"is_red": True})

    press(widget, "Space")
    widget.wait(PATIENCE)
    press(widget, "Space")
    widget.wait(PATIENCE)
    assert widget.settings["time"] > 0 and scene.render.time is None
    assert_shows(widget, scene, **widget.settings)


def test_the_lit_button_is_what_is_drawn(view):
    metal = {"shape": "sphere", "material": {"metallic": 0.5, "roughness": 0.3}}
    plain = Scene(objects=[metal])
    widget = view(scene := Scene(objects=[metal | {"shading": "phong"}]))
    for keys, lit, model, settings in (
        ("", "5", "GGX", {}),
        ("32", "2", "Phong", {"shading": "gouraud", "reflection": "phong"}),
        ("42", "2", "Blinn-Phong", {"shading": "gouraud", "reflection": "blinn-phong"}),
        ("5", "5", "GGX", {}),
        ("B", "4", "Blinn-Phong", {"shading": "blinn-phong"}),
    ):
        press(widget, *keys)
        assert_shows(widget, plain, **settings)
        assert_shows(widget, scene, **widget.settings)
        assert widget._status["on"][0] == lit and "5" not in widget._status["hidden"]
        assert widget._status["labels"] == {"5": "GGX", "B": f"Reflection: {model}"}
