"""An explanation as a drawing: the vectors at the point, and the tree of rays, from any view."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from renderer.arrays import Array, normalized
from renderer.geometry.transforms import axis_rotation
from renderer.headless import Renderer
from renderer.prepared.frame_inputs import FrameInputs, frame_inputs
from renderer.prepared.markers import pinned_lights
from renderer.prepared.view import View
from renderer.scene.scene import Scene
from renderer.study.marks import Marks, Rgba, along
from renderer.study.report import strongest_lights

COLORS: dict[str, Rgba] = {
    "n": (110, 230, 140, 255),
    "l": (255, 214, 92, 255),
    "v": (245, 246, 250, 255),
    "r": (255, 150, 80, 255),
    "h": (205, 160, 255, 255),
    "camera": (245, 246, 250, 255),
    "reflected": (84, 208, 255, 255),
    "refracted": (255, 128, 208, 255),
    "straight": (180, 190, 205, 255),
    "shadow": (255, 214, 92, 255),
    "blocked": (255, 96, 86, 255),
}
_ARROW_POINTS = 120
_LEAST_DRAWN, _LEAST_LABELLED = 0.002, 0.01
_MOST_DRAWN, _MOST_LABELLED = 60, 14


def diagram(
    found: Mapping[str, Any], view: View, density: float, light: int | None = None
) -> Marks:
    """`light` is the one whose r and h are shown: by default, the brightest."""
    marks = Marks(view, density)
    eye, ahead = (np.array(found["camera_ray"][key]) for key in ("origin", "direction"))
    point = np.array(found["position"]) if found["object"] else eye + ahead * view.far
    if found["object"]:
        _vectors(marks, found, light)
    for center in marks.seen(point, point)[:1]:
        marks.line(marks.circle(center, 5), COLORS["camera"], 1.5)
    if "rays" in found:
        _tree(marks, found["rays"])
    else:
        marks.line(marks.seen(eye, point), _faded(COLORS["camera"], 0.5), 1, dashed=True)
    return marks


def annotated(
    gpu: Renderer, scene: Scene, found: Mapping[str, Any], orbit: tuple[float, float] | None
) -> Array:
    """The picture with the diagram. `orbit` takes the camera so many degrees right, and up."""
    inputs = frame_inputs(scene, None, {})
    if orbit:
        turned = frame_inputs(scene, _orbited(scene, inputs, *orbit), {})
        inputs = replace(turned, lights=pinned_lights(inputs))
    inputs = gpu._after_crop(scene, inputs)
    width, height = inputs.size
    marks = diagram(found, inputs.view, max(min(width, height) / 600, 1))
    # The legend names the kinds of ray, along the lower edge.
    roles = {role_of(ray) for ray in found.get("rays", ())}
    places = np.array([(x, height - 14 * marks.density) for x in range(width)])
    for role in (each for each in COLORS if each in roles):
        marks.label(places, role, COLORS[role], 13)
    return marks.painted_on(gpu._frame(scene, inputs, ("color",)).color)


def _orbited(scene: Scene, inputs: FrameInputs, right: float, up: float) -> dict[str, Any]:
    view, keys = inputs.view, inputs.view.lens_keys(scene.camera)
    upright, axes = normalized(np.array(view.up)), view.view_from_world
    turn = (axis_rotation(upright, right) @ axis_rotation(axes[0, :3], -up))[:3, :3]
    position = view.pivot + view.focus * turn @ axes[2, :3]
    return keys | {"position": position, "target": view.pivot, "up": turn @ axes[1, :3]}


def main_sample(found: Mapping[str, Any]) -> Mapping[str, Any] | None:
    """The lit point that counts most: under flat or Gouraud shading, it is not the pixel's."""
    return max(found.get("samples", ()), key=lambda each: each["weight"], default=None)


def aimed_lights(sample: Mapping[str, Any]) -> list[int]:
    """The strongest lights that have a direction, the brightest first."""
    return [n for n in strongest_lights(sample) if sample["lights"][n]["type"] != "environment"]


def role_of(ray: Mapping[str, Any]) -> str:
    """Its key in COLORS."""
    return "blocked" if ray["kind"] == "shadow" and not any(ray["passes"]) else str(ray["kind"])


