"""Opening, reloading, saving and quitting, none of which loses an edit without asking."""

from functools import partial
from pathlib import Path

from renderer.errors import RendererError, SceneError
from renderer.formats.models import model_suffixes
from renderer.formats.pictures.images import write_picture
from renderer.formats.scenes.scene_file import SCENE_SUFFIXES
from renderer.scene.camera import Camera
from renderer.scene.scene import Scene
from renderer.viewer import navigation
from renderer.viewer.dialogs import Action, Browser, Question
from renderer.viewer.document import Document, Reading, unused_path
from renderer.viewer.history import History
from renderer.viewer.merging import Baseline
from renderer.viewer.session import Session

_MOST_NAMED = 5


def browse(session: Session) -> None:
    suffixes, folder = (*SCENE_SUFFIXES, *model_suffixes()), session.document.folder
    on_choice = partial(open_file, session)
    session.dialog = Browser("Open a scene or a model", folder, suffixes, on_choice)


def open_file(session: Session, path: str | Path) -> None:
    document = session.document.another(path)  # A wrong name is refused before anything is asked.

    def replace_scene() -> None:
        with session.noting_warnings():
            reading = document.read()
        session.pin = None
        _show(session, document, reading)
        session.history, session.selection = History(), None
        session.moment, session.is_playing = None, False
        session.changed()

    _once_edits_are_safe(session, "opening another file", replace_scene)


def reload(session: Session) -> None:
    settings = session.scene.render
    try:
        _reload(session, may_overtake=True)
    except Exception as error:  # Whatever a file holds, the window and its edits stay.
        session.scene.render = settings  # A scene that has no file takes new shaders in place.
        session.fail(error)


def _reload(session: Session, *, may_overtake: bool) -> None:
    document, before = session.document, session.scene
    if document.shaders_changed():
        session.renderer._device.forget()
    with session.noting_warnings():
        reading = document.read(session.written_scene())
    baseline, merge = document.baseline, reading.merge
    overtaken = ", ".join(list(dict.fromkeys(map(str, merge.overtaken)))[:_MOST_NAMED])
    if overtaken and not may_overtake:
        raise SceneError(f"it has another change to {overtaken}")
    is_dragged = bool(session.camera_animation)
    _show(session, document, reading)
    if overtaken:
        session.notify(f"warning: the file's change overrides your edit of {overtaken}")
    if session.scene is not before:
        session.history = History(is_saved=not merge.has_edits)  # Its records are gone.
        _follow_selection(session, baseline, before)
    if is_dragged:
        session.move_camera(lambda *_: before.camera)


def _follow_selection(session: Session, baseline: Baseline, before: Scene) -> None:
    """To where the selected object and the chosen light, as they were in `before`, now stand."""
    later = session.document.baseline
    if session.selection:
        path = [step for index in session.selection.place for step in ("children", index)]
        found = later.identities.places.get(baseline.identities.at.get(("objects", *path[1:]), 0))
        place = tuple(map(int, found[1::2])) if found else None
        session.selection = session.selection._replace(place=place) if place else None
    chosen = baseline.light_identities(before)[session.light_number :][:1]
    for number, identity in enumerate(later.light_identities(session.scene)):
        if identity in chosen:
            session.light_number = number


def _show(session: Session, document: Document, reading: Reading) -> None:
    """If it cannot be drawn, the last good scene stays."""
    good, session.scene = session.scene, reading.merge.scene
    try:
        session.draw()
    except Exception:
        session.scene = good
        raise
    document.accept(reading)
    session.document, session.camera_animation = document, {}
    session.error = None


def save(session: Session, *, with_view: bool = False) -> None:
    """The edits go into the file as it is now. If they cannot, the scene goes beside it."""
    document = session.document
    was_forced = document.forces_shading
    try:
        if document.is_users_scene_file and (session.error or not document.is_as_shown()):
            document.wait_for_editor()
            _reload(session, may_overtake=False)
        with session.noting_warnings():
            path = document.save(_scene_to_save(session, with_view=with_view))
    except RendererError as error:
        if not document.is_users_scene_file:
            raise
        with session.noting_warnings():
            path = document.save_beside(_scene_to_save(session, with_view=with_view))
        cause = str(error).partition("\n")[0]
        session.notify(
            f"warning: saved {path.name}, and left {document.path.name} as it is: {cause}"
        )
        if not document.is_as_shown():
            reload(session)
        return
    session.history.mark_saved()
    session.error = None
    session.notify(f"Saved {path.name}")
    if document.forces_shading and not was_forced:
        session.notify(
            "It has force_shading, so that this mode beats the objects' own. "
            "To take that out, press 5 and save again."
        )


def _scene_to_save(session: Session, *, with_view: bool) -> Scene:
    """A camera that is more than a viewpoint is not replaced by looking around."""
    own = session.document.camera
    if session.camera_animation:
        session.notify("The camera is animated, so the file keeps its own.")
    elif session.scene.camera != own:
        if (kind := _kind_worth_keeping(own)) and not with_view:
            session.notify(f"The file keeps its {kind}. Ctrl+Shift+S replaces it with this view.")
            return session.scene._with(camera=own)
        session.scene.camera = navigation.rounded(session.scene.camera)
        _restore_clip_planes(session, own)
        session.changed()
    return session.written_scene()


def _restore_clip_planes(session: Session, own: Camera) -> None:
    """A camera that moves drops them. The file keeps those that cut nothing from the new view."""
    camera, view = session.scene.camera, session.inputs().view
    for key, plane, sign in (("near", own.near, 1), ("far", own.far, -1)):
        if plane is None or getattr(camera, key) is not None:
            continue
        if sign * plane <= sign * getattr(view, key):
            setattr(camera, key, plane)
        else:
            session.notify(f"warning: camera.{key} is removed, since it might cut this view")


def _kind_worth_keeping(camera: Camera) -> str | None:
    if camera._has_matrix or camera.intrinsics:
        return "calibrated camera"
    return f"camera on {camera.parent}" if camera.parent else None


def save_screenshot(session: Session) -> None:
    if session.stale:
        session.draw()
    if not session.target:
        raise SceneError("there is no picture yet")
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
