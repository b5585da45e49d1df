"""The panel beside the picture: the mode, the lights and the materials."""

from collections.abc import Callable, Sequence
from typing import Any, get_args

import numpy as np
from slimgui import imgui

from renderer.geometry.mesh import TRIANGLE
from renderer.geometry.normals import NormalMode
from renderer.prepared.cache import posed_scene
from renderer.prepared.lights import lights_of
from renderer.prepared.materials import resolve_material
from renderer.prepared.summary import primitive_count
from renderer.reflection_models import selectable_models
from renderer.scene.colorimetry import encode_srgb
from renderer.scene.colors import Color
from renderer.scene.lights import UNUSED_KEYS, Light, LightType
from renderer.scene.record import Record
from renderer.scene.settings import OVERLAYS, Method, Tonemap
from renderer.study.sheet import MODES
from renderer.viewer import editing, timeline
from renderer.viewer.session import Session

WIDTH = 280
"""In points."""
_FIXED = imgui.WindowFlags.NO_TITLE_BAR | imgui.WindowFlags.NO_RESIZE | imgui.WindowFlags.NO_MOVE
_LOGARITHMIC = imgui.SliderFlags.LOGARITHMIC
Owner = Callable[[], Record]
"""Gives what an edit goes to. It may first copy a default into the scene."""


