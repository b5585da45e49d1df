"""moderngl-window's pyglet window, made to idle and to give the same events on every system."""

from collections import deque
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
_SPELLINGS |= {"PLUS": "+", "ADD": "+", "EQUAL": "=", "MINUS": "-", "SUBTRACT": "-"}
_MODIFIER_PREFIXES = {
    key.MOD_CTRL: "Ctrl+",
    key.MOD_COMMAND: "Cmd+",
    key.MOD_WINDOWS: "Super+",
    key.MOD_ALT: "Alt+",
    key.MOD_SHIFT: "Shift+",
}
_MODIFIER_KEYS = (key.LCOMMAND, key.RCOMMAND, key.LCTRL, key.RCTRL, key.LSHIFT, key.RSHIFT)


def screen_size() -> tuple[int, int]:
    screen = pyglet.display.get_display().get_default_screen()
    return screen.width, screen.height


class Window(backend.Window):
    """The viewer's window, which puts what happens to it into `events`.

    Each event is a name and its details. Positions are in pixels, from 0 at the top left.
    """

    def __init__(self, title: str, size: tuple[int, int]) -> None:
        self.events: deque[tuple[Any, ...]] = deque()
        # On macOS, moderngl-window would not ask pyglet for file drops.
        wrapper = backend.PygletWrapper
        vars(backend)["PygletWrapper"] = lambda **keys: wrapper(**keys | {"file_drops": True})
        try:
            with default_context_kept():
                super().__init__(title=title, size=size, gl_version=(3, 3), vsync=True)
        finally:
            vars(backend)["PygletWrapper"] = wrapper
        self.exit_key = None
        self._window.set_minimum_size(160, 120)
        self._window.push_handlers(on_expose=self.on_expose, on_deactivate=self.on_deactivate)

    @property
    def density(self) -> float:
        """Pixels for each point: 2 on a typical HiDPI screen."""
        return float(self._window.scale)

    def fill_screen(self, is_wanted: bool) -> None:
        self.fullscreen = is_wanted
        self._forget_held_keys()
        self.poll()

    def _forget_held_keys(self) -> None:
        """On X11, pyglet ignores a key until it has seen its symbol go up.

        It misses that while it makes a new window, and if Shift goes up first, as + becomes =.
        """
        getattr(self._window, "pressed_keys", set()).clear()

    def poll(self) -> None:
        """Take in events without drawing, which `swap_buffers` cannot."""
        self._window.dispatch_events()

    def _add_key(self, symbol: int | None, modifiers: int, *, down: bool) -> None:
        """As the table of keys spells it, after the modifiers that are held: `Ctrl+Shift+`."""
        if symbol is not None:  # On macOS, a key that pyglet has no name for comes as None.
            held = "".join(word for mask, word in _MODIFIER_PREFIXES.items() if modifiers & mask)
            name = key.symbol_string(symbol).removeprefix("NUM_").removeprefix("_")
            self.events.append(("key", held, _SPELLINGS.get(name, name), down))

    def _place(self, x: int, y: int) -> tuple[int, int]:
        """pyglet counts rows from the bottom: on Windows from 1, and elsewhere from 0."""
        return x, self.height - y - (pyglet.compat_platform != "win32")

    def on_key_press(self, symbol: int, modifiers: int) -> bool:
        self._add_key(symbol, modifiers, down=True)
        # Cocoa reports no release of a key while Command is down.
        if modifiers & key.MOD_COMMAND and symbol not in _MODIFIER_KEYS:
            self._add_key(symbol, modifiers, down=False)
        return super().on_key_press(symbol, modifiers)  # It has F11 fill the screen.

    def on_key_release(self, symbol: int, modifiers: int) -> None:
        self._add_key(symbol, modifiers, down=False)
        if symbol in (key.LSHIFT, key.RSHIFT):
            self._forget_held_keys()

    def on_deactivate(self) -> None:
        """Release the modifiers: after Cmd+Tab, it is another window that sees them go up."""
        for symbol in _MODIFIER_KEYS:
            self._add_key(symbol, 0, down=False)

    def on_text(self, text: str) -> None:
        self.events.append(("text", text))

    def on_mouse_motion(self, x: int, y: int, dx: int, dy: int) -> None:
        self.events.append(("move", *self._place(x, y), False))

    def on_mouse_drag(self, x: int, y: int, dx: int, dy: int, buttons: int, modifiers: int) -> None:
        self.events.append(("move", *self._place(x, y), bool(modifiers & key.MOD_SHIFT)))

    def on_mouse_press(self, x: int, y: int, button: int, mods: int) -> None:
        if number := self._mouse_button_map.get(button):
            self.events.append(("button", *self._place(x, y), number, True))

    def on_mouse_release(self, x: int, y: int, button: int, mods: int) -> None:
        if number := self._mouse_button_map.get(button):
            self.events.append(("button", *self._place(x, y), number, False))

    def on_mouse_scroll(self, x: int, y: int, x_offset: float, y_offset: float) -> None:
        # pyglet negates Cocoa's vertical deltas, which suits the pointer but not the wheel.
        upward = -y_offset if pyglet.compat_platform == "darwin" else y_offset
        self.events.append(("scroll", x_offset, upward))

    def on_expose(self) -> None:
        self.events.append(("expose",))

    def on_file_drop(self, x: int, y: int, paths: list[Any]) -> None:
        self.events.extend(("drop", path) for path in paths[:1])

    def on_close(self) -> bool:  # type: ignore[override]
        """It is for the viewer to decide, so pyglet's own handler does not hear of it."""
        self.events.append(("close",))
        return True
