"""What is written over the picture: messages, help, an explanation, and the lights' handles."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from slimgui import imgui

from renderer.prepared.markers import world_pose
from renderer.viewer.explanation import show_explanation
from renderer.viewer.keys import CONTROLS
from renderer.viewer.session import Session

HANDLE_RADIUS = 10
"""In points."""
_RED, _AMBER, _WHITE = (1.0, 0.5, 0.45, 1), (1.0, 0.82, 0.4, 1), (0.92, 0.93, 0.95, 1)
_FLOATING = imgui.WindowFlags.ALWAYS_AUTO_RESIZE | imgui.WindowFlags.NO_COLLAPSE
_PASSIVE = imgui.WindowFlags.NO_TITLE_BAR | imgui.WindowFlags.NO_INPUTS


def light_handles(session: Session) -> Iterator[tuple[int, float, float]]:
    """Each light's number and place in the window. One that is out of sight waits at the edge."""
    if "lights" not in session.scene.render.overlay:
        return
    inputs, margin = session.inputs(), 1.5 * HANDLE_RADIUS * session.density
    size = np.array(session.pane_size)
    for number, light in enumerate(inputs.lights.all):
        position = world_pose(light, inputs)[0]
        if np.isnan(projected := inputs.view.project(position)).any():  # It is beyond the lens.
            projected = replace(inputs.view, distortion=None).project(position)
        *place, depth = np.nan_to_num(projected, nan=0).clip(-1e9, 1e9)
        offset = (place - size / 2) * (1 if depth > 0 or inputs.view.orthographic else -1)
        x, y = size / 2 + offset / max((np.abs(offset) / np.maximum(size / 2 - margin, 1)).max(), 1)
        for left, top, _ in session.panes() if light.type != "environment" else ():
            yield number, left + x, top + y


def build(session: Session, monospace: imgui.Font) -> None:
    with session.surviving():
        _marks(session)
    _messages(session)
    if session.explanation:
        view, corner = session.inputs().view, session.explained_pane
        if not show_explanation(
            session.explanation, view, corner, session.size, session.density, monospace
        ):
            session.explanation = None
    if session.showing_help:
        with _window(session, "Help", (0.5, 0.5), closable=True) as session.showing_help:
            imgui.push_style_var(imgui.StyleVar.CELL_PADDING, (4 * session.density, 0))
            if imgui.begin_table("controls", 2, imgui.TableFlags.SIZING_FIXED_FIT):
                for control, meaning in CONTROLS:
                    imgui.table_next_column()
                    imgui.text_colored(_AMBER, f"{control}  ")
                    imgui.table_next_column()
                    imgui.text(meaning)
                imgui.end_table()
            imgui.pop_style_var()


@contextmanager
def _window(
    session: Session,
    title: str,
    anchor: tuple[float, float],
    *,
    closable: bool = False,
) -> Iterator[bool]:
    """`anchor` runs from 0 to 1 across and down the picture."""
    margin = 8 * session.density
    width, height = (max(side - 2 * margin, 1) for side in session.size)
    imgui.set_next_window_pos(
        (margin + anchor[0] * width, margin + anchor[1] * height), pivot=anchor
    )
    imgui.set_next_window_size_constraints((0, 0), (width, height))
    flags = imgui.WindowFlags.HORIZONTAL_SCROLLBAR if closable else _PASSIVE
    yield imgui.begin(title, closable, _FLOATING | imgui.WindowFlags.NO_MOVE | flags)[1]
    imgui.end()


def _messages(session: Session) -> None:
    lines = [(_RED, f"{session.error}\nThe last good picture is shown.")] if session.error else []
    for text in list(session.notices)[-4:]:
        lines.append(({"error": _RED, "warning": _AMBER}.get(text.partition(":")[0], _WHITE), text))
    if lines:
        with _window(session, "messages", (0, 1)):
            imgui.push_text_wrap_pos(session.size[0] - 32 * session.density)
            for color, text in lines:
                imgui.text_colored(color, text)
            imgui.pop_text_wrap_pos()


def _marks(session: Session) -> None:
    canvas, radius = imgui.get_background_draw_list(), HANDLE_RADIUS * session.density
    amber, black = (imgui.color_convert_float4_to_u32(each) for each in (_AMBER, (0, 0, 0, 1)))
    for number, x, y in light_handles(session):
        canvas.add_circle_filled((x, y), radius, amber)
        width, height = imgui.calc_text_size(str(number))
        canvas.add_text((x - width / 2, y - height / 2), black, str(number))
