"""COLLADA's materials: the constant, Lambert, Phong and Blinn effects of its common profile."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.formats.models.checks import usable_rows
from renderer.formats.models.collada.document import (
    Document,
    below,
    described,
    first,
    name_of,
    text_at,
)
from renderer.formats.models.collada.textures import (
    TextureReader,
    as_normal_map,
    is_on,
    levels_of,
    with_levels,
)
from renderer.formats.models.xml_text import Element, numbers
from renderer.scene.color.colors import Color, parse_color
from renderer.scene.materials import Material
from renderer.scene.records.mistakes import shown
from renderer.scene.textures import Image, Texture

_SHADERS = ("constant", "lambert", "phong", "blinn")
_COLORS = ("emission", "ambient", "diffuse", "specular", "reflective", "transparent")
_NUMBERS = ("shininess", "reflectivity", "transparency", "index_of_refraction")
_OPAQUE_MODES = ("A_ONE", "A_ZERO", "RGB_ONE", "RGB_ZERO")
_LUMINANCE = np.array([0.212671, 0.715160, 0.072169])
_INVERTS_TRANSPARENCY = re.compile(r"FBX COLLADA|SketchUp ([1-6]\.|7\.0)")
"""Tools that write 0 for opaque when they name no `opaque` mode."""


class _Read(NamedTuple):
    """A <material> as its effect alone gives it."""

    keys: dict[str, Any]
    uv_names: list[str]
    double_sided: list[bool]


def double_sided_flags(element: Element) -> list[bool]:
    """What the extras of an effect or a geometry say. COLLADA itself has no word for it."""
    return [is_on(text_at(each)) for each in below(element, ".//extra//double_sided")]


class MaterialReader:
    """The reader of a file's materials and images: each once, when a primitive first uses it."""

    def __init__(self, document: Document) -> None:
        self.materials: dict[str, Material] = {}
        self._document = document
        self._read: dict[Element, _Read | None] = {}
        self._names: dict[tuple[Element, str], str] = {}
        self._images: dict[Element, Image | None] = {}

    def use(self, source: Element, double_sided: list[bool]) -> tuple[str | None, list[str]]:
        """The material's name, and its names for its uv sets. `double_sided` is the geometry's."""
        if source not in self._read:
            self._read[source] = self._material(source)
        if (read := self._read[source]) is None:
            return None, []
        flags = read.double_sided + double_sided
        sides = "front" if flags and not any(flags) else "both"
        if (source, sides) not in self._names:
            name = name_of(source) or "material"
            while name in self.materials:
                name = f"{name} {len(self.materials)}"
            self.materials[name] = Material._parse(read.keys | {"sides": sides})
            self._names[source, sides] = name
        return self._names[source, sides], read.uv_names

    def _material(self, source: Element) -> _Read | None:
        document = self._document
        link = source.child("instance_effect")
        effect = None if link is None else document.follow(link, "url", "effect")
        shaders = [] if effect is None else below(effect, "profile_COMMON/technique/*")
        shader = next((each for each in shaders if each.tag in _SHADERS), None)
        if effect is None or shader is None:
            complaint = "it has no <constant>, <lambert>, <phong> or <blinn> effect"
            document.warn(f"plastic stands in for {described(source)}: {complaint}", source)
            return None
        params = {each.get("sid", ""): each for each in below(effect, ".//newparam")}
        params |= {each.get("ref", ""): each for each in below(source, "instance_effect/setparam")}
        textures = TextureReader(document, params, self._images)
        keys = _Effect(document, described(source), shader, params, textures).keys(effect)
        return _Read(keys, textures.uv_names, double_sided_flags(effect))


