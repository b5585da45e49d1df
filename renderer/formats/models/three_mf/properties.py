"""Property groups: base materials, colours, textures, composites and multiproperties."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.models.checks import usable_rows
from renderer.formats.models.three_mf.layers import Layer, Stack
from renderer.formats.models.three_mf.package import ModelPart, label_of
from renderer.formats.models.three_mf.tables import are_indices, number
from renderer.formats.models.xml_text import Element, numbers
from renderer.scene.color.colors import Color
from renderer.scene.textures import Image, Texture

_COLOR = re.compile(r"\s*#?([0-9a-fA-F]{6})([0-9a-fA-F]{2})?\s*")
_WRAPS = {"wrap": "repeat", "mirror": "mirror", "clamp": "clamp", "none": "clamp"}
_GREY = "B0B0B0FF"


class UnusableGroupError(Exception):
    """A property group cannot be read, for the reason given."""


def parse_colors(texts: Sequence[str]) -> tuple[Array, Array]:
    """(N, 4) sRGB with alpha from 0 to 1, and which are malformed. Those are grey."""
    found = [_COLOR.fullmatch(text) for text in texts]
    digits = "".join(each[1] + (each[2] or "FF") if each else _GREY for each in found)
    rgba = np.frombuffer(bytes.fromhex(digits), np.uint8).reshape(-1, 4) / 255
    return rgba, np.array([each is None for each in found], bool)


def picked_color(rgba: Array) -> Color:
    levels = [round(255 * level) for level in rgba[:3].tolist()]
    return Color.picked([level / 255 for level in levels], f"#{bytes(levels).hex()}")


class Groups:
    """The reader of one model part's property groups: each once, when a triangle first uses it."""

    def __init__(self, part: ModelPart) -> None:
        self._part = part
        self._stacks: dict[float, Stack | None] = {}
        self._layers: dict[Element, Layer] = {}
        self._textures: dict[Element, Texture] = {}

    def stack(self, pid: float, user: Element) -> Stack | None:
        """None, with a warning, for a group that cannot be read."""
        if pid not in self._stacks:
            try:
                group = self._resource(pid)
                is_layered = group.tag == "multiproperties"
                self._stacks[pid] = (
                    self._multi(group) if is_layered else Stack.of(self._layer(group))
                )
            except UnusableGroupError as error:
                self._part.warn(user, f"colours of {label_of(user)} are left out: {error}")
                self._stacks[pid] = None
        return self._stacks[pid]

    def _resource(self, key: float, tag: str | None = None) -> Element:
        found = self._part.resources.get(key)
        if found is None or tag not in (None, found.tag):
            shown = f"{key:g}" if np.isfinite(key) else "of a missing or malformed id"
            raise UnusableGroupError(f"there is no {tag or 'property group'} {shown}")
        return found

    def _layer(self, group: Element) -> Layer:
        readers = {
            "basematerials": self._base_materials,
            "colorgroup": self._color_group,
            "texture2dgroup": self._texture_group,
            "compositematerials": self._composites,
        }
        if group.tag not in readers:
            raise UnusableGroupError(f"{label_of(group)} is not a group of colours or materials")
        if group not in self._layers:
            if not len(self._part.table(group)):
                raise UnusableGroupError(f"{label_of(group)} is empty")
            self._layers[group] = readers[group.tag](group)
        return self._layers[group]

    def _colors(self, group: Element, attribute: str) -> Array:
        texts = self._part.table(group).texts(attribute)
        rgba, malformed = parse_colors(texts)
        if malformed.any():
            text = texts[malformed.argmax()][:40]
            self._part.warn(
                group, f'grey stands in for "{text}", which is not #RRGGBB or #RRGGBBAA'
            )
        return rgba

    def _base_materials(self, group: Element) -> Layer:
        rgba = self._colors(group, "displaycolor")
        if not rgba[:, 3].any():
            self._part.warn(group, f"every alpha in {label_of(group)} is 0: it is drawn opaque")
            rgba[:, 3] = 1
        names = self._part.table(group).texts("name")
        return Layer(label_of(group), rgba, names=names, finishes=self._finishes(group))

    def _color_group(self, group: Element) -> Layer:
        return Layer(label_of(group), self._colors(group, "color"), finishes=self._finishes(group))

    def _composites(self, group: Element) -> Layer:
        bases = self._layer(self._resource(number(group.get("matid")), "basematerials"))
        chosen = numbers(group.get("matindices"))
        if not len(chosen) or not are_indices(chosen, len(bases.values)).all():
            raise UnusableGroupError(f"{label_of(group)} mixes materials that are not there")
        shares = _rows(self._part.table(group).texts("values"), len(chosen))
        if not ((shares >= 0).all() and usable_rows(shares).all()):
            raise UnusableGroupError(f"{label_of(group)} has a missing or malformed share")
        shares[~shares.any(axis=1)] = 1
        rgba = shares / shares.sum(axis=1, keepdims=True) @ bases.values[chosen.astype(int)]
        rgba = np.rint(rgba * 255) / 255
        return Layer(label_of(group), rgba, names=[""] * len(rgba), finishes=self._finishes(group))

    def _texture_group(self, group: Element) -> Layer:
        self._finishes(group)
        source = self._resource(number(group.get("texid")), "texture2d")
        texture, uvs = self._texture(source), self._part.table(group).numbers("u", "v")
        if not (usable := usable_rows(uvs)).all():
            self._part.warn(group, f"{label_of(group)} has a missing or malformed u or v")
            uvs[~usable] = 0
        untiled = np.array([source.get(key) == "none" for key in ("tilestyleu", "tilestylev")])
        border = (untiled & (np.abs(uvs - 0.5) > 0.5001).any(axis=0)).astype(int)
        if not border.any():
            return Layer(label_of(group), uvs, texture)
        pixels = texture.image.pixels
        size = np.array(pixels.shape[1::-1])
        margins = [(border[1],) * 2, (border[0],) * 2]
        padded = np.pad(pixels, [*margins, (0, 0)], mode="edge")
        padded[..., 3] = np.pad(pixels[..., 3], margins)
        texture = Texture(image=Image(padded), wrap=texture.wrap, filter=texture.filter)
        uvs = (uvs * size + border) / (size + 2 * border)
        return Layer(label_of(group), uvs, texture, has_border=True)

    def _texture(self, source: Element) -> Texture:
        if source not in self._textures:
            try:
                image = self._part.archive.image(source.get("path", ""), self._part.folder)
            except SceneError as error:
                raise UnusableGroupError(error) from None
            if image.pixels.dtype != np.uint8:
                raise UnusableGroupError(f"{label_of(source)} holds floats, not a PNG or a JPEG")
            styles = [source.get(key, "wrap") for key in ("tilestyleu", "tilestylev")]
            mode = source.get("filter", "auto")
            for word in sorted({*styles} - {*_WRAPS} | {mode} - {"auto", "linear", "nearest"}):
                self._part.warn(source, f'the tile style or filter "{word}" is unknown')
            self._textures[source] = Texture(
                image=image,
                wrap=[_WRAPS.get(style, "repeat") for style in styles],
                filter="nearest" if mode == "nearest" else "linear",
            )
        return self._textures[source]

    def _multi(self, group: Element) -> Stack:
        layers = [self._layer(self._resource(pid)) for pid in numbers(group.get("pids")).tolist()]
        if not layers:
            raise UnusableGroupError(f"{label_of(group)} has no layers")
        indices = _rows(self._part.table(group).texts("pindices"), len(layers))
        for layer, column in zip(layers, indices.T, strict=True):
            if not are_indices(column, len(layer.values)).all():
                raise UnusableGroupError(
                    f"{label_of(group)} has a missing or wrong index for {layer.label}"
                )
        methods = (group.get("blendmethods", "").split() + ["mix"] * len(layers))[: len(layers) - 1]
        for method in sorted({*methods} - {"mix", "multiply"}):
            self._part.warn(group, f'the blend method "{method}" is unknown, and is taken as mix')
        if group.get("displaypropertiesid") or any(layer.finishes for layer in layers):
            self._part.warn(group, f"display properties are not read in {label_of(group)}")
        multiplies = [method == "multiply" for method in methods]
        return Stack(label_of(group), layers, indices.astype(np.int64), multiplies)

    def _finishes(self, group: Element) -> list[dict[str, Any]]:
        """Material keys from a group's display properties."""
        given = [text for key, text in group.items() if key.endswith("displaypropertiesid")]
        if not given:
            return []
        source = self._part.resources.get(number(given[0]))
        finishes = [_finish(each) for each in source.children()] if source is not None else []
        fits = len(finishes) >= len(self._part.table(group)) and group.tag != "texture2dgroup"
        if fits and all(finishes):
            return finishes
        what = "display properties" if source is None else source.tag
        self._part.warn(group, f"the {what} of {label_of(group)} are not read")
        return []


def _finish(element: Element) -> dict[str, Any]:
    """Empty for one that is malformed, or of another kind."""
    if element.tag == "pbmetallic":
        metallic = number(element.get("metallicness"), 0)
        roughness = number(element.get("roughness"), 1)
        if 0 <= metallic <= 1 and 0 <= roughness <= 1:
            return {"metallic": metallic, "roughness": roughness}
    if element.tag == "pbspecular":
        (specular,), (malformed,) = parse_colors([element.get("specularcolor", "#383838")])
        roughness = 1 - number(element.get("glossiness"), 0)
        if 0 <= roughness <= 1 and not malformed:
            # The inverse of the width that a shininess implies.
            shininess = (max(roughness, 0.1) ** -4 - 1) / 2
            return {"specular": picked_color(specular), "shininess": max(shininess, 1)}
    return {}


def _rows(texts: Sequence[str], width: int) -> Array:
    """Lists of numbers, each cut or filled with zeros to `width`. An empty one gives inf."""
    padding = ["0"] * width
    words = [word for text in texts for word in ((text.split() or ["inf"]) + padding)[:width]]
    return np.array([number(word) for word in words]).reshape(-1, width)
