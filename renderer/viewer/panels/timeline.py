"""The panel's controls for time: play and pause, the slider, and each file's clip."""

from slimgui import imgui

from renderer.scene.animate import animated_objects
from renderer.scene.model import Model
from renderer.viewer.panels import widgets
from renderer.viewer.session import Session


def build(session: Session) -> None:
    """Nothing, for a scene that does not move."""
    animated = [thing for _, thing in animated_objects(session.scene.objects)]
    if not (animated or session.scene.animate or session.camera_animation):
        return
    label = "Pause" if session.playback.is_playing else "Play"
    if imgui.button(f"{label}###play", (52 * session.density, 0)):
        with session.surviving():
            session.toggle_playing()
    imgui.same_line()
    imgui.set_next_item_width(-1)
    text = "at rest" if session.time is None else "%.2f s"
    moved, time = imgui.slider_float("##time", session.time or 0, 0, session.duration, text)
    if moved:
        session.playback.seek(time)
        session.changed()
    session.hold(imgui.is_item_active(), "slider")
    for number, thing in enumerate(animated):
        if isinstance(model := thing.mesh, Model) and len(model.clips) > 1:
            names = [f"{index}: {clip.name or 'clip'}" for index, clip in enumerate(model.clips)]
            playing = names[model.clips.index(model.clip(thing.animation))]
            if chosen := widgets.word(f"{thing.name or 'clip'}##clip{number}", playing, names):
                thing.animation = names.index(chosen)
                session.playback.time = session.time or 0.0
                session.changed()
    imgui.separator()
