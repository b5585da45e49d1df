"""Property groups: base materials, colours, textures, composites and multiproperties."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.model_file import read_once
from renderer.formats.models.checks import are_indices, is_usable, usable_rows
from renderer.formats.models.three_mf.layers import Layer, Stack
from renderer.formats.models.three_mf.package import Element, number
from renderer.formats.models.xml_text import numbers
from renderer.scene.color.colors import Color
from renderer.scene.textures import Image, Texture

_COLOR = re.compile(r"\s*#?([0-9a-fA-F]{6})([0-9a-fA-F]{2})?\s*")
_WRAPS = {"wrap": "repeat", "mirror": "mirror", "clamp": "clamp", "none": "clamp"}
_GREY = "B0B0B0FF"


def parse_colors(texts: Sequence[str]) -> tuple[Array, Array]:
    """(N, 4) sRGB with alpha from 0 to 1, and which are malformed. Those are grey."""
    found = [_COLOR.fullmatch(text) for text in texts]
    digits = "".join(each[1] + (each[2] or "FF") if each else _GREY for each in found)
    rgba = np.frombuffer(bytes.fromhex(digits), np.uint8).reshape(-1, 4) / 255
    return rgba, np.array([each is None for each in found], bool)


def picked_color(rgba: Array) -> Color:
    levels = [round(255 * level) for level in rgba[:3].tolist()]
    return Color.picked([level / 255 for level in levels], f"#{bytes(levels).hex()}")


def read_stack(part: Element, pid: float) -> Stack:
    """Raises a SceneError that says why the group cannot be used."""
    if (group := _resource(part, pid)).tag != "multiproperties":
        layer = _layer(group)
        return Stack(layer.label, [layer], np.arange(len(layer.values))[:, None])
    layers = [_layer(_resource(part, each)) for each in numbers(group.get("pids")).tolist()]
    if not layers:
        raise SceneError(f"{group.label} has no layers")
    indices = _rows(group.rows.texts("pindices"), len(layers))
    for layer, column in zip(layers, indices.T, strict=True):
        if not are_indices(column, len(layer.values)).all():
            raise SceneError(f"{group.label} has a missing or wrong index for {layer.label}")
    methods = (group.get("blendmethods", "").split() + ["mix"] * len(layers))[: len(layers) - 1]
    for method in sorted({*methods} - {"mix", "multiply"}):
        group.warn(f'the blend method "{method}" is unknown, and is taken as mix')
    if group.get("displaypropertiesid") or any(layer.finishes for layer in layers):
        group.warn(f"display properties are not read in {group.label}")
    multiplies = [method == "multiply" for method in methods]
    return Stack(group.label, layers, indices.astype(np.int64), multiplies)


def _resource(part: Element, key: float, tag: str | None = None) -> Element:
    found = part.resources.get(key)
    if found is None or tag not in (None, found.tag):
        shown = f"{key:g}" if np.isfinite(key) else "of a missing or malformed id"
        raise SceneError(f"there is no {tag or 'property group'} {shown}")
    return found


@read_once
def _layer(group: Element) -> Layer:
    if group.tag not in ("basematerials", "colorgroup", "texture2dgroup", "compositematerials"):
        raise SceneError(f"{group.label} is not a group of colours or materials")
    if not len(group.rows):
        raise SceneError(f"{group.label} is empty")
    finishes = _finishes(group)
    if group.tag == "texture2dgroup":
        return _texture_layer(group)
    if group.tag == "colorgroup":
        return Layer(group.label, _colors(group, "color"), finishes=finishes)
    if group.tag == "compositematerials":
        return Layer(group.label, _mixes(group), names=[""] * len(group.rows), finishes=finishes)
    if not (rgba := _colors(group, "displaycolor"))[:, 3].any():
        group.warn(f"every alpha in {group.label} is 0: it is drawn opaque")
        rgba[:, 3] = 1
    return Layer(group.label, rgba, names=group.rows.texts("name"), finishes=finishes)


def _colors(group: Element, attribute: str) -> Array:
    rgba, malformed = parse_colors(texts := group.rows.texts(attribute))
    if malformed.any():
        text = texts[malformed.argmax()][:40]
        group.warn(f'grey stands in for "{text}", which is not #RRGGBB or #RRGGBBAA')
    return rgba


def _mixes(group: Element) -> Array:
    bases = _layer(_resource(group.root, group.number("matid"), "basematerials"))
    chosen = numbers(group.get("matindices"))
    if not len(chosen) or not are_indices(chosen, len(bases.values)).all():
        raise SceneError(f"{group.label} mixes materials that are not there")
    shares = _rows(group.rows.texts("values"), len(chosen))
    if not ((shares >= 0).all() and is_usable(shares)):
        raise SceneError(f"{group.label} has a missing or malformed share")
    shares[~shares.any(axis=1)] = 1
    rgba = shares / shares.sum(axis=1, keepdims=True) @ bases.values[chosen.astype(int)]
    return np.asarray(np.rint(rgba * 255) / 255)


def _texture_layer(group: Element) -> Layer:
    source = _resource(group.root, group.number("texid"), "texture2d")
    image = source.archive.image(source.get("path", ""), source.member)
    if image.pixels.dtype != np.uint8:
        raise SceneError(f"{source.label} holds floats, not a PNG or a JPEG")
    styles = [source.get(key, "wrap") for key in ("tilestyleu", "tilestylev")]
    mode = source.get("filter", "auto")
    for word in sorted({*styles} - {*_WRAPS} | {mode} - {"auto", "linear", "nearest"}):
        source.warn(f'the tile style or filter "{word}" is unknown')
    if not (usable := usable_rows(uvs := group.rows.numbers("u", "v"))).all():
        group.warn(f"{group.label} has a missing or malformed u or v")
        uvs[~usable] = 0
    border = ((np.array(styles) == "none") & (np.abs(uvs - 0.5) > 0.5001).any(axis=0)).astype(int)
    if border.any():
        size, margins = np.array(image.pixels.shape[1::-1]), [(border[1],) * 2, (border[0],) * 2]
        padded = np.pad(image.pixels, [*margins, (0, 0)], mode="edge")
        padded[..., 3] = np.pad(image.pixels[..., 3], margins)
        image, uvs = Image(padded), (uvs * size + border) / (size + 2 * border)
    wrap = [_WRAPS.get(style, "repeat") for style in styles]
    texture = Texture(image=image, wrap=wrap, filter="nearest" if mode == "nearest" else "linear")
    return Layer(group.label, uvs, texture, has_border=bool(border.any()))


def _finishes(group: Element) -> list[dict[str, Any]]:
    """Material keys from a group's display properties."""
    if (given := group.plain_keys.get("displaypropertiesid")) is None:
        return []
    source = group.root.resources.get(number(given))
    finishes = [_finish(each) for each in source.children()] if source else []
    if len(finishes) >= len(group.rows) and group.tag != "texture2dgroup" and all(finishes):
        return finishes
    what = source.tag if source else "display properties"
    group.warn(f"the {what} of {group.label} are not read")
    return []


def _finish(element: Element) -> dict[str, Any]:
    """Empty for one that is malformed, or of another kind."""
    if element.tag == "pbmetallic":
        metallic, roughness = element.number("metallicness", 0), element.number("roughness", 1)
        if 0 <= metallic <= 1 and 0 <= roughness <= 1:
            return {"metallic": metallic, "roughness": roughness}
    if element.tag == "pbspecular":
        (specular,), (malformed,) = parse_colors([element.get("specularcolor", "#383838")])
        roughness = 1 - element.number("glossiness", 0)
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
