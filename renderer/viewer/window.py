"""The window's loop: events go to the panel or the session, and the picture goes to the screen."""

import time
from collections.abc import Mapping
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from slimgui import imgui

from renderer.errors import ContextError
from renderer.formats.scenes.scene_file import SceneFile
from renderer.gpu.contexts import WindowContext
from renderer.gpu.current import set_aside
from renderer.gpu.device import Device
from renderer.headless import Renderer
from renderer.scene.camera import Camera
from renderer.scene.scene import Scene
from renderer.scene.settings import Settings
from renderer.viewer import captions, files, modes, navigation
from renderer.viewer.document import WATCH_SECONDS
from renderer.viewer.gui import Gui
from renderer.viewer.keys import ACTIONS
from renderer.viewer.panels import panel
from renderer.viewer.pointer import Pointer
from renderer.viewer.session import Session

if TYPE_CHECKING:
    from renderer.viewer.toolkit import Window

_IDLE_SECONDS = 0.015
_SETTLING_FRAMES = 3
"""ImGui takes a few frames to react to an event and to size its windows."""
_STEP = 2**0.25
"""The factor by which a key enlarges the interface."""
_SLIDE_POINTS = 960, 540
"""A presentation is laid out as on a screen of this size, however many pixels it has."""


class ClosedWindow(NamedTuple):
    """What is left of a window."""

    camera: Camera
    """The one that it showed last, which `render` takes."""


def show_scene(
    scene: Scene | SceneFile, settings: Mapping[str, Any], *, present: bool = False
) -> ClosedWindow:
    """Opens the window, and returns when it is closed. `settings` beat the scene's `render` keys.

    The window works on a copy of a `Scene`, which Ctrl+S writes to a new file.
    """
    session = Session(scene, Settings._parse(settings)._given())
    if present:
        modes.toggle_presenting(session)
    # The caller's own context, if there is one, is current again afterwards.
    with set_aside(), _opened_window(session) as window:
        device = Device(WindowContext(window.ctx))
        with Renderer._using(device) as session.renderer:
            Viewer(session, window, device).run()
    return ClosedWindow(session.scene.camera)


def _opened_window(session: Session) -> "closing[Window]":
    title = modes.title(session)
    try:
        from renderer.viewer.toolkit import Window, screen_size

        # A photograph's size may be several screens.
        (width, height), room = session.size, screen_size()
        zoom = min(max(room[0] - panel.WIDTH, 64) / width, 0.9 * room[1] / height, 1)
        size = round(zoom * width) + panel.WIDTH, max(round(zoom * height), 1)
        return closing(Window(title, size))
    except Exception as error:  # pyglet has an exception for each platform and cause.
        raise ContextError(
            f"cannot open a window with OpenGL 3.3: {error}. "
            "Without a display, `renderer render` makes the same picture."
        ) from error