class Panel:
    """The controls beside the picture."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._chosen: dict[str, int] = {}

    def build(self, left: int, size: tuple[int, int]) -> None:
        imgui.set_next_window_pos((left, 0))
        imgui.set_next_window_size(size)
        imgui.begin("panel", flags=_FIXED)
        imgui.push_item_width(-76 * self._session.density)
        self._status()
        imgui.separator()
        timeline.build(self._session)
        self._shading()
        imgui.spacing()
        if imgui.begin_tab_bar("edit"):
            for title, section in (("Lights", self._lights), ("Materials", self._objects)):
                if imgui.begin_tab_item(title)[0]:
                    with self._session.surviving():
                        section()
                    imgui.end_tab_item()
            imgui.end_tab_bar()
        imgui.pop_item_width()
        imgui.end()

    def _status(self) -> None:
        session = self._session
        for label, action in (
            ("Help (H)", session.toggle_help),
            ("Save", session.save),
            ("Screenshot", session.save_screenshot),
            ("Reset view", session.reset_camera),
        ):
            if imgui.button(label):
                with session.surviving():
                    action()
            imgui.same_line()
        imgui.new_line()
        triangles = primitive_count(posed_scene(session.scene), TRIANGLE)
        imgui.text(f"{triangles:,} triangles")
        imgui.same_line()
        for label, steps in (("coarser", -1), ("finer", 1)):
            if imgui.small_button(label):
                session.retessellate(steps)
            imgui.same_line()
        imgui.new_line()
        imgui.text_wrapped(
            f"{1000 * session.frame_seconds:.1f} ms on {session.renderer.device_name}"
        )

    def _shading(self) -> None:
        session, settings = self._session, self._session.scene.render
        for label, keys in MODES.items():
            wanted = settings._overridden(keys)
            is_on = (wanted.shading, wanted.reflection) == (settings.shading, settings.reflection)
            is_on &= "reflection" not in keys or session.reflection == settings.reflection
            if imgui.radio_button(label, is_on and not session.comparing):
                session.choose_mode(**keys)
            if label != "Phong":
                imgui.same_line()
        if imgui.radio_button("Unlit", settings.shading == "unlit" and not session.comparing):
            session.choose_mode(shading="unlit")
        imgui.same_line()
        if imgui.radio_button("Compare", session.comparing):
            session.toggle_compare()
        self._word(lambda: settings, "reflection", session.reflection, selectable_models())
        for setting, words in (
            ("terms", ("ambient", "diffuse", "specular")),
            ("overlay", OVERLAYS),
        ):
            for place, word in enumerate(words):
                if place:
                    imgui.same_line(92 * place * session.density + 8)
                if imgui.checkbox(word, word in getattr(settings, setting))[0]:
                    session.toggle(setting, word)
        if imgui.checkbox("shadows", settings.shadows)[0]:
            session.toggle_shadows()
        imgui.same_line(92 * session.density + 8)
        imgui.set_next_item_width(96 * session.density)
        methods = get_args(Method)
        edited, index = imgui.combo("method", methods.index(settings.method), methods)
        if edited:
            session.choose_mode(method=methods[index])
        self._number(lambda: settings, "exposure", settings.exposure, -20, 20, speed=0.02)
        self._word(lambda: settings, "tonemap", settings.tonemap, get_args(Tonemap))

    def _lights(self) -> None:
        scene = self._session.scene
        self._color(lambda: scene, "ambient", scene.ambient)
        imgui.separator()
        lights = lights_of(scene)
        number = self._pick("light", [f"{i}: {light.type}" for i, light in enumerate(lights)])
        if lights:
            self._light(lights[number], lambda: editing.own_lights(scene)[number])
        if imgui.small_button("add a light"):
            center, radius = posed_scene(scene).sphere
            editing.own_lights(scene)
            scene.lights = [*(scene.lights or ()), Light(position=center + radius, intensity=0.5)]
            self._chosen["light"] = len(scene.lights or ()) - 1
            self._session.changed()
        imgui.same_line()
        if lights and imgui.small_button("remove this one"):
            del editing.own_lights(scene)[number]
            self._session.changed()

    def _light(self, light: Light, owner: Owner) -> None:
        if self._word(owner, "type", light.type, get_args(LightType)):
            edited = owner()
            assert isinstance(edited, Light)
            if edited.type not in ("directional", "environment") and not any(edited.position):
                center, radius = posed_scene(self._session.scene).sphere
                offset = -2 * radius * np.array(edited._axis())
                edited.position = offset + center if edited.frame == "world" else edited.position
            for name in UNUSED_KEYS[edited.type]:
                setattr(edited, name, None)
        for name in [name for name in ("diffuse", "specular") if getattr(light, name)] or ["color"]:
            self._color(owner, name, getattr(light, name))
        self._number(owner, "intensity", light.intensity, 0, speed=0.01 * max(light.intensity, 1))
        step = posed_scene(self._session.scene).sphere[1] / 100
        unused = UNUSED_KEYS[light.type]
        if light.type not in ("directional", "environment"):
            self._vector(owner, "position", light.position, step)
        if "attenuation" not in unused:
            self._vector(owner, "attenuation", light.attenuation, 0.002, least=0)
        if "target" not in unused and light.target:
            self._vector(owner, "target", light.target, step)
        elif "direction" not in unused:
            self._vector(owner, "direction", light.direction or light._axis(), 0.01)
        if light.type == "area":
            moved, size = imgui.drag_float2("size", light.size, step, 1e-6, 1e30, "%.3g")
            self._apply(moved, owner, "size", [float(f"{side:.6g}") for side in size])
        if light.type == "spot":
            self._number(owner, "cutoff", light.cutoff, 0.1, 180, speed=0.2)
            self._number(owner, "exponent", light.exponent, 0, speed=0.2)

    def _objects(self) -> None:
        scene = self._session.scene
        if not (branches := list(editing.leaves(scene.objects))):
            return
        labels = [
            " / ".join(filter(None, (each.name for each in branch))) or branch[-1].shape or "mesh"
            for branch in branches
        ]
        branch = branches[self._pick("object", [f"{i}: {label}" for i, label in enumerate(labels)])]
        thing, names = branch[-1], editing.material_names(branch[-1])
        name = names[self._pick("material", names)] if names else None
        resolved = resolve_material(editing.material_of(scene, branch, name, own=False))

        def material() -> Record:
            return editing.material_of(scene, branch, name, own=True)

        for term in ("ambient", "diffuse", "specular", "emission"):
            self._color(material, term, getattr(resolved, term))
        moved, value = imgui.slider_float(
            "shininess", resolved.shininess, 1, 10_000, "%.0f", _LOGARITHMIC
        )
        self._apply(moved, material, "shininess", round(value, 2))
        for key in ("metallic", "roughness", "opacity"):
            moved, value = imgui.slider_float(key, np.mean(getattr(resolved, key)), 0, 1, "%.2f")
            if self._apply(moved, material, key, round(value, 2)) and key == "opacity":
                self._apply(value < 1, material, "alpha_mode", "blend")
        self._word(lambda: thing, "normals", thing.normals or "auto", get_args(NormalMode))

    def _pick(self, label: str, choices: Sequence[str]) -> int:
        """Chooses what the controls below edit."""
        chosen = min(self._chosen.get(label, 0), max(len(choices) - 1, 0))
        self._chosen[label] = imgui.combo(label, chosen, choices)[1]
        return chosen

    def _apply(self, edited: bool, owner: Owner, key: str, value: Any) -> bool:
        if edited:
            with self._session.surviving():
                setattr(owner(), key, value)
                self._session.changed()
        return edited

    def _word(self, owner: Owner, key: str, word: str, choices: Sequence[str]) -> bool:
        edited, index = imgui.combo(key, choices.index(word), choices)
        return self._apply(edited, owner, key, choices[index])

    def _number(
        self,
        owner: Owner,
        key: str,
        value: float,
        least: float,
        most: float = 1e30,
        *,
        speed: float,
    ) -> None:
        edited, value = imgui.drag_float(key, value, speed, least, most, "%.4g")
        self._apply(edited, owner, key, float(f"{value:.6g}"))

    def _vector(
        self, owner: Owner, key: str, value: Sequence[float], speed: float, least: float = -1e30
    ) -> None:
        (x, y, z), exact = value, imgui.SliderFlags.NO_ROUND_TO_FORMAT
        edited, moved = imgui.drag_float3(key, (x, y, z), speed, least, 1e30, "%.3g", exact)
        # ImGui works in float32. What was not dragged keeps all its digits.
        kept = [
            old if np.float32(old) == new else float(f"{new:.6g}")
            for old, new in zip(value, moved, strict=True)
        ]
        self._apply(edited, owner, key, kept)

    def _color(self, owner: Owner, key: str, color: Color) -> None:
        is_raw = self._session.scene.render.color_space == "raw"
        red, green, blue = np.clip(color.raw if is_raw else encode_srgb(color), 0, 1).tolist()
        edited, picked = imgui.color_edit3(key, (red, green, blue))
        spelled = "#" + np.rint(np.clip(picked, 0, 1) * 255).astype(np.uint8).tobytes().hex()
        self._apply(edited, owner, key, spelled)
