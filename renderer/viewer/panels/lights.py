"""The panel's tab of lights."""

from typing import Any, get_args

import numpy as np
from slimgui import imgui

from renderer.prepared.cache import posed_scene
from renderer.prepared.lights import lights_of
from renderer.scene.lights import UNUSED_KEYS, Light, LightType
from renderer.viewer import editing
from renderer.viewer.panels import widgets
from renderer.viewer.session import Session


class LightPanel:
    """The ambient light, and the keys of one chosen light."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._number = 0

    def build(self) -> None:
        session, scene = self._session, self._session.scene
        if ambient := widgets.color("ambient##light", scene.ambient, scene.render.color_space):
            session.assign(scene, "ambient", ambient)
        imgui.separator()
        lights = lights_of(scene)
        labels = [f"{number}: {light.type}" for number, light in enumerate(lights)]
        self._number = imgui.combo("light", min(self._number, max(len(lights) - 1, 0)), labels)[1]
        if lights:
            self._keys(lights[self._number])
        if imgui.small_button("add a light"):
            center, radius = posed_scene(scene).sphere
            more = [*editing.own_lights(session), Light(position=center + radius, intensity=0.5)]
            session.assign(scene, "lights", more)
            self._number = len(more) - 1
        imgui.same_line()
        if lights and imgui.small_button("remove this one"):
            fewer = list(editing.own_lights(session))
            del fewer[self._number]
            session.assign(scene, "lights", fewer)

    def _edit(self, key: str, value: Any) -> None:
        if value is not None:
            with self._session.surviving():
                self._session.assign(editing.own_lights(self._session)[self._number], key, value)

    def _keys(self, light: Light) -> None:
        scene, edit = self._session.scene, self._edit
        if kind := widgets.word("type", light.type, get_args(LightType)):
            self._change_type(kind)
        for name in [name for name in ("diffuse", "specular") if getattr(light, name)] or ["color"]:
            shown = getattr(light, name)
            edit(name, widgets.color(f"{name}##light", shown, scene.render.color_space))
        speed = 0.01 * max(light.intensity, 1)
        edit("intensity", widgets.number("intensity", light.intensity, speed, 0))
        step, unused = posed_scene(scene).sphere[1] / 100, UNUSED_KEYS[light.type]
        if light.type not in ("directional", "environment"):
            edit("position", widgets.vector("position", light.position, step))
        if "attenuation" not in unused:
            edit("attenuation", widgets.vector("attenuation", light.attenuation, 0.002, 0))
        if "target" not in unused and light.target:
            edit("target", widgets.vector("target", light.target, step))
        elif "direction" not in unused:
            edit("direction", widgets.vector("direction", light.direction or light._axis(), 0.01))
        if light.type == "area":
            edit("size", widgets.vector("size", light.size, step, 1e-6))
        if light.type == "spot":
            edit("cutoff", widgets.number("cutoff", light.cutoff, 0.2, 0.1, 180))
            edit("exponent", widgets.number("exponent", light.exponent, 0.2, 0))

    def _change_type(self, kind: str) -> None:
        session = self._session
        light = editing.own_lights(session)[self._number]
        session.assign(light, "type", kind)
        if kind not in ("directional", "environment") and not any(light.position):
            center, radius = posed_scene(session.scene).sphere
            if light.frame == "world":
                session.assign(light, "position", center - 2 * radius * np.array(light._axis()))
        for name in UNUSED_KEYS[light.type]:
            session.assign(light, name, None)
