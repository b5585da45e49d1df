"""The panel's tab of lights."""

from typing import Any, get_args

import numpy as np
from slimgui import imgui

from renderer.arrays import Vec3
from renderer.prepared.cache import posed_scene
from renderer.prepared.lights import lights_of
from renderer.scene.lights import UNUSED_KEYS, Light, LightType
from renderer.scene.scene import Scene
from renderer.viewer import editing
from renderer.viewer.panels import widgets
from renderer.viewer.session import Session


def build(session: Session) -> None:
    scene = session.scene
    if ambient := widgets.color("ambient##light", scene.ambient, scene.render.color_space):
        session.assign(scene, "ambient", ambient)
    imgui.separator()
    lights, (center, radius) = lights_of(scene), posed_scene(scene).sphere
    labels = [f"{number}: {light.type}" for number, light in enumerate(lights)]
    chosen = min(session.light_number, max(len(lights) - 1, 0))
    session.light_number = chosen = imgui.combo("light", chosen, labels)[1]
    if lights:
        if kind := widgets.word("type", lights[chosen].type, get_args(LightType)):
            _change_type(session, editing.own_lights(session)[chosen], kind)
        for key, value in _controls(lights[chosen], scene, radius / 100).items():
            if value is not None:
                session.assign(editing.own_lights(session)[chosen], key, value)
    if imgui.small_button("add a light"):
        more = [*editing.own_lights(session), Light(position=center + radius, intensity=0.5)]
        session.assign(scene, "lights", more)
        session.light_number = len(more) - 1
    imgui.same_line()
    if lights and imgui.small_button("remove this one"):
        editing.remove_light(session, chosen)


def _controls(light: Light, scene: Scene, step: float) -> dict[str, Any]:
    """Shows the keys that its type uses, and gives what each was changed to."""
    unused, space, edits = UNUSED_KEYS[light.type], scene.render.color_space, {}
    for name in [name for name in ("diffuse", "specular") if getattr(light, name)] or ["color"]:
        edits[name] = widgets.color(f"{name}##light", getattr(light, name), space)
    speed = 0.01 * max(light.intensity, 1)
    edits["intensity"] = widgets.number("intensity", light.intensity, speed, 0)
    if light.type not in ("directional", "environment"):
        edits["position"] = widgets.vector("position", light.position, step)
    if "attenuation" not in unused:
        edits["attenuation"] = widgets.vector("attenuation", light.attenuation, 0.002, 0)
    if "target" not in unused and light.target:
        edits["target"] = widgets.vector("target", light.target, step)
    elif "direction" not in unused:
        edits["direction"] = widgets.vector(
            "direction", light.direction or _axis(light, scene), 0.01
        )
    if light.type == "area":
        edits["size"] = widgets.vector("size", light.size, step, 1e-6)
    if light.type == "spot":
        edits["cutoff"] = widgets.number("cutoff", light.cutoff, 0.2, 0.1, 180)
        edits["exponent"] = widgets.number("exponent", light.exponent, 0.2, 0)
    return edits


def _axis(light: Light, scene: Scene) -> Vec3:
    return light._axis(scene.up if light.frame == "world" else "y")


def _change_type(session: Session, light: Light, kind: str) -> None:
    session.assign(light, "type", kind)
    needs_a_place = kind not in ("directional", "environment") and not any(light.position)
    if needs_a_place and light.frame == "world" and not light.parent:
        center, radius = posed_scene(session.scene).sphere
        session.assign(
            light, "position", center - 2 * radius * np.array(_axis(light, session.scene))
        )
    for name in UNUSED_KEYS[light.type]:
        session.assign(light, name, None)
