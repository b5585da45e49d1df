"""An explained pixel in the window: its diagram in the scene, and a small box of figures.

The diagram lies in the world, so it stays in place while the camera moves.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from slimgui import imgui

from renderer.prepared.view import View
from renderer.scene.color.colors import encode_srgb
from renderer.study.diagram import COLORS, aimed_lights, diagram, main_sample, role_of
from renderer.study.explain import Explanation
from renderer.study.marks import Rgba
from renderer.study.report import object_name
from renderer.viewer.painting import packed, paint

_MARGIN, _BOX_WIDTH = 8, 260
"""In points. With less room than that beside the point, the box goes above or below it."""
_MOST_LIGHTS = 4
_INK, _DIM = (235, 237, 242, 255), (160, 166, 180, 255)
_PRODUCTS = {"n_dot_l": ("n·l", "l"), "r_dot_v": ("r·v", "r"), "n_dot_h": ("n·h", "h")}
_BOX = (
    imgui.WindowFlags.ALWAYS_AUTO_RESIZE
    | imgui.WindowFlags.NO_COLLAPSE
    | imgui.WindowFlags.NO_MOVE
    | imgui.WindowFlags.HORIZONTAL_SCROLLBAR
)


def show_explanation(
    found: Explanation,
    view: View,
    pane_corner: tuple[int, int],
    size: tuple[int, int],
    density: float,
    monospace: imgui.Font,
) -> bool:
    """`view` is the pane's as it is now, and `size` that of all panes. False once it is closed."""
    point = view.project(np.array(found["position"]))[:2] if found["object"] else found["pixel"]
    _place_box(np.nan_to_num(np.add(point, pane_corner)).tolist(), size, density)
    imgui.set_next_window_bg_alpha(0.9)
    stays = imgui.begin("Pixel {}, {}###explanation".format(*found["pixel"]), True, _BOX)[1]
    light = _summary(found)
    is_open = imgui.tree_node("Details")
    imgui.same_line(spacing=imgui.get_font_size())
    _text(_DIM, "Orbit to see it from the side.")
    if is_open:
        imgui.push_font(monospace, 13)
        imgui.text(str(found))
        imgui.pop_font()
        imgui.tree_pop()
    imgui.end()
    paint(diagram(found, view, density, light), pane_corner, view.size)
    return stays


def _place_box(point: Sequence[float], size: tuple[int, int], density: float) -> None:
    """In the corner that is furthest from the point, and never so large as to reach it."""
    margin, clearance = _MARGIN * density, 24 * density
    anchor = [float(at < side / 2) for at, side in zip(point, size, strict=True)]
    whole = [max(side - 2 * margin, 1) for side in size]
    beside, beyond = (
        max(min(max(at, side - at) - clearance - margin, most), 1)
        for at, side, most in zip(point, size, whole, strict=True)
    )
    imgui.set_next_window_pos(
        (margin + anchor[0] * whole[0], margin + anchor[1] * whole[1]), pivot=(anchor[0], anchor[1])
    )
    is_roomy = beside > _BOX_WIDTH * density
    largest = (beside, whole[1]) if is_roomy else (whole[0], beyond)
    imgui.set_next_window_size_constraints((0, 0), largest)


def _summary(found: Explanation) -> int | None:
    """Returns the light that the pointer is on."""
    if found["total"]:
        _swatch(found["encoded"])
        imgui.text("{}, {}, {}".format(*found["total"]))
        imgui.same_line()
    _text(_DIM, object_name(found["object"]) if found["object"] else "the background")
    if not found["total"]:
        imgui.push_text_wrap_pos(imgui.get_font_size() * 18)
        _text(COLORS["shadow"], found["notes"][0])
        imgui.pop_text_wrap_pos()
    light, sample = None, main_sample(found)
    if sample and "carried" in sample:
        _text(_DIM, f"lit at {sample['at']}, weight {sample['weight']:.2f}")
    if sample:
        light = _light_rows(sample)
    if "rays" in found:
        _ray_rows(found)
    elif sample:
        terms = [term for term in ("emission", "ambient") if any(sample[term])]
        rows = [(term, _INK, sample[term]) for term in (*terms, "diffuse", "specular")]
        _color_rows(rows, found["color_space"])
    return light


def _light_rows(sample: Mapping[str, Any]) -> int | None:
    hovered = None
    for number in sorted(aimed_lights(sample)[:_MOST_LIGHTS]):
        light = sample["lights"][number]
        imgui.begin_group()
        imgui.text(f"light {number}")
        for column, (key, (name, role)) in enumerate(_PRODUCTS.items()):
            if key in light:
                imgui.same_line(imgui.get_font_size() * (3.4 + 4.3 * column))
                _text(COLORS[role], f"{name} {light[key]:.2f}")
        if light["type"] == "area":
            imgui.same_line(imgui.get_font_size() * 3.4)
            _text(_DIM, "an area: l points to its centre")
        imgui.end_group()
        hovered = number if imgui.is_item_hovered() else hovered
    return hovered


def _ray_rows(found: Explanation) -> None:
    """What each kind of ray adds. The names' colours are the diagram's legend."""
    rows = []
    for role, color in COLORS.items():
        if rays := [ray for ray in found["rays"] if role_of(ray) == role]:
            light = np.sum([ray["contribution"] or [0.0] * 3 for ray in rays], axis=0).tolist()
            rows.append((f"{len(rays)} {role}", color, light if found["total"] else None))
    _color_rows(rows, found["color_space"])


def _color_rows(rows: Sequence[tuple[str, Rgba, Any]], space: str) -> None:
    imgui.separator()
    for name, color, linear in rows:
        _text(color, name)
        if linear is not None:
            imgui.same_line(imgui.get_font_size() * 6.6)
            clamped = np.clip(linear, 0, 1)
            _swatch((encode_srgb(clamped) if space == "srgb" else clamped).tolist())
            _text(_DIM, "{:.3f}  {:.3f}  {:.3f}".format(*linear))


def _text(color: Rgba, text: str) -> None:
    red, green, blue, alpha = (channel / 255 for channel in color)
    imgui.text_colored((red, green, blue, alpha), text)


def _swatch(encoded: Sequence[float]) -> None:
    (left, top), side = imgui.get_cursor_screen_pos(), imgui.get_font_size()
    canvas, (red, green, blue) = imgui.get_window_draw_list(), (round(255 * c) for c in encoded)
    canvas.add_rect_filled((left, top), (left + side, top + side), packed((red, green, blue, 255)))
    canvas.add_rect((left, top), (left + side, top + side), packed((*_DIM[:3], 120)))
    imgui.dummy((side, side))
    imgui.same_line()