class Viewer:
    """The window's loop. Events wait their turn, so that each sees the effect of those before."""

    def __init__(self, session: Session, window: "Window", device: Device) -> None:
        self._session, self._window, self._device = session, window, device
        session.density = window.density
        self._gui = Gui(device, window.density)
        self._panel = panel.Panel(session)
        self._pointer = Pointer(session)
        self._frames_owed = _SETTLING_FRAMES
        self._gui_lag = 0
        """How many frames ImGui needs before it has dealt with the events that it was told."""
        self._last_look = time.monotonic()
        self._is_presenting = False

    def run(self) -> None:
        try:
            self._fit()
            try:
                self._session.draw()
            except Exception as error:  # The window waits for the file to be mended.
                self._session.fail(error)
            while not self._session.finished:
                self.step()
        finally:
            self._gui.close()

    def step(self) -> None:
        """One turn of the loop: handle the events that wait, then draw, refine or idle."""
        session, events = self._session, self._window.events
        self._fit()
        while events and not session.finished:
            with session.surviving():
                self._handle(events.popleft())
        # A drag or a dialog holds records of the scene, which a reload would replace.
        is_busy = self._pointer.is_held or session.dialog
        if time.monotonic() - self._last_look > WATCH_SECONDS and not is_busy:
            self._last_look = time.monotonic()
            if session.document.has_changed():
                files.reload(session)
                self._wake()
        if session.expire_notices():
            self._wake()
        with session.surviving():
            session.tick()
        if session.stale or self._frames_owed or session.refiner.is_busy:
            self._show_frame()
        else:
            time.sleep(_IDLE_SECONDS)
            self._window.poll()

    def _wake(self) -> None:
        self._frames_owed = _SETTLING_FRAMES

    def _fit(self) -> None:
        """To the window's size, and to the density of the screen that it is on."""
        session, window = self._session, self._window
        if session.is_presenting != self._is_presenting:
            self._is_presenting = session.is_presenting
            window.fill_screen(session.is_presenting)
        (width, height), density = window.buffer_size, window.density
        if session.is_presenting:
            density = max(density, min(width / _SLIDE_POINTS[0], height / _SLIDE_POINTS[1]))
        if (density := density * _STEP**session.enlargement) != session.density:
            session.density = density
            session.stale |= session.is_presenting  # Its heading is part of the picture.
            # ImGui rounds its sizes down whenever it scales them, so it starts afresh.
            self._gui.close()
            self._gui = Gui(self._device, session.density)
            self._wake()
        beside = min(round(panel.WIDTH * session.density), width - 64) * session.showing_panel
        if (size := (max(width - beside, 1), max(height, 1))) != session.size:
            session.size = size
            session.changed()

    def _build_gui(self) -> None:
        session = self._session
        self._gui_lag = max(self._gui_lag - 1, 0)
        with self._gui.frame(self._window.buffer_size), session.surviving():
            if session.showing_panel:
                self._panel.build()
            captions.build(session, self._pointer, self._gui.monospace)
            if session.dialog:
                session.end_dialog(session.dialog.build(session.density))
        self._end_step()

    def _end_step(self) -> None:
        """All that one drag does, or the typing in one field, is undone together."""
        if not (self._pointer.is_held or imgui.is_any_item_active()):
            self._session.history.end_step()

    def _show_frame(self) -> None:
        session, window = self._session, self._window
        with session.surviving():
            if session.stale:
                self._wake()
                session.draw()
            elif not self._frames_owed:
                session.refine()
            else:
                self._frames_owed -= 1
        self._build_gui()
        with self._device.current():
            self._present_picture()
            self._gui.paint()
        if window.title != (title := modes.title(session)):
            window.title = title
        window.swap_buffers()

    def _present_picture(self) -> None:
        device, picture = self._device, self._session.target
        screen, (width, height) = device.gl.screen, self._window.buffer_size
        screen.use()
        screen.viewport = screen.scissor = (0, 0, width, height)
        screen.clear(0.05, 0.055, 0.07, 1)
        if picture:
            screen.scissor = (0, height - picture.kind.size[1], *picture.kind.size)
            device.shade("viewer/present.frag", {}, picture=picture.texture, top_left=(0, height))

    def _handle(self, event: tuple[Any, ...]) -> None:
        session, io = self._session, self._gui.io
        if event[0] != "move":  # For "expose", that is all there is to do.
            self._wake()
        match event:
            case "move", x, y, shift if self._pointer.is_held:
                self._pointer.drag(x, y, shift=shift)
            case "move", x, y, _:
                self._hover(x, y)
            case "button", x, y, button, down:
                self._click(x, y, button, down)
            case "key", held, name, down:
                self._key(held, name, down)
            case "text", text if io.want_text_input:
                io.add_input_characters_utf8(text)
                self._gui_lag = _SETTLING_FRAMES
            case "scroll", across, notches:
                self._catch_gui_up()
                if io.want_capture_mouse:
                    io.add_mouse_wheel_event(across, notches)
                    self._gui_lag = _SETTLING_FRAMES
                else:
                    session.move_camera(partial(navigation.zoomed, notches=notches))
            case "drop", path:
                files.open_file(session, path)
            case ("close",):
                self._catch_gui_up()
                files.close(session)

    def _catch_gui_up(self) -> None:
        """Whether it wants this event depends on what it makes of the earlier ones."""
        while self._gui_lag:
            self._build_gui()

    def _hover(self, x: int, y: int) -> None:
        session, io = self._session, self._gui.io
        self._pointer.hover(x, y)
        io.add_mouse_pos_event(x, y)
        self._gui_lag = _SETTLING_FRAMES
        on_gui = x >= session.size[0] or session.pin or session.showing_help
        if on_gui or session.selection or io.want_capture_mouse:
            self._wake()

    def _click(self, x: int, y: int, button: int, down: bool) -> None:
        self._gui.io.add_mouse_pos_event(x, y)
        self._gui_lag = _SETTLING_FRAMES
        self._catch_gui_up()
        self._gui.io.add_mouse_button_event(button - 1, down)
        self._gui_lag = _SETTLING_FRAMES
        if not down:
            self._pointer.release()
            self._end_step()
        elif not self._gui.io.want_capture_mouse:
            self._pointer.press(x, y, button)

    def _key(self, held: str, name: str, down: bool) -> None:
        self._catch_gui_up()
        self._gui.key(name, down)
        self._gui_lag = _SETTLING_FRAMES
        if not down:
            return
        session, is_typing = self._session, self._gui.io.want_text_input
        # Some keyboards need Shift for a digit.
        key = held + name if held + name in ACTIONS else held.removesuffix("Shift+") + name
        if session.dialog:
            session.end_dialog(session.dialog.press(key, typing=is_typing))
        elif is_typing:
            return
        elif key == "Esc" and imgui.is_popup_open("", imgui.PopupFlags.ANY_POPUP):
            imgui.set_window_focus("panel")  # That closes its list or colour picker.
        elif key in ACTIONS:
            ACTIONS[key](session)
        self._end_step()
        self._fit()
