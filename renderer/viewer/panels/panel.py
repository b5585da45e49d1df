"""The panel beside the picture: the files, the mode, and a tab for each thing to edit."""

from collections.abc import Callable
from functools import partial
from typing import get_args

from slimgui import imgui

from renderer.geometry.mesh import TRIANGLE
from renderer.prepared.cache import posed_scene
from renderer.prepared.summary import primitive_count
from renderer.reflection_models import selectable_models
from renderer.scene.animate import animated_objects
from renderer.scene.model import Model
from renderer.scene.settings import OVERLAYS, Method, Tonemap
from renderer.study.plots import MODES
from renderer.viewer import editing, files, keys, modes
from renderer.viewer.panels import materials as material_panel
from renderer.viewer.panels import objects as object_panel
from renderer.viewer.panels import widgets
from renderer.viewer.panels.lights import LightPanel
from renderer.viewer.selection import Selection
from renderer.viewer.session import Session

WIDTH = 280
"""In points."""
_FIXED = imgui.WindowFlags.NO_TITLE_BAR | imgui.WindowFlags.NO_RESIZE | imgui.WindowFlags.NO_MOVE


class Panel:
    """The controls beside the picture."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._lights = LightPanel(session)
        self._tab = "Lights"
        self._selection: Selection | None = None
        self._wants_focus = False

    def close_popups(self) -> None:
        self._wants_focus = True

    def build(self, left: int, size: tuple[int, int]) -> None:
        imgui.set_next_window_pos((left, 0))
        imgui.set_next_window_size(size)
        if self._wants_focus:
            self._wants_focus = False
            imgui.set_next_window_focus()
        imgui.begin("panel", flags=_FIXED)
        imgui.push_item_width(-76 * self._session.density)
        self._status()
        imgui.separator()
        _timeline(self._session)
        self._shading()
        imgui.spacing()
        self._tabs()
        imgui.pop_item_width()
        imgui.end()

    def _tabs(self) -> None:
        session = self._session
        # A click on an object brings up its keys.
        leaves_lights = self._tab == "Lights" and session.selection not in (None, self._selection)
        self._selection = session.selection
        if not imgui.begin_tab_bar("edit"):
            return
        for title, section in (
            ("Lights", self._lights.build),
            ("Object", partial(object_panel.build, session)),
            ("Materials", partial(material_panel.build, session)),
        ):
            is_forced = leaves_lights and title == "Object"
            flags = imgui.TabItemFlags.SET_SELECTED if is_forced else imgui.TabItemFlags.NONE
            if imgui.begin_tab_item(title, flags=flags)[0]:
                self._tab = title
                with session.surviving():
                    section()
                imgui.end_tab_item()
        imgui.end_tab_bar()

    def _button(self, label: str, action: Callable[[Session], None], enabled: bool = True) -> None:
        imgui.begin_disabled(not enabled)
        if imgui.button(label):
            with self._session.surviving():
                action(self._session)
        imgui.end_disabled()
        imgui.same_line()

    def _status(self) -> None:
        session = self._session
        self._button("Help (H)", keys.toggle_help)
        self._button("Open", files.browse)
        self._button("Save", files.save)
        self._button("Screenshot", files.save_screenshot)
        imgui.new_line()
        self._button("Undo", Session.undo, session.history.can_undo)
        self._button("Redo", Session.redo, session.history.can_redo)
        self._button("Reset view", Session.reset_camera)
        if thing := editing.thing_to_stand_up(session):
            imgui.set_next_item_width(44 * session.density)
            if axis := widgets.word("up", editing.up_axis(thing), editing.UP_AXES):
                session.assign(thing, "up", axis)
        else:
            imgui.new_line()
        with session.surviving():  # After an edit that cannot be drawn, Undo must stay in reach.
            imgui.text(f"{primitive_count(posed_scene(session.scene), TRIANGLE):,} triangles")
            imgui.same_line()
        for label, steps in (("coarser", -1), ("finer", 1)):
            if imgui.small_button(label):
                with session.surviving():
                    editing.retessellate(session, steps)
            imgui.same_line()
        imgui.new_line()
        imgui.text_wrapped(
            f"{1000 * session.frame_seconds:.1f} ms on {session.renderer.device_name}"
        )

    def _shading(self) -> None:
        session, settings = self._session, self._session.scene.render
        reflection = modes.reflection_in_use(session)
        for label, mode in MODES.items():
            wanted = settings._overridden(mode)
            is_on = (wanted.shading, wanted.reflection) == (settings.shading, settings.reflection)
            is_on &= "reflection" not in mode or reflection == settings.reflection
            if imgui.radio_button(label, is_on and not session.comparing):
                modes.choose(session, **mode)
            if label != "Phong":
                imgui.same_line()
        if imgui.radio_button("Unlit", settings.shading == "unlit" and not session.comparing):
            modes.choose(session, shading="unlit")
        imgui.same_line()
        if imgui.radio_button("Compare", session.comparing):
            modes.toggle_compare(session)
        if chosen := widgets.word("reflection", reflection, selectable_models()):
            session.set(reflection=chosen)
        for setting, words in (
            ("terms", ("ambient", "diffuse", "specular")),
            ("overlay", OVERLAYS),
        ):
            for place, word in enumerate(words):
                if place:
                    imgui.same_line(92 * place * session.density + 8)
                if imgui.checkbox(word, word in getattr(settings, setting))[0]:
                    modes.toggle(session, setting, word)
        if imgui.checkbox("shadows", settings.shadows)[0]:
            session.set(shadows=not settings.shadows)
        imgui.same_line(92 * session.density + 8)
        imgui.set_next_item_width(96 * session.density)
        if method := widgets.word("method", settings.method, get_args(Method)):
            modes.choose(session, method=method)
        if (exposure := widgets.number("exposure", settings.exposure, 0.02, -20, 20)) is not None:
            with session.surviving():
                session.set(exposure=exposure)
        if tonemap := widgets.word("tonemap", settings.tonemap, get_args(Tonemap)):
            session.set(tonemap=tonemap)


def _timeline(session: Session) -> None:
    """Play and pause, the slider, and each file's clip. A still scene has none of them."""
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
