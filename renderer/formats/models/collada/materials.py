"""COLLADA's materials: the constant, Lambert, Phong and Blinn effects of its common profile."""

import re
from typing import Any

import numpy as np

from renderer.arrays import Array
from renderer.formats.model_file import read_once
from renderer.formats.models.checks import is_usable
from renderer.formats.models.collada.document import Element
from renderer.formats.models.texture_maps import as_normals, levels_of, with_levels
from renderer.formats.models.xml_text import numbers
from renderer.scene.color.colors import Color, parse_color
from renderer.scene.records.mistakes import shown
from renderer.scene.textures import Texture

_SHADERS = ("constant", "lambert", "phong", "blinn")
_COLORS = ("emission", "ambient", "diffuse", "specular", "reflective", "transparent")
_NUMBERS = ("shininess", "reflectivity", "transparency", "index_of_refraction")
_OPAQUE_MODES = ("A_ONE", "A_ZERO", "RGB_ONE", "RGB_ZERO")
_WRAPS = {"": "repeat", "WRAP": "repeat", "MIRROR": "mirror", "CLAMP": "clamp", "NONE": "clamp"}
_LUMINANCE = np.array([0.212671, 0.715160, 0.072169])
_INVERTS_TRANSPARENCY = re.compile(r"FBX COLLADA|SketchUp ([1-6]\.|7\.0)")
"""Tools that write 0 for opaque when they name no `opaque` mode."""


def double_sided_flags(element: Element) -> list[bool]:
    """What the extras of an effect or a geometry say. COLLADA itself has no word for it."""
    return [_is_on(each.text_at()) for each in element.children(".//extra//double_sided")]


@read_once
def read_effect(material: Element) -> "Effect | None":
    link = material.child("instance_effect")
    if effect := link and link.follow("url", "effect"):
        for shader in effect.children("profile_COMMON/technique/*"):
            if shader.tag in _SHADERS:
                return Effect(material, effect, shader)
    complaint = "it has no <constant>, <lambert>, <phong> or <blinn> effect"
    material.warn(f"plastic stands in for {material.label}: {complaint}")
    return None


