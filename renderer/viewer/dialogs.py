"""The two dialogs: the question about unsaved edits, and the file browser.

While one is open it has the keyboard. `press` and `build` give the action that ends it, or None.
"""

import os
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from slimgui import imgui

from renderer.viewer.painting import RED, write

Action = Callable[[], None]
_MOST_ENTRIES = 1000


def _cancel() -> None:
    """The action that changes nothing."""


class Question(NamedTuple):
    """Whether to save before an action that would lose the edits."""

    text: str
    save: Action
    discard: Action

    def press(self, key: str, *, typing: bool) -> Action | None:
        is_saving = key in ("Enter", "Ctrl+S", "Cmd+S")
        return self.save if is_saving else {"D": self.discard, "Esc": _cancel}.get(key)

    def build(self, density: float) -> Action | None:
        action = None
        with _modal(340 * density, 84 * density):
            imgui.text_wrapped(self.text)
            imgui.set_cursor_pos_y(imgui.get_window_height() - 1.5 * imgui.get_frame_height())
            for label, key in (("Save", "Enter"), ("Discard", "D"), ("Cancel", "Esc")):
                if imgui.button(f"{label} ({key})"):
                    action = self.press(key, typing=False)
                imgui.same_line()
        return action


class Browser:
    """A folder, what it holds, and the name that has been typed. A folder's ends in a slash."""

    def __init__(
        self, title: str, folder: Path, suffixes: Collection[str], on_choice: Callable[[Path], None]
    ) -> None:
        self._title, self._suffixes, self._on_choice = title, suffixes, on_choice
        self._enter(folder)

    def _enter(self, folder: Path) -> None:
        self._folder, self._wants_keyboard = folder.resolve(), True
        self._name = self._filter = self._complaint = ""
        try:
            with os.scandir(self._folder) as found:
                names = [each.name + "/" * os.path.isdir(each) for each in found]  # noqa: PTH112
        except OSError as error:
            names, self._complaint = [], f"Cannot read this folder: {error.strerror}."
        wanted = (name for name in names if name.lower().endswith(("/", *self._suffixes)))
        shown = (name for name in wanted if not name.startswith("."))
        self._entries = sorted(shown, key=lambda name: (not name.endswith("/"), name.lower()))

    def _matches(self) -> list[str]:
        return [name for name in self._entries if self._filter.lower() in name.lower()]

    def _accept(self) -> Action | None:
        """The file that is named, or else the only one that matches. A folder is entered."""
        self._complaint, self._wants_keyboard = f'There is no "{self._name}" here.', True
        try:
            path, matches = self._folder / Path(self._name).expanduser(), self._matches()
            if not path.exists() and len(matches) == 1:
                path = self._folder / matches[0]
            if path.is_dir():
                self._enter(path)
            return partial(self._on_choice, path) if path.is_file() else None
        except (OSError, RuntimeError) as error:  # The second is for a ~user who is unknown.
            self._complaint = str(error)
            return None

    def press(self, key: str, *, typing: bool) -> Action | None:
        if key == "Enter" and not typing:
            return self._accept()
        return _cancel if key == "Esc" else None

    def build(self, density: float) -> Action | None:
        with _modal(520 * density, 440 * density):
            imgui.text(self._title)
            imgui.text_wrapped(_printable(str(self._folder)))
            is_accepted = self._name_field() | self._list() | imgui.button("Choose")
            imgui.same_line()
            is_cancelled = imgui.button("Cancel (Esc)")
            imgui.same_line()
            write(RED, _printable(self._complaint))
        if is_accepted:
            return self._accept()
        return _cancel if is_cancelled else None

    def _name_field(self) -> bool:
        """Whether Enter was pressed in it."""
        if self._wants_keyboard:
            self._wants_keyboard = False
            imgui.set_keyboard_focus_here()
        imgui.set_next_item_width(-1)
        hint, flags = "Type a path, or part of a name", imgui.InputTextFlags.ENTER_RETURNS_TRUE
        entered, typed = imgui.input_text_with_hint("##name", hint, _printable(self._name), flags)
        if typed != _printable(self._name):
            self._name, self._filter, self._complaint = typed, typed, ""
        return entered

    def _list(self) -> bool:
        """Whether an entry was double-clicked."""
        entries, is_accepted = ["../", *self._matches()], False
        imgui.begin_child("entries", (0, -imgui.get_frame_height_with_spacing()))
        for name in entries[:_MOST_ENTRIES]:
            flags = imgui.SelectableFlags.ALLOW_DOUBLE_CLICK
            if imgui.selectable(_printable(name), name == self._name, flags)[0]:
                self._name = name
                is_accepted = imgui.is_mouse_double_clicked(imgui.MouseButton.LEFT)
        if (more := len(entries) - _MOST_ENTRIES) > 0:
            imgui.text_disabled(f"and {more:,} more: type to narrow them down")
        imgui.end_child()
        return is_accepted


@contextmanager
def _modal(width: float, height: float) -> Iterator[None]:
    """A box in the middle of a veil, which takes the clicks that would reach what is behind it."""
    screen = imgui.get_io().display_size
    width, height = min(width, screen[0] - 8), min(height, screen[1] - 8)
    imgui.set_next_window_pos((0, 0))
    imgui.set_next_window_size(screen)
    imgui.set_next_window_bg_alpha(0.6)
    imgui.begin("dialog", flags=imgui.WindowFlags.NO_DECORATION | imgui.WindowFlags.NO_MOVE)
    imgui.set_cursor_pos(((screen[0] - width) // 2, (screen[1] - height) // 2))
    imgui.push_style_color(imgui.Col.CHILD_BG, (0.09, 0.1, 0.12, 1))
    imgui.begin_child("box", (width, height), imgui.ChildFlags.BORDERS)
    yield
    imgui.end_child()
    imgui.pop_style_color()
    imgui.end()


def _printable(name: str) -> str:
    """A file's name need not be valid UTF-8, but ImGui's text must."""
    return name.encode(errors="replace").decode()