def _vectors(marks: Marks, found: Mapping[str, Any], chosen: int | None) -> None:
    sample = main_sample(found) or found
    origin, n, v = (np.array(sample[key]) for key in ("position", "n", "v"))
    view, depth = marks.view, marks.view.project(origin)[2]
    if depth <= 0:
        return
    # The arrows keep their size on the screen.
    pixel = (view.window[3] - view.window[2]) / view.size[1] * (1 if view.orthographic else depth)
    length = pixel * min(_ARROW_POINTS * marks.density, 0.25 * min(view.size))
    arrows = [("n", "", n), ("v", "", v)]
    numbers = aimed_lights(sample) if "lights" in sample else []
    for number in numbers:
        l, subscript = np.array(sample["lights"][number]["l"]), str(number) * (len(numbers) > 1)
        arrows.append(("l", subscript, l))
        if number == (numbers[0] if chosen is None else chosen):
            arrows += [("r", subscript, 2 * (n @ l) * n - l), ("h", subscript, normalized(l + v))]
    labels = [
        (name, subscript, _arrow(marks, path, COLORS[name]))
        for name, subscript, direction in arrows
        if len(path := marks.seen(origin, origin + length * direction))
    ]
    for name, subscript, places in labels:
        marks.label(places, name, COLORS[name], 17, subscript)

    # A circle in the tangent plane shows how the surface lies.
    across = normalized(np.cross(n, np.eye(3)[np.abs(n).argmin()]))
    angles = np.linspace(0, math.tau, 41)[:, None]
    rim = origin + 0.3 * length * (np.cos(angles) * across + np.sin(angles) * np.cross(n, across))
    if np.isfinite(outline := view.project(rim)).all() and outline[:, 2].min() > 0:
        marks.line(outline[:, :2] + 0.5, _faded(COLORS["n"], 0.6), 1)
    if len(corners := found["samples"]) > 1:
        for corner, following in zip(corners, [*corners[1:], corners[0]], strict=True):
            edge = marks.seen(corner["position"], following["position"])
            marks.line(edge, _faded(COLORS["straight"], 0.8), 1)
            if marks.length(edge) > 40:
                places = marks.around(edge[0], edge[0] - edge[-1])
                marks.label(places, f"{corner['weight']:.2f}", COLORS["straight"], 12)


def _arrow(marks: Marks, path: Array, color: Rgba) -> Array:
    """Returns the places for its label."""
    heading = path[-1] - path[0]
    if (length := marks.length(path)) < 8:
        # Seen end-on, it is a ring, as in a textbook.
        marks.line(ring := marks.circle(path[-1], 8), color, 1.5)
        marks.keep_clear(ring)
        return marks.around(ring[3], ring[3] - path[-1])
    head = min(12, length)
    marks.arrowhead(path[-1], heading, color, head)
    marks.line(along(path, np.linspace(0, 1 - 0.8 * head / length, len(path))), color, 2.5)
    marks.keep_clear(path)
    return marks.around(path[-1], heading)


def _tree(marks: Marks, rays: Sequence[Mapping[str, Any]]) -> None:
    """The heavier a ray, the wider it is, and the better its label's place."""
    labelled = 0
    for ray in sorted(rays, key=lambda each: -max(each["weight"]))[:_MOST_DRAWN]:
        if (weight := max(ray["weight"])) < _LEAST_DRAWN:
            break
        origin, is_shadow = np.array(ray["origin"]), ray["kind"] == "shadow"
        away = origin + 0.35 * marks.view.height_at_focus * np.array(ray["direction"])
        path = marks.seen(origin, ray["end"] or away)
        if (length := marks.length(path)) < 2:
            continue
        color, width = COLORS[role_of(ray)], 1.7 + (0.8 if is_shadow else 1.8) * math.sqrt(weight)
        shade = _faded(color, min(0.6 + 20 * weight, 1))
        if ray["end"] and len(end := marks.seen(ray["end"], ray["end"])):
            marks.dot(end[0], color, width + 1)
        if length > 30 and ray["kind"] not in ("camera", "shadow"):
            tail, tip = along(path, np.array([0.7, 0.72]) if ray["end"] else np.array([0.98, 1]))
            size = 6 + 2 * width
            tip += normalized(tip - tail) * marks.density * size / 2
            marks.arrowhead(tip, tip - tail, color, size)
        marks.line(path, shade, width, dashed=is_shadow)
        is_telling = ray["kind"] != "camera" and weight >= _LEAST_LABELLED
        if is_telling and length > 36 and labelled < _MOST_LABELLED:
            labelled += 1
            text = f"{weight:.2f}"
            if is_shadow and 0 < max(ray["passes"]) < 0.995:
                text += f" x {max(ray['passes']):.2f}"
            places = along(path, np.array([0.45, 0.3, 0.58, 0.85, 0.18, 0.95]))
            marks.label(places, text, color, 13)


def _faded(color: Rgba, opacity: float) -> Rgba:
    return *color[:3], round(255 * opacity)