class Effect:
    """The <constant>, <lambert>, <phong> or <blinn> of one material."""

    def __init__(self, material: Element, effect: Element, shader: Element) -> None:
        self._material, self._shader = material, shader
        self._tool = shader.root.text_at("asset/contributor/authoring_tool")
        self._params = {each.get("sid"): each for each in effect.children(".//newparam")}
        for each in material.children("instance_effect/setparam"):
            self._params[each.get("ref")] = each
        self._double_sided = double_sided_flags(effect)
        self.uv_names: list[str] = []
        """Its names for the first and the second uv set."""
        self._keys = self._read_keys(effect)

    def material_name(self, double_sided: list[bool]) -> str:
        """`double_sided` is the geometry's."""
        flags, material = self._double_sided + double_sided, self._material
        sides = "front" if flags and not any(flags) else "both"
        keys = self._keys | {"sides": sides}
        return material.file.material_name((material, sides), material.name or "material", keys)

    def _read_keys(self, effect: Element) -> dict[str, Any]:
        self._shader.warn_of_others(*_COLORS, *_NUMBERS)
        keys = self._unlit() if self._shader.tag == "constant" else self._lit()
        keys |= self._transparency(keys["texture"])
        for extra in effect.children(".//extra/technique/*[texture]"):
            if extra.tag != "bump":
                self._warn(f"has a <{extra.tag}> map, which is not read", extra)
            elif bumps := self._texture_of(extra.required("texture")):
                keys["normal_texture"] = as_normals(bumps)
        reflective = self._values("reflective", 3, 4)
        is_colored = reflective is not None and reflective[:3].any()
        if (is_colored or self._has_texture("reflective")) and self._number("reflectivity", 1):
            self._warn("is <reflective>, which is not read; a material's `mirror` key does that")
        return keys

    def _unlit(self) -> dict[str, Any]:
        slot = "emission" if self._shader.child("emission") else "diffuse"
        texture = self._texture(slot)
        color = self._color(slot) or int(self._has_texture(slot))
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
        slot = self._shader.child("transparent")
        mode = slot.get("opaque") if slot else None
        if slot is None and self._shader.child("transparency") is None:
            return {}
        if mode not in (None, *_OPAQUE_MODES):
            self._warn(f"has the unknown opaque mode {shown(mode)}; it is read as A_ONE")
            mode = "A_ONE"
        if mode is None and _INVERTS_TRANSPARENCY.search(self._tool):
            mode = "RGB_ZERO" if "FBX" in self._tool else "A_ZERO"
        mode = mode or "A_ONE"
        factor = min(max(self._number("transparency", 1), 0), 1)
        if self._has_texture("transparent"):
            return self._opacity_map(mode, factor, color_map)
        given = self._values("transparent", 3, 4)
        rgba = np.ones(4) if given is None else np.append(given, 1)[:4].clip(0, 1)
        if (opacity := round(float(_opacity(rgba, mode, factor)), 6)) > 0:
            return {"opacity": opacity}
        # Most exporters that write a hidden material have the sense of a number backwards.
        if factor and (mode == "A_ONE" or "SketchUp" in self._tool):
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
        if mode.startswith("A") and texture.image.coverage(3) == "opaque":
            mode = mode.replace("A", "RGB")  # A grey picture without alpha is a mask.
        opacity = _opacity(levels_of(texture.image), mode, factor)
        return {"opacity_texture": with_levels(texture, opacity)}

    def _warn(self, message: str, at: Element | None = None) -> None:
        (at or self._shader).warn(f"{self._material.label} {message}")

    def _has_texture(self, slot: str) -> bool:
        return bool(self._shader.child(f"{slot}/texture"))

    def _texture(self, slot: str) -> Texture | None:
        use = self._shader.child(f"{slot}/texture")
        return self._texture_of(use) if use else None

    def _texture_of(self, use: Element) -> Texture | None:
        """What a <texture> shows, or None after a warning."""
        name, uv_name = use.get("texture", ""), use.get("texcoord", "")
        sampler, image_name = self._chain(use)
        images = use.root.children("library_images/image")
        named = (each for each in images if each.get("name") == image_name)
        if (source := use.lookup(image_name, "image") or next(named, None)) is None:
            use.warn(f"a texture is left out: there is no <image> {shown(image_name)}")
        if source is None or source.image is None:
            return None
        if uv_name not in self.uv_names:
            if len(self.uv_names) == 2:
                use.warn(f"the texture {shown(name)} is left out: it needs a third uv set")
                return None
            self.uv_names.append(uv_name)

        def placement(key: str, default: float) -> float:
            """Maya and 3ds Max write these in an extra."""
            given = use.child(f"extra/technique/{key}")
            return float(given.floats(1)[0]) if given else default

        return Texture(
            image=source.image,
            color_space=None if source.image.pixels.dtype == np.uint8 else "linear",
            scale=[placement(f"repeat{axis}", 1) for axis in "UV"],
            offset=[placement(f"offset{axis}", 0) for axis in "UV"],
            rotation=placement("rotateUV", 0),
            wrap=[_wrap(use, sampler, *axes) for axes in ("sU", "tV")],
            filter="nearest" if sampler.text_at("magfilter") == "NEAREST" else "linear",
            uv_set=1 if self.uv_names.index(uv_name) else 0,
        )

    def _chain(self, use: Element) -> tuple[Element, str]:
        """The sampler, or else `use`, and the image's id. A texture should name a sampler, that a
        surface, and that an image, but exporters skip any of the steps."""
        name = use.get("texture", "")
        if sampler := self._params.get(name, use).child("sampler2D"):
            if link := sampler.child("instance_image"):
                return sampler, link.get("url", "")
            name = sampler.text_at("source")
        return sampler or use, self._params.get(name, use).text_at("surface/init_from") or name

    def _values(self, name: str, *counts: int) -> Array | None:
        """The numbers of a slot, given in place or by a <param>. None if it has a texture."""
        slot = self._shader.child(name)
        if slot is None or slot.child("texture"):
            return None
        param = slot.child("param")
        holder = self._params.get(param.get("ref"), slot) if param else slot
        text = "".join(holder.text_at(tag) for tag in ("color", "float", "float3", "float4"))
        if len(values := numbers(text)) in counts and is_usable(values):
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
        if "SketchUp" in self._tool:
            # It writes the bytes of its colour picker, over 255.
            levels = np.rint(255 * rgb.clip(max=1))
            return parse_color("rgb({:g}, {:g}, {:g})".format(*levels), reflectance=True)
        return Color.linear(rgb)


def _opacity(rgba: Array, mode: str, factor: float) -> Array:
    """By the specification's "Determining transparency", with one level for all three channels."""
    level = factor * (rgba[..., 3] if mode.startswith("A") else rgba[..., :3] @ _LUMINANCE)
    return np.asarray(level if mode.endswith("ONE") else 1 - level)


def _wrap(use: Element, sampler: Element, axis: str, maya_axis: str) -> str:
    if _is_on(use.text_at(f"extra/technique/mirror{maya_axis}")):
        return "mirror"
    mode = sampler.text_at(f"wrap_{axis}")
    if not mode and not _is_on(use.text_at(f"extra/technique/wrap{maya_axis}") or "1"):
        return "clamp"
    if mode not in _WRAPS:
        sampler.warn(f"the wrap mode {shown(mode)} is drawn as CLAMP")
    return _WRAPS.get(mode, "clamp")


def _is_on(text: str) -> bool:
    return text.lower() in ("1", "true")
