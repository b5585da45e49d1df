"""A pinned point in the window: its diagram in the scene, and a small box of figures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from slimgui import imgui

from renderer.scene.color.colors import encode_srgb
from renderer.study.diagram import COLORS, aimed_lights, diagram, main_sample, role_of
from renderer.study.explain import Explanation
from renderer.study.pin import Pin
from renderer.study.report import contribution_of, object_name
from renderer.viewer.painting import DIM, INK, MARGIN, box, paint, write
from renderer.viewer.session import Session

_BOX_WIDTH = 260
"""In points. With less room than that beside the point, the box goes above or below it."""
_MOST_LIGHTS = 4
_LARGE_TYPE = 34
"""In points, of the products in a presentation."""
_PRODUCTS = {"n_dot_l": ("n·l", "l"), "r_dot_v": ("r·v", "r"), "n_dot_h": ("n·h", "h")}


def show_explanation(session: Session, pin: Pin, monospace: imgui.Font) -> None:
    found, corner, top = pin.found, session.pinned_pane[:2], session.heading_height
    view, density = session.inputs().view, session.density
    point = view.project(np.array(found["position"]))[:2] if found["object"] else found["pixel"]
    point, size = (
        np.nan_to_num(np.add(point, corner)) - (0, top),
        np.subtract(session.size, (0, top)),
    )
    # The box is in the corner that is furthest from the point, and never so large as to reach it.
    beside, beyond = np.maximum(point, size - point) - (24 + MARGIN) * density
    largest = (beside, np.inf) if beside > _BOX_WIDTH * density else (np.inf, beyond)
    anchor = (point < size / 2).astype(float)
    numbers = aimed_lights(sample) if (sample := main_sample(found)) else []
    chosen = pin.light if pin.light in numbers else next(iter(numbers), None)
    imgui.set_next_window_bg_alpha(0.9)
    if session.is_presenting:
        # Heads hide the foot of a screen. It stays on the right until the point comes near.
        top_corner = np.array([point[0] < 0.65 * size[0], 0], float)
        with box("##products", top_corner, session.size, density, top=session.panes()[0].top):
            _large_summary(found, chosen, _LARGE_TYPE / (1.5 if session.comparing else 1))
        paint(diagram(found, view, density, chosen), *corner)
        return
    title = "Pixel {}, {}###explanation".format(*found["pixel"])
    with box(title, anchor, session.size, density, largest) as stays:
        light = _summary(found)
        is_open = imgui.tree_node("Details")
        imgui.same_line(spacing=imgui.get_font_size())
        write(DIM, "Orbit to see it from the side." if pin.keeps_eye else "F freezes the eye.")
        if is_open:
            imgui.push_font(monospace, 13)
            imgui.text(str(found))
            imgui.pop_font()
            imgui.tree_pop()
    paint(diagram(found, view, density, chosen if light is None else light), *corner)
    session.pin = pin if stays else None


def _large_summary(found: Explanation, number: int | None, points: float) -> None:
    """For the back row: one light's products, and each term as a colour and a number."""
    sample = main_sample(found)
    imgui.push_font(None, points)
    em = imgui.get_font_size()
    if sample and number is not None:
        if len(aimed_lights(sample)) > 1:
            imgui.push_font(None, 0.65 * points)
            write(INK, f"light {number}")
            imgui.pop_font()
        light = sample["lights"][number]
        for key, (name, role) in _PRODUCTS.items():
            if key in light:
                write(COLORS[role], name)
                imgui.same_line(2.9 * em)
                write(COLORS[role], f"{light[key]:.2f}")
    imgui.push_font(None, 0.65 * points)
    if "rays" in found:
        _ray_rows(found, as_mean=True)
    elif sample:
        _term_rows(sample, found["color_space"], as_mean=True)
    else:
        write(INK, "unlit" if found["object"] else "the background")
    imgui.pop_font()
    imgui.pop_font()


def _summary(found: Explanation) -> int | None:
    """Returns the light that the pointer is on."""
    if found["total"]:
        _swatch(found["encoded"])
        imgui.text("{}, {}, {}".format(*found["total"]))
        imgui.same_line()
    write(DIM, object_name(found["object"]) if found["object"] else "the background")
    if not found["total"]:
        write(COLORS["shadow"], found["notes"][0], wrap_at=imgui.get_font_size() * 18)
    sample = main_sample(found)
    if sample and "carried" in sample:
        write(DIM, f"lit at {sample['at']}, weight {sample['weight']:.2f}")
    light = _light_rows(sample) if sample else None
    if "rays" in found:
        imgui.separator()
        _ray_rows(found)
    elif sample:
        imgui.separator()
        _term_rows(sample, found["color_space"])
    return light


def _term_rows(sample: Mapping[str, Any], space: str, *, as_mean: bool = False) -> None:
    for term in ("emission", "ambient", "diffuse", "specular"):
        if term in ("diffuse", "specular") or any(sample[term]):
            write(INK, term)
            _light_beside(sample[term], space, as_mean=as_mean)


def _light_rows(sample: Mapping[str, Any]) -> int | None:
    hovered = None
    for number in sorted(aimed_lights(sample)[:_MOST_LIGHTS]):
        light = sample["lights"][number]
        imgui.begin_group()
        imgui.text(f"light {number}")
        for column, (key, (name, role)) in enumerate(_PRODUCTS.items()):
            if key in light:
                imgui.same_line(imgui.get_font_size() * (3.4 + 4.3 * column))
                write(COLORS[role], f"{name} {light[key]:.2f}")
        if light["type"] == "area":
            imgui.same_line(imgui.get_font_size() * 3.4)
            write(DIM, "an area: l points to its centre")
        imgui.end_group()
        hovered = number if imgui.is_item_hovered() else hovered
    return hovered


def _ray_rows(found: Explanation, *, as_mean: bool = False) -> None:
    """What each kind of ray adds. The names' colours are the diagram's legend."""
    for role, color in COLORS.items():
        if rays := [ray for ray in found["rays"] if role_of(ray) == role]:
            write(color, f"{len(rays)} {role}")
            if found["total"]:
                _light_beside(contribution_of(rays), found["color_space"], as_mean=as_mean)


def _light_beside(linear: Sequence[float], space: str, *, as_mean: bool) -> None:
    imgui.same_line(imgui.get_font_size() * (5.4 if as_mean else 6.6))
    clamped = np.clip(linear, 0, 1)
    _swatch((encode_srgb(clamped) if space == "srgb" else clamped).tolist())
    if as_mean:
        write(INK, f"{np.mean(linear):.2f}")
    else:
        write(DIM, "{:.3f}  {:.3f}  {:.3f}".format(*linear))


def _swatch(encoded: Sequence[float]) -> None:
    (red, green, blue), side = encoded, imgui.get_font_size()
    flags = imgui.ColorEditFlags.NO_TOOLTIP | imgui.ColorEditFlags.NO_DRAG_DROP
    name = f"row {imgui.get_cursor_pos_y()}"
    imgui.color_button(name, (red, green, blue, 1), flags, (side, side))
    imgui.same_line()
