"""The window on macOS: mock NSEvents go through the handlers of pyglet's Cocoa view."""

import math
import runpy
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest
from support.foreign_windows import BALL, adopt, desktop, pyglet, pyglet_functions

import renderer

# From AppKit's NSEvent.h, and Carbon's Events.h.
FLAGS = {"AlphaShift": 1 << 16, "Shift": 1 << 17, "Control": 1 << 18, "Alternate": 1 << 19}
FLAGS |= {"Command": 1 << 20, "Function": 1 << 23}
LEFT_COMMAND_FLAG = 1 << 3
KEY_CODES = {
    "a": 0x00,
    "s": 0x01,
    "d": 0x02,
    "z": 0x06,
    "q": 0x0C,
    "w": 0x0D,
    "\r": 0x24,
    "§": 0x0A,
}
COMMAND_KEY_CODE = 0x37
INTENSITY_FIELD = (320 + 100, 400)


def ns_event(flags=0, **properties):
    properties = {"modifierFlags": flags, "isARepeat": False} | properties
    return MagicMock(**{f"{name}.return_value": value for name, value in properties.items()})


class Mac:
    """A user at a Mac. Positions are in points from the top left."""

    def __init__(self, opened):
        self.opened, self.session, self.native = opened, opened.session, opened.native
        key = pyglet.window.key
        tables = runpy.run_path(Path(pyglet.__file__).parent / "libs/darwin/quartzkey.py")
        masks = {f"NS{name}KeyMask": flag for name, flag in FLAGS.items()}
        handlers = pyglet_functions(
            "window/cocoa/pyglet_view.py",
            pyglet=pyglet,
            key=key,
            mouse=pyglet.window.mouse,
            keymap=tables["keymap"],
            charmap=tables["charmap"],
            maskForKey={key.LCOMMAND: LEFT_COMMAND_FLAG},
            cocoapy=SimpleNamespace(cfstring_to_string=str, **masks),
            _mouseViewRect=SimpleNamespace(origin=SimpleNamespace()),
            **dict.fromkeys(("NSArray", "NSURL", "NSDictionary", "NSNumber"), MagicMock()),
            NSPasteboardURLReadingFileURLsOnlyKey=None,
        )
        self.view = SimpleNamespace(
            _window=self.native,
            convertPoint_fromView_=lambda point, _: point,
            convertRectToBacking_=self._in_pixels,
        )
        adopt(self.view, handlers, *(name for name in handlers if name.endswith("_")))

    def _in_pixels(self, rect):
        scale = self.native.scale
        return SimpleNamespace(
            origin=SimpleNamespace(x=rect.origin.x * scale, y=rect.origin.y * scale)
        )

    def _send(self, handler, event):
        handler(event)
        self.opened.settle()

    def _pointer_event(self, position, delta=(0, 0), flags=0):
        """Cocoa's positions run up, and its deltas down."""
        location = SimpleNamespace(x=position[0], y=self.native.size_in_points[1] - position[1])
        return ns_event(flags, locationInWindow=location, deltaX=delta[0], deltaY=delta[1])

    def hold_command(self, down=True):
        flags = FLAGS["Command"] | LEFT_COMMAND_FLAG if down else 0
        self._send(self.view.flagsChanged_, ns_event(flags, keyCode=COMMAND_KEY_CODE))

    def press(self, letter, flags=0):
        event = ns_event(flags, keyCode=KEY_CODES[letter], charactersIgnoringModifiers=letter)
        self._send(self.view.keyDown_, event)
        if not flags & FLAGS["Command"]:
            self._send(self.view.keyUp_, event)

    def command(self, letter):
        self.hold_command()
        self.press(letter, FLAGS["Command"])
        self.hold_command(down=False)

    def type(self, text):
        self.native.dispatch_event("on_text", text)
        self.opened.settle()

    def click(self, position):
        self._send(self.view.mouseDown_, self._pointer_event(position))
        self._send(self.view.mouseUp_, self._pointer_event(position))

    def drag(self, start, end, flags=0):
        delta = np.subtract(end, start)
        self._send(self.view.mouseDown_, self._pointer_event(start, flags=flags))
        for share in (0.5, 1):
            event = self._pointer_event(start + share * delta, delta / 2, flags)
            self._send(self.view.mouseDragged_, event)
        self._send(self.view.mouseUp_, self._pointer_event(end, flags=flags))

    def scroll_up(self, lines):
        self._send(self.view.scrollWheel_, self._pointer_event((50, 50), (0, lines)))

    def drop(self, path):
        """Cocoa offers a drag only to a view that has registered for it, as `file_drops` does."""
        drag = MagicMock()
        urls = drag.draggingPasteboard().readObjectsForClasses_options_()
        urls.count.return_value = 1
        urls.objectAtIndex_().fileSystemRepresentation.return_value = str(path).encode()
        if self.native.file_drops:
            self._send(self.view.performDragOperation_, drag)


