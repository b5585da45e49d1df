"""The panel beside the picture: the files, the mode, and a tab for each thing to edit."""

import math
from typing import get_args

from slimgui import imgui

from renderer.geometry.mesh import TRIANGLE
from renderer.prepared.cache import posed_scene
from renderer.prepared.summary import primitive_count
from renderer.reflection_models import selectable_models
from renderer.scene.animate import animated_objects
from renderer.scene.model import Model
from renderer.scene.settings import OVERLAYS, Tonemap
from renderer.viewer import editing, modes
from renderer.viewer.keys import ACTIONS
from renderer.viewer.panels import lights, materials, objects, widgets
from renderer.viewer.session import Session
from renderer.viewer.shortcuts import (
    LIT_TERMS,
    METHODS,
    MODE_KEYS,
    OWN_KEY,
    SHORTCUTS,
    own_label,
    toggled,
)
from renderer.viewer.sliders import shader_reads_time, sliders_of

WIDTH = 280
"""In points."""
_FIXED = imgui.WindowFlags.NO_TITLE_BAR | imgui.WindowFlags.NO_RESIZE | imgui.WindowFlags.NO_MOVE
_SECONDS_SHOWN = 10
"""By the slider, of a shader's time, which has no end."""
_TABS = {"Lights": lights.build, "Object": objects.build, "Materials": materials.build}


class Panel:
    """The controls beside the picture."""

    def __init__(self, session: Session) -> None:
        self._session, self._tab, self._selection = session, "Lights", session.selection

    def build(self) -> None:
        session, (width, height) = self._session, imgui.get_io().display_size
        imgui.set_next_window_pos((session.size[0], 0))
        imgui.set_next_window_size((width - session.size[0], height))
        imgui.begin("panel", flags=_FIXED)
        imgui.push_item_width(-76 * session.density)
        # After an edit that cannot be drawn, the other sections and Undo stay in reach.
        for section in (_buttons, _triangles, _speed, _timeline, _uniforms, _shading):
            with session.surviving():
                section(session)
        imgui.spacing()
        if imgui.begin_tab_bar("edit"):
            self._tabs()
            imgui.end_tab_bar()
        imgui.pop_item_width()
        imgui.end()

    def _tabs(self) -> None:
        session = self._session
        # A click on an object brings up its keys.
        leaves_lights = self._tab == "Lights" and session.selection not in (None, self._selection)
        self._selection = session.selection
        for title, section in _TABS.items():
            is_forced = leaves_lights and title == "Object"
            flags = imgui.TabItemFlags.SET_SELECTED if is_forced else imgui.TabItemFlags.NONE
            if imgui.begin_tab_item(title, flags=flags)[0]:
                self._tab = title
                with session.surviving():
                    section(session)
                imgui.end_tab_item()


def _button(session: Session, label: str, key: str, enabled: bool = True) -> None:
    """It does what the key does."""
    imgui.begin_disabled(not enabled)
    is_pressed = imgui.button(label)
    imgui.end_disabled()
    imgui.same_line()
    if is_pressed:
        ACTIONS[key](session)


def _buttons(session: Session) -> None:
    _button(session, "Help (H)", "H")
    _button(session, "Open", "Ctrl+O")
    _button(session, "Save", "Ctrl+S")
    _button(session, "Screenshot", "F12")
    _button(session, "Present", "P")
    imgui.new_line()
    _button(session, "Undo", "Ctrl+Z", session.history.can_undo)
    _button(session, "Redo", "Ctrl+Y", session.history.can_redo)
    _button(session, "Reset view", "Enter")
    if thing := editing.thing_to_stand_up(session):
        imgui.set_next_item_width(44 * session.density)
        if axis := widgets.word("up", editing.up_axis(session.scene, thing), editing.UP_AXES):
            editing.stand_up(session, thing, axis)
    else:
        imgui.new_line()


def _triangles(session: Session) -> None:
    imgui.text(f"{primitive_count(posed_scene(session.scene), TRIANGLE):,} triangles")
    for label, steps in (("coarser", -1), ("finer", 1)):
        imgui.same_line()
        if imgui.small_button(label):
            editing.retessellate(session, steps)


