"""The two dialogs: the file browser, and the question about unsaved edits."""

from collections.abc import Iterator
from contextlib import contextmanager

from slimgui import imgui

from renderer.viewer import files
from renderer.viewer.browser import Browser
from renderer.viewer.session import Question, Session

_COVER = imgui.WindowFlags.NO_DECORATION | imgui.WindowFlags.NO_MOVE
_RED = (1.0, 0.5, 0.45, 1)
_MOST_ENTRIES = 1000


def build(session: Session) -> None:
    if isinstance(session.dialog, Question):
        with _modal(session, (340, 84)), session.surviving():
            _question(session, session.dialog)
    elif session.dialog:
        with _modal(session, (520, 440)), session.surviving():
            _browser(session, session.dialog)


def press(session: Session, key: str, *, typing: bool) -> None:
    """While a dialog is open it has the keyboard."""
    dialog = session.dialog
    if key == "Esc":
        session.dialog = None
    elif isinstance(dialog, Question) and key in ("Enter", "Ctrl+S", "Cmd+S", "D"):
        files.answer(session, dialog, saving=key != "D")
    elif isinstance(dialog, Browser) and key == "Enter" and not typing:
        _accept(session, dialog)


@contextmanager
def _modal(session: Session, points: tuple[int, int]) -> Iterator[None]:
    """A box in the middle of a veil, which takes the clicks that would reach what is behind it."""
    screen = imgui.get_io().display_size
    width, height = (
        min(side * session.density, room - 8) for side, room in zip(points, screen, strict=True)
    )
    imgui.set_next_window_pos((0, 0))
    imgui.set_next_window_size(screen)
    imgui.set_next_window_bg_alpha(0.6)
    imgui.begin("dialog", flags=_COVER)
    imgui.set_cursor_pos(((screen[0] - width) // 2, (screen[1] - height) // 2))
    imgui.push_style_color(imgui.Col.CHILD_BG, (0.09, 0.1, 0.12, 1))
    imgui.begin_child("box", (width, height), imgui.ChildFlags.BORDERS)
    yield
    imgui.end_child()
    imgui.pop_style_color()
    imgui.end()


def _question(session: Session, question: Question) -> None:
    imgui.text_wrapped(question.text)
    imgui.set_cursor_pos_y(imgui.get_window_height() - 1.5 * imgui.get_frame_height())
    for label, saving in (("Save (Enter)", True), ("Discard (D)", False)):
        if imgui.button(label):
            files.answer(session, question, saving=saving)
        imgui.same_line()
    if imgui.button("Cancel (Esc)"):
        session.dialog = None


def _browser(session: Session, browser: Browser) -> None:
    imgui.text(browser.title)
    imgui.text_wrapped(_printable(str(browser.folder)))
    if browser.wants_keyboard:
        browser.wants_keyboard = False
        imgui.set_keyboard_focus_here()
    imgui.set_next_item_width(-1)
    hint, flags = "Type a path, or part of a name", imgui.InputTextFlags.ENTER_RETURNS_TRUE
    is_accepted, typed = imgui.input_text_with_hint("##name", hint, _printable(browser.name), flags)
    if typed != _printable(browser.name):
        browser.name = browser.filter = typed
        browser.complaint = ""
    if imgui.begin_child("entries", (0, -imgui.get_frame_height_with_spacing())):
        is_accepted |= _entries(browser)
    imgui.end_child()
    is_accepted |= imgui.button("Choose")
    imgui.same_line()
    if imgui.button("Cancel (Esc)"):
        session.dialog = None
    imgui.same_line()
    imgui.text_colored(_RED, _printable(browser.complaint))
    if is_accepted:
        _accept(session, browser)


def _entries(browser: Browser) -> bool:
    """Whether one was double-clicked."""
    entries, is_accepted = browser.entries, False
    for name in entries[:_MOST_ENTRIES]:
        flags = imgui.SelectableFlags.ALLOW_DOUBLE_CLICK
        if imgui.selectable(_printable(name), name == browser.name, flags)[0]:
            browser.name = name
            is_accepted = imgui.is_mouse_double_clicked(imgui.MouseButton.LEFT)
    if len(entries) > _MOST_ENTRIES:
        imgui.text_disabled(f"and {len(entries) - _MOST_ENTRIES:,} more: type to narrow them down")
    return is_accepted


def _accept(session: Session, browser: Browser) -> None:
    if path := browser.accept():
        session.dialog = None
        browser.on_choice(path)


def _printable(name: str) -> str:
    """A file's name need not be valid UTF-8, but ImGui's text must."""
    return name.encode(errors="replace").decode()