@pytest.fixture(scope="module")
def gpu():
    with renderer.Renderer() as one:
        yield one


@pytest.fixture
def mac(request, write, gpu):
    """With an ordinary screen, unless a test asks for another scale."""
    with desktop("darwin", getattr(request, "param", 1), write("ball.yaml", BALL), gpu) as opened:
        yield Mac(opened)


@pytest.mark.parametrize("save", ["Command", "Control"])
def test_cmd_s_saves_and_leaves_the_specular_term(mac, save):
    mac.press("d")
    mac.press("s", FLAGS[save])
    assert set(renderer.load(mac.opened.path).render.terms) == {"emission", "ambient", "specular"}


def test_cmd_q_quits_and_cmd_with_another_key_does_nothing(mac):
    for letter in "adw":
        mac.command(letter)
    assert mac.session.scene == renderer.load(mac.opened.path) and not mac.session.finished
    mac.command("q")
    assert mac.session.finished


def test_a_key_that_pyglet_cannot_name_is_passed_over(mac):
    mac.press("§")
    mac.press("w")
    assert set(mac.session.scene.render.overlay) == {"wireframe"}


@pytest.mark.parametrize("mac", [1, 2], indirect=True)
def test_a_pan_keeps_up_with_the_pointer(mac):
    mac.drag((100, 100), (140, 120), FLAGS["Shift"])
    units_per_point = 2 * 5 * math.tan(math.radians(45 / 2)) / 500
    expected = (-40 * units_per_point, 20 * units_per_point, 0)
    assert mac.session.scene.camera.target == pytest.approx(expected)


def test_scrolling_up_moves_closer_as_on_other_systems(mac):
    mac.scroll_up(1)
    assert mac.session.scene.camera.position == pytest.approx((0, 0, 5 * 0.88))


def test_a_dropped_file_opens(mac, write):
    mac.drop(write("pièce.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"))
    assert mac.session.document.path.name == "pièce.obj"


def test_cmd_a_selects_a_fields_text_each_time(mac):
    mac.click(INTENSITY_FIELD)
    mac.type("7")
    for text in ("3", "0.25"):
        mac.command("a")
        mac.type(text)
    mac.press("\r")
    assert mac.session.scene.lights[0].intensity == 0.25


def test_cmd_z_undoes_and_cmd_shift_z_redoes(mac):
    mac.click(INTENSITY_FIELD)
    mac.type("0.25")
    mac.press("\r")
    mac.command("z")
    assert mac.session.scene.lights[0].intensity == 1
    mac.press("z", FLAGS["Command"] | FLAGS["Shift"])
    assert mac.session.scene.lights[0].intensity == 0.25


def test_typing_works_after_cmd_tab(mac):
    mac.hold_command()
    mac.native.dispatch_event("on_deactivate")
    mac.click(INTENSITY_FIELD)
    mac.type("0.25")
    mac.press("\r")
    assert mac.session.scene.lights[0].intensity == 0.25


@pytest.mark.parametrize("mac", [2], indirect=True)
def test_the_window_moves_from_a_retina_screen_to_another(mac):
    assert mac.session.picture.shape[:2] == (1000, 640)
    mac.native.move_to_screen(1)
    mac.opened.settle()
    assert mac.session.picture.shape[:2] == (500, 320)
    mac.click(INTENSITY_FIELD)
    mac.type("0.25")
    mac.press("\r")
    assert mac.session.scene.lights[0].intensity == 0.25