@dataclass
class _Effect:
    """One <constant>, <lambert>, <phong> or <blinn>."""

    _document: Document
    _label: str
    _shader: Element
    _params: dict[str, Element]
    _textures: TextureReader

    def keys(self, effect: Element) -> dict[str, Any]:
        self._document.warn_of_others(self._shader, _COLORS + _NUMBERS)
        keys = self._unlit() if self._shader.tag == "constant" else self._lit()
        keys |= self._transparency(keys["texture"])
        for extra in below(effect, ".//extra/technique/*[texture]"):
            if extra.tag == "bump":
                keys["normal_texture"] = as_normal_map(
                    self._textures.texture(extra.child("texture"))
                )
            else:
                self._warn(f"has a <{extra.tag}> map, which is not read", extra)
        reflective = self._values("reflective", 3, 4)
        reflects = self._shader.find("reflective/texture") is not None or (
            reflective is not None and reflective[:3].any()
        )
        if reflects and self._number("reflectivity", 1):
            self._warn("is <reflective>, which is not read; a material's `mirror` key does that")
        return keys

    def _unlit(self) -> dict[str, Any]:
        slot = "diffuse" if self._shader.child("emission") is None else "emission"
        texture = self._texture(slot)
        color = self._color(slot) or int(self._shader.find(f"{slot}/texture") is not None)
        return {"shading": "unlit", "color": color, "texture": texture}

    def _lit(self) -> dict[str, Any]:
        texture, ambient = self._texture("diffuse"), self._color("ambient")
        keys: dict[str, Any] = {
            "color": None if texture else self._color("diffuse") or 0.8,
            "texture": texture,
            # Exporters write black or white where their materials have no ambient colour.
            "ambient": None if ambient in ((0, 0, 0), (1, 1, 1)) else ambient,
            "emission": self._color("emission"),
            "emission_texture": self._texture("emission"),
        }
        if (baked := self._texture("ambient")) and not (texture and baked.image is texture.image):
            keys["occlusion_texture"] = baked
        # They also write shininess 0 for a matte surface, and some a fraction of OpenGL's 128.
        if self._shader.tag != "lambert" and (exponent := self._number("shininess", 32)) > 0:
            exponent *= 128 if exponent <= 1 else 1
            # Phong's lobe is as wide as Blinn's at a quarter of the exponent.
            keys["shininess"] = max(exponent / (4 if self._shader.tag == "blinn" else 1), 1)
            keys["specular"] = self._color("specular")
            keys["specular_texture"] = self._texture("specular")
        return keys

    def _transparency(self, color_map: Texture | None) -> dict[str, Any]:
        slot, tool = self._shader.child("transparent"), self._document.authoring_tool
        mode = None if slot is None else slot.get("opaque")
        if slot is None and self._shader.child("transparency") is None:
            return {}
        if mode not in (None, *_OPAQUE_MODES):
            self._warn(f"has the unknown opaque mode {shown(mode)}; it is read as A_ONE")
            mode = "A_ONE"
        if mode is None and _INVERTS_TRANSPARENCY.search(tool):
            mode = "RGB_ZERO" if "FBX" in tool else "A_ZERO"
        mode = mode or "A_ONE"
        factor = min(max(self._number("transparency", 1), 0), 1)
        if slot is not None and slot.child("texture") is not None:
            return self._opacity_map(mode, factor, color_map)
        given = self._values("transparent", 3, 4)
        rgba = np.ones(4) if given is None else np.append(given, 1)[:4].clip(0, 1)
        if (opacity := round(float(_opacity(rgba, mode, factor)), 6)) > 0:
            return {"opacity": opacity}
        # Most exporters that write a hidden material have the sense of a number backwards.
        if factor and (mode == "A_ONE" or "SketchUp" in tool):
            self._warn("is wholly <transparent>, which hides it")
            return {"opacity": 0}
        self._warn("has a <transparency> that would hide it; it is taken as opaque")
        return {}

    def _opacity_map(self, mode: str, factor: float, color_map: Texture | None) -> dict[str, Any]:
        if (texture := self._texture("transparent")) is None:
            return {}
        # Beside a map, exporters leave the factor at 0 to mean that it is not in use.
        factor = factor or 1
        if color_map and color_map.image is texture.image:
            # Whatever the mode, this is how they say that the colour's own alpha counts.
            return {"opacity": factor if mode == "A_ONE" else 1}
        levels = levels_of(texture.image)
        if mode.startswith("A") and texture.image.coverage(3) == "opaque":
            mode = mode.replace("A", "RGB")  # A grey picture without alpha is a mask.
        return {"opacity_texture": with_levels(texture, _opacity(levels, mode, factor))}

    def _warn(self, message: str, at: Element | None = None) -> None:
        self._document.warn(f"{self._label} {message}", self._shader if at is None else at)

    def _texture(self, slot: str) -> Texture | None:
        return self._textures.texture(first(self._shader, f"{slot}/texture"))

    def _values(self, name: str, *counts: int) -> Array | None:
        """The numbers of a slot, given in place or by a <param>. None if it has a texture."""
        slot = self._shader.child(name)
        if slot is None or slot.child("texture") is not None:
            return None
        holder = slot
        if (param := slot.child("param")) is not None:
            holder = self._params.get(param.get("ref", ""), slot)
        text = "".join(text_at(holder, tag) for tag in ("color", "float", "float3", "float4"))
        if len(values := numbers(text)) in counts and usable_rows(values[None]).all():
            return values
        self._warn(f"has a malformed <{name}>: {shown(text)}", slot)
        return None

    def _number(self, name: str, default: float) -> float:
        values = self._values(name, 1)
        return default if values is None else float(values[0])

    def _color(self, name: str) -> Color | None:
        if (values := self._values(name, 3, 4)) is None:
            return None
        rgb = values[:3].clip(min=0)
        if "SketchUp" in self._document.authoring_tool:
            # It writes the bytes of its colour picker, over 255.
            levels = np.rint(255 * rgb.clip(max=1))
            return parse_color("rgb({:g}, {:g}, {:g})".format(*levels), reflectance=True)
        return Color.linear(rgb)


def _opacity(rgba: Array, mode: str, factor: float) -> Array:
    """By the specification's "Determining transparency", with one level for all three channels."""
    level = factor * (rgba[..., 3] if mode.startswith("A") else rgba[..., :3] @ _LUMINANCE)
    return np.asarray(level if mode.endswith("ONE") else 1 - level)
