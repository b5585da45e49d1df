"""A picture with an explanation's diagram drawn on it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from renderer.arrays import Array, normalized
from renderer.engine import Renderer
from renderer.geometry.transforms import axis_rotation
from renderer.prepared.frame_inputs import FrameInputs, frame_inputs
from renderer.prepared.markers import pinned_lights
from renderer.scene.scene import Scene
from renderer.study.diagram import COLORS, diagram, role_of
from renderer.study.marks import DARK, SUBSCRIPT_DROP, SUBSCRIPT_SIZE, Label, Mark

_FINER = 3
"""Pillow does not smooth lines, so it draws them larger."""


def annotated(
    gpu: Renderer,
    scene: Scene,
    found: Mapping[str, Any],
    settings: Mapping[str, Any],
    orbit: tuple[float, float] | None = None,
) -> Array:
    """(H, W, 4) uint8. `orbit` takes the camera so many degrees to the right, and up."""
    inputs = frame_inputs(scene, None, settings)
    if orbit:
        turned = frame_inputs(scene, _orbited(scene, inputs, *orbit), settings)
        inputs = replace(turned, lights=pinned_lights(inputs))
    density = max(min(inputs.view.size) / 600, 1)
    marks = diagram(found, inputs.view, density) + _legend(found, inputs.view.size[1], density)
    return _painted(gpu._frame(scene, inputs, ("color",)).color, marks)


def _orbited(scene: Scene, inputs: FrameInputs, right: float, up: float) -> dict[str, Any]:
    view, keys = inputs.view, inputs.view.lens_keys(scene.camera)
    upright, axes = normalized(np.array(keys.get("up", scene.camera.up))), view.view_from_world
    turn = (axis_rotation(upright, right) @ axis_rotation(axes[0, :3], -up))[:3, :3]
    position = view.pivot + view.focus * turn @ axes[2, :3]
    return keys | {"position": position, "target": view.pivot, "up": turn @ axes[1, :3]}


def _legend(found: Mapping[str, Any], height: int, density: float) -> list[Mark]:
    """The kinds of ray, along the lower edge."""
    roles, size = {role_of(ray) for ray in found.get("rays", ())}, 13 * density
    left, bottom, labels = size / 2, height - size / 2, list[Mark]()
    for role in (each for each in COLORS if each in roles):
        right = left + (0.5 * len(role) + 1) * size
        labels.append(Label((left, bottom - 1.5 * size, right, bottom), role, COLORS[role], size))
        left = right + size / 3
    return labels


def _painted(picture: Array, marks: list[Mark]) -> Array:
    page = Image.fromarray(picture)
    finer = _FINER if max(page.size) <= 2000 else 1
    layer = Image.new("RGBA", (page.width * finer, page.height * finer))
    pen = ImageDraw.Draw(layer)
    for mark in marks:
        places = (finer * np.ravel(mark[0])).tolist()
        if isinstance(mark, Label):
            left, top, right, bottom = places
            pen.rounded_rectangle(places, mark.size * finer / 4, DARK)
            size = mark.size * finer
            font, small = (ImageFont.load_default(size * each) for each in (1, SUBSCRIPT_SIZE))
            x = (left + right + font.getlength(mark.text) - small.getlength(mark.subscript)) / 2
            y = (top + bottom) / 2
            pen.text((x, y), mark.text, mark.color, font, anchor="rm")
            pen.text((x, y + SUBSCRIPT_DROP * size), mark.subscript, mark.color, small, anchor="lm")
        elif mark.width:
            pen.line(places, mark.color, round(mark.width * finer), "curve")
        else:
            pen.polygon(places, mark.color)
    return np.array(Image.alpha_composite(page, layer.reduce(finer)))
