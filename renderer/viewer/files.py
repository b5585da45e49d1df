"""Opening, reloading, saving and quitting, none of which loses an edit without asking."""

import sys
from functools import partial
from pathlib import Path

from renderer.errors import RendererError
from renderer.formats.models import model_suffixes
from renderer.formats.pictures.images import write_picture
from renderer.formats.scenes.scene_file import SCENE_SUFFIXES
from renderer.viewer import navigation
from renderer.viewer.dialogs import Action, Browser, Question
from renderer.viewer.document import Document, unused_path
from renderer.viewer.history import History
from renderer.viewer.session import Session


def browse(session: Session) -> None:
    suffixes, folder = (*SCENE_SUFFIXES, *model_suffixes()), session.document.folder
    on_choice = partial(open_file, session)
    session.dialog = Browser("Open a scene or a model", folder, suffixes, on_choice)


def open_file(session: Session, path: str | Path) -> None:
    document = session.document.another(path)  # A wrong name is refused before anything is asked.

    def replace_scene() -> None:
        _show(session, document)
        session.history, session.selection = History(), None
        session.moment, session.is_playing = None, False
        session.changed()

    _once_edits_are_safe(session, "opening another file", replace_scene)


def reload(session: Session) -> None:
    if session.document.shaders_changed():
        session.renderer._device.forget()
    before, is_dragged = session.scene, bool(session.camera_animation)
    try:
        _show(session, session.document)
    except RendererError as error:
        session.error = str(error)
        print(error, file=sys.stderr)
        return
    if session.scene is not before:
        # The steps were edits to records that are gone.
        session.history = History(is_saved=session.history.is_saved)
    if is_dragged:
        session.move_camera(lambda *_: before.camera)


def _show(session: Session, document: Document) -> None:
    """If it cannot be read or drawn, the last good scene stays."""
    good = session.scene
    edited = session.written_scene() if document is session.document else None
    try:
        with session.noting_warnings():
            session.scene = document.read(edited)
        session.draw()
    except RendererError:
        session.scene = good
        raise
    session.document, session.camera_animation = document, {}
    session.error = session.explanation = None


def save(session: Session) -> None:
    if session.camera_animation:
        session.notify("The camera is animated, so the file keeps its own.")
    elif session.scene.camera != session.document.camera:
        session.scene.camera = navigation.rounded(session.scene.camera)
        session.changed()
    with session.noting_warnings():
        path = session.document.save(session.written_scene())
    session.history.mark_saved()
    session.error = None
    session.notify(f"Saved {path.name}")


def save_screenshot(session: Session) -> None:
    if session.stale:
        session.draw()
    path = unused_path(f"{session.document.path.stem}-view", ".png")
    write_picture(path, session.picture)
    session.notify(f"Saved {path}")


def close(session: Session) -> None:
    _once_edits_are_safe(session, "quitting", partial(setattr, session, "finished", True))


def _once_edits_are_safe(session: Session, doing: str, action: Action) -> None:
    def save_first() -> None:
        save(session)  # If that fails, nothing follows it.
        action()

    session.history.end_step()
    if session.history.is_saved:
        action()
    else:
        text = f"There are unsaved edits. Save the scene before {doing}?"
        session.dialog = Question(text, save_first, action)
