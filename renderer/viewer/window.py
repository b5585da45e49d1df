"""The window's loop: events go to the panel or the session, and the picture goes to the screen."""

import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

from renderer.engine import Renderer
from renderer.errors import ContextError
from renderer.formats.scenes.scene_file import SceneFile
from renderer.gpu.contexts import WindowContext
from renderer.gpu.current import set_aside
from renderer.gpu.device import Device
from renderer.gpu.programs import FULLSCREEN
from renderer.scene.scene import Scene
from renderer.scene.settings import Settings
from renderer.viewer import captions, files, modes, selection_marks
from renderer.viewer.gui import Gui
from renderer.viewer.keys import ACTIONS
from renderer.viewer.panels import dialogs, panel
from renderer.viewer.pointer import Pointer
from renderer.viewer.session import Session

if TYPE_CHECKING:
    from renderer.viewer.toolkit import Window

_IDLE_SECONDS = 0.015
_WATCH_SECONDS = 0.15
_SETTLING_FRAMES = 3
"""ImGui takes a few frames to react to an event and to size its windows."""


def show_scene(scene: Scene | SceneFile, settings: Mapping[str, Any]) -> None:
    """Opens the window, and returns when it is closed. `settings` beat the scene's `render` keys.

    The window works on a copy of a `Scene`, which Ctrl+S writes to a new file.
    """
    session = Session(scene, Settings._parse(settings)._given())
    # The caller's own context, if there is one, is current again afterwards.
    with set_aside(), _opened_window(session) as window:
        device = Device(WindowContext(window.ctx))
        with Renderer._using(device) as session.renderer:
            Viewer(session, window, device).run()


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
    """The window's handlers of events."""

    def __init__(self, session: Session, window: "Window", device: Device) -> None:
        self._session, self._window, self._device = session, window, device
        session.density = window.density
        self._gui = Gui(device, window.density)
        self._panel = panel.Panel(session)
        self._pointer = Pointer(session)
        self._frames_owed = _SETTLING_FRAMES
        self._gui_lag = 0
        """How many frames ImGui needs before it has dealt with the events that it was told."""
        self._last_frame = self._last_look = time.monotonic()

        self._events: deque[Callable[[], None]] = deque()
        window.key_event_func = self._queued(self._on_key)
        window.unicode_char_entered_func = self._queued(self._on_text)
        window.mouse_position_event_func = self._queued(self._on_move)
        window.mouse_drag_event_func = self._queued(self._on_move)
        window.mouse_press_event_func = self._queued(partial(self._on_button, True))
        window.mouse_release_event_func = self._queued(partial(self._on_button, False))
        window.mouse_scroll_event_func = self._queued(self._on_scroll)
        window.close_event_func = self._queued(self._on_close)

    def run(self) -> None:
        session = self._session
        try:
            self._fit()
            session.draw()
            while not session.finished:
                self.step()
        finally:
            self._gui.close()

    def step(self) -> None:
        """One turn of the loop: handle the events that wait, then draw, refine or idle."""
        session = self._session
        self._follow_density()
        self._fit()
        while self._events and not session.finished:
            with session.surviving():
                self._events.popleft()()
        self._look_around()
        session.tick()
        if session.stale or self._frames_owed:
            self._show_frame()
        elif session.refiner.is_busy:
            with session.surviving():
                session.refine()
            self._show_frame()
        else:
            time.sleep(_IDLE_SECONDS)
            self._window.poll()

    def _wake(self) -> None:
        self._frames_owed = _SETTLING_FRAMES

    def _follow_density(self) -> None:
        """Resize the panel and the captions once the window is on a screen of another density."""
        if self._window.density != self._session.density:
            self._session.density = self._window.density
            # ImGui rounds its sizes down whenever it scales them, so it starts afresh.
            self._gui.close()
            self._gui = Gui(self._device, self._window.density)
            self._wake()

    def _fit(self) -> None:
        session, (width, height) = self._session, self._window.buffer_size
        beside = min(round(panel.WIDTH * session.density), width - 64) * session.showing_panel
        if (size := (max(width - beside, 1), max(height, 1))) != session.size:
            session.size = size
            session.changed()

    def _look_around(self) -> None:
        session, window = self._session, self._window
        if window.dropped:
            with session.surviving():
                files.open_file(session, window.dropped[0])
            window.dropped.clear()
            self._wake()
        if time.monotonic() - self._last_look > _WATCH_SECONDS:
            self._last_look = time.monotonic()
            if session.document.has_changed():
                files.reload(session)
                self._wake()
        if session.notices.expire() or window.exposed:
            window.exposed = False
            self._wake()

    def _build_gui(self) -> None:
        session, (width, height), now = self._session, self._window.buffer_size, time.monotonic()
        seconds, self._last_frame = now - self._last_frame, now
        self._gui_lag = max(self._gui_lag - 1, 0)
        with self._gui.frame((width, height), seconds):
            if session.showing_panel:
                self._panel.build(session.size[0], (width - session.size[0], height))
            with session.surviving():
                selection_marks.build(session, self._pointer)
            captions.build(session, self._gui.monospace)
            dialogs.build(session)
        self._end_step()

    def _end_step(self) -> None:
        """All that one drag does, or the typing in one field, is undone together."""
        if not (self._pointer.is_held or self._gui.is_busy):
            self._session.history.end_step()

    def _show_frame(self) -> None:
        session, window, device = self._session, self._window, self._device
        self._frames_owed = max(self._frames_owed - 1, 0)
        if session.stale:
            with session.surviving():
                session.draw()
            self._wake()
        self._build_gui()
        with device.current():
            self._present_picture()
            self._gui.paint()
        if window.title != (title := modes.title(session)):
            window.title = title
        window.swap_buffers()

    def _present_picture(self) -> None:
        device, picture = self._device, self._session.target
        assert picture
        size, (width, height) = picture.kind.size, self._window.buffer_size
        screen = device.gl.screen
        screen.use()
        screen.viewport = screen.scissor = (0, 0, width, height)
        screen.clear(0.05, 0.055, 0.07, 1)
        screen.scissor = (0, height - size[1], *size)
        program = device.program(FULLSCREEN, "viewer/present.frag", {})
        program.set(picture=picture.texture, top_left=(0, height))
        device.cover(program)

    # Events wait their turn, so that each sees the effect of those before it, however fast.

    def _queued(self, handler: Callable[..., None]) -> Callable[..., None]:
        def queue(*arguments: Any) -> None:
            self._events.append(partial(handler, self._window.held, *arguments))

        return queue

    def _tell_gui(self, tell: Callable[[], None]) -> None:
        tell()
        self._gui_lag = _SETTLING_FRAMES
        self._wake()

    def _catch_gui_up(self) -> None:
        """Whether it wants the next event depends on what it makes of the earlier ones."""
        while self._gui_lag:
            self._build_gui()

    def _on_key(self, held: str, symbol: int, action: object, _: object) -> None:
        down, window = action == self._window.keys.ACTION_PRESS, self._window
        self._catch_gui_up()
        is_typing = self._gui.io.want_text_input
        self._tell_gui(partial(self._gui.key, window.symbol_name(symbol), down, typing=is_typing))
        if down:
            self._press(held, window.key_name(symbol), is_typing)
            self._end_step()
            self._fit()

    def _press(self, held: str, name: str, is_typing: bool) -> None:
        # Some keyboards need Shift for a digit.
        key = held + name if held + name in ACTIONS else held.removesuffix("Shift+") + name
        if self._session.dialog:
            dialogs.press(self._session, key, typing=is_typing)
        elif is_typing:
            return
        elif key == "Esc" and self._gui.has_popup:
            self._panel.close_popups()
        elif key in ACTIONS:
            ACTIONS[key](self._session)

    def _on_close(self, _: str) -> None:
        self._catch_gui_up()
        files.close(self._session)
        self._wake()

    def _on_text(self, _: str, text: str) -> None:
        if self._gui.io.want_text_input:
            self._tell_gui(partial(self._gui.io.add_input_characters_utf8, text))

    def _on_move(self, held: str, x: int, y: int, *_: float) -> None:
        if self._pointer.is_held:
            self._pointer.drag(x, y, shift="Shift" in held)
            return
        self._pointer.hover(x, y)
        self._gui.io.add_mouse_pos_event(x, y)
        self._gui_lag, session = _SETTLING_FRAMES, self._session
        on_gui = x >= session.size[0] or session.explanation or session.showing_help
        if on_gui or session.selection or self._gui.io.want_capture_mouse:
            self._wake()

    def _on_button(self, down: bool, held: str, x: int, y: int, button: int) -> None:
        self._tell_gui(partial(self._gui.io.add_mouse_pos_event, x, y))
        self._catch_gui_up()
        is_on_picture = not self._gui.io.want_capture_mouse
        self._tell_gui(partial(self._gui.io.add_mouse_button_event, button - 1, down))
        if not down:
            self._pointer.release()
            self._end_step()
        elif is_on_picture:
            self._pointer.press(x, y, button)

    def _on_scroll(self, _: str, across: float, notches: float) -> None:
        self._catch_gui_up()
        if self._gui.io.want_capture_mouse:
            self._tell_gui(partial(self._gui.io.add_mouse_wheel_event, across, notches))
        else:
            self._pointer.scroll(notches)