def _speed(session: Session) -> None:
    imgui.text_wrapped(f"{1000 * session.frame_seconds:.1f} ms on {session.renderer.device_name}")
    imgui.separator()


def _shading(session: Session) -> None:
    look, own = session.look, session.own_look.mode
    settings = look.settings
    labels = {key: SHORTCUTS[key].label or "" for key in MODE_KEYS}
    if not own.is_classic:  # Or else the other buttons lead back to it.
        labels[OWN_KEY] = own_label(own)
    for key, label in labels.items():
        if imgui.radio_button(label, SHORTCUTS[key].is_on(look) and not session.comparing):
            ACTIONS[key](session)
        if key != "3" and (key != "0" or own.is_classic):
            imgui.same_line()
    if imgui.radio_button("Compare", session.comparing):
        modes.toggle_compare(session)
    model = look.mode.reflection.lower() or "none"
    if chosen := widgets.word("reflection", model, selectable_models()):
        session.set(**look.with_reflection(chosen))
    for setting, words in (("terms", LIT_TERMS), ("overlay", OVERLAYS)):
        for place, word in enumerate(words):
            if place:
                imgui.same_line(92 * place * session.density + 8)
            if imgui.checkbox(word, word in getattr(settings, setting))[0]:
                session.set(**toggled(setting, word, settings))
    is_traced = settings.method != "raster" and not session.comparing
    imgui.begin_disabled(is_traced)  # The other methods always have shadows.
    is_clicked = imgui.checkbox("shadows", settings.shadows or is_traced)[0]
    imgui.end_disabled()
    if is_clicked:
        ACTIONS["O"](session)
    imgui.same_line(92 * session.density + 8)
    imgui.set_next_item_width(96 * session.density)
    if method := widgets.word("method", settings.method, METHODS):
        session.set(method=method)
    if (exposure := widgets.number("exposure", settings.exposure, 0.02, -20, 20)) is not None:
        session.set(exposure=exposure)
    tonemaps = ("default", *get_args(Tonemap))
    if tonemap := widgets.word("tonemap", modes.tonemap_in_use(session), tonemaps):
        session.set(tonemap=None if tonemap == "default" else tonemap)


def _uniforms(session: Session) -> None:
    """Those of the user's shader."""
    for slider in (sliders := sliders_of(session.scene.render)):
        label, uniform = f"{slider.label}###uniform {slider.label}", slider.uniform
        value: float | None
        if uniform.is_bool:
            value = not slider.value if imgui.checkbox(label, bool(slider.value))[0] else None
        else:
            digits = "%.0f" if uniform.is_whole else "%.4g"
            value = widgets.slider(label, slider.value, *uniform.range, digits)
        session.hold(imgui.is_item_active(), label)
        if value is not None:
            session.set(**slider.moved_to(value))
    if sliders:
        imgui.separator()


def _timeline(session: Session) -> None:
    """Play and pause, the slider, and each file's clip. A still scene has none of them."""
    animated = list(animated_objects(session.scene.objects))
    is_animated = animated or session.scene.animate or session.camera_animation
    if not (is_animated or shader_reads_time(session.scene.render)):
        return
    label = "Pause" if session.is_playing else "Play"
    if imgui.button(f"{label}###play", (52 * session.density, 0)):
        session.toggle_playing()
    imgui.same_line()
    imgui.set_next_item_width(-1)
    text = "at rest" if session.time is None else "%.2f s"
    now = session.time or 0
    end = session.duration or _SECONDS_SHOWN * max(math.ceil(now / _SECONDS_SHOWN), 1)
    moved, time = imgui.slider_float("##time", now, 0, end, text)
    if moved:
        session.moment, session.is_playing = time, False
        session.changed()
    session.hold(imgui.is_item_active(), "slider")
    for number, thing in enumerate(animated):
        if isinstance(model := thing.mesh, Model) and len(model.clips) > 1:
            names = [f"{index}: {clip.name or 'clip'}" for index, clip in enumerate(model.clips)]
            playing = names[model.clips.index(model.clip(thing.animation))]
            if chosen := widgets.word(f"{thing.name or 'clip'}##clip{number}", playing, names):
                thing.animation = names.index(chosen)
                session.moment = session.time or 0.0
                session.changed()
    imgui.separator()
