"""moderngl-window's pyglet window, made to idle and to give the same events on every system."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pyglet

from renderer.gpu.contexts import default_context_kept

# pyglet would open a hidden window on import, and fail there on a machine with no display.
pyglet.options["shadow_window"] = False
# The window grows with the screen's density, and sizes and pointer positions are all in pixels.
pyglet.options["dpi_scaling"] = "scaled"

from moderngl_window.context.pyglet import window as backend  # noqa: E402
from pyglet.window import key  # noqa: E402

_SPELLINGS = {"RETURN": "Enter", "ENTER": "Enter", "ESCAPE": "Esc", "TAB": "Tab"}
_SPELLINGS |= {"BRACKETLEFT": "[", "BRACKETRIGHT": "]", "SPACE": "Space"}
_MODIFIER_PREFIXES = {
    key.MOD_CTRL: "Ctrl+",
    key.MOD_COMMAND: "Cmd+",
    key.MOD_WINDOWS: "Super+",
    key.MOD_ALT: "Alt+",
    key.MOD_SHIFT: "Shift+",
}
_MODIFIER_KEYS = (key.LCOMMAND, key.RCOMMAND, key.LCTRL, key.RCTRL, key.LSHIFT, key.RSHIFT)


@contextmanager
def _accepting_file_drops() -> Iterator[None]:
    """A block in which moderngl-window asks pyglet for file drops, which on macOS it would not."""
    original = backend.PygletWrapper

    def with_file_drops(**options: Any) -> Any:
        return original(**options | {"file_drops": True})

    backend.PygletWrapper = with_file_drops  # type: ignore[assignment, misc]
    try:
        yield
    finally:
        backend.PygletWrapper = original  # type: ignore[misc]


def screen_size() -> tuple[int, int]:
    screen = pyglet.display.get_display().get_default_screen()
    return screen.width, screen.height


class Window(backend.Window):
    """The viewer's window. Positions are in pixels, from 0 at the top left."""

    def __init__(self, title: str, size: tuple[int, int]) -> None:
        self.held = ""
        """The modifier keys that are down, as the table of keys spells them: `Ctrl+Shift+`."""
        self.close_event_func: Callable[[], None] = lambda: None
        with _accepting_file_drops():
            super().__init__(title=title, size=size, gl_version=(3, 3), vsync=True)
        self.exit_key = None
        self.exposed = False
        """Set when the window system has lost the picture."""
        self.dropped: list[str] = []
        self._window.set_minimum_size(160, 120)
        self._window.push_handlers(on_expose=self.on_expose, on_deactivate=self.on_deactivate)

    @property
    def density(self) -> float:
        """Pixels for each point: 2 on a typical HiDPI screen."""
        return float(self._window.scale)

    def _handle_modifiers(self, mods: int) -> None:
        # moderngl-window knows neither the Command key nor the Windows key.
        self.held = "".join(prefix for mask, prefix in _MODIFIER_PREFIXES.items() if mods & mask)

    def on_key_press(self, symbol: int | None, modifiers: int) -> bool:
        # On macOS, a key that pyglet has no name for comes as None.
        if symbol is not None:
            super().on_key_press(symbol, modifiers)
            # Cocoa reports no release of a key while Command is down.
            if modifiers & key.MOD_COMMAND and symbol not in _MODIFIER_KEYS:
                self.on_key_release(symbol, modifiers)
        return True

    def on_key_release(self, symbol: int | None, modifiers: int) -> None:
        if symbol is not None:
            super().on_key_release(symbol, modifiers)

    def on_deactivate(self) -> None:
        """Release the modifiers: after Cmd+Tab, it is another window that sees them go up."""
        for symbol in _MODIFIER_KEYS:
            if self._key_pressed_map.get(symbol):
                self.on_key_release(symbol, 0)

    def on_mouse_motion(self, x: int, y: int, dx: int, dy: int) -> None:
        super().on_mouse_motion(x, _counted_from_one(y), dx, dy)

    def on_mouse_drag(self, x: int, y: int, dx: int, dy: int, buttons: int, modifiers: int) -> None:
        super().on_mouse_drag(x, _counted_from_one(y), dx, dy, buttons, modifiers)

    def on_mouse_press(self, x: int, y: int, button: int, mods: int) -> None:
        super().on_mouse_press(x, _counted_from_one(y), button, mods)

    def on_mouse_release(self, x: int, y: int, button: int, mods: int) -> None:
        super().on_mouse_release(x, _counted_from_one(y), button, mods)

    def on_mouse_scroll(self, x: int, y: int, x_offset: float, y_offset: float) -> None:
        # pyglet negates Cocoa's vertical deltas, which suits the pointer but not the wheel.
        upward = -y_offset if pyglet.compat_platform == "darwin" else y_offset
        super().on_mouse_scroll(x, y, x_offset, upward)

    def on_expose(self) -> None:
        self.exposed = True

    def on_file_drop(self, x: int, y: int, paths: list[Any]) -> None:
        self.dropped += map(str, paths)

    def on_close(self) -> bool:  # type: ignore[override]
        """It is for the viewer to decide, so pyglet's own handler does not hear of it."""
        self.close_event_func()
        return True

    def init_mgl_context(self) -> None:
        with default_context_kept():
            super().init_mgl_context()

    def poll(self) -> None:
        """Handle events without drawing, which `swap_buffers` cannot."""
        self._window.dispatch_events()

    @staticmethod
    def symbol_name(symbol: int) -> str:
        return str(key.symbol_string(symbol))

    def key_name(self, symbol: int) -> str:
        """As the table of keys spells it."""
        name = self.symbol_name(symbol).removeprefix("NUM_").removeprefix("_")
        return _SPELLINGS.get(name, name)


def _counted_from_one(row_from_bottom: int) -> int:
    """pyglet's row as moderngl-window's `height - y` needs it. Only on Windows does it come so."""
    return row_from_bottom if pyglet.compat_platform == "win32" else row_from_bottom + 1
