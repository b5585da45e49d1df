"""The command line, with a report of where the window's controls are, so that tests can click them.

It changes nothing that the window does. The report is written when the window idles after the F9
key, which has no action.
"""

import json
import os
import sys
from pathlib import Path

from slimgui import imgui

from renderer.cli.main import main
from renderer.viewer import toolkit

CONTROLS = """button small_button radio_button checkbox combo begin_combo selectable begin_tab_item
collapsing_header tree_node slider_float drag_float drag_float2 drag_float3 drag_float4 color_edit3
input_text_with_hint""".split()  # noqa: SIM905
report = {"process": os.getpid(), "marks": 0, "controls": {}}
written = [0]


def noting(control):
    def call(label, *arguments, **keywords):
        corner, width = imgui.get_cursor_screen_pos(), imgui.calc_item_width()
        result = control(label, *arguments, **keywords)
        box = *imgui.get_item_rect_min(), *imgui.get_item_rect_max()
        if any(word in control.__name__ for word in ("combo", "float", "color")):
            # Without the label beside it.
            box = *corner, corner[0] + width, corner[1] + imgui.get_frame_height()
        report["controls"][label.split("###")[-1].strip().removeprefix("##")] = box
        return result

    return call


def preceded(function, by):
    def call(*arguments):
        by(*arguments)
        return function(*arguments)

    return call


def count_mark(window, symbol, modifiers):
    report["marks"] += symbol == toolkit.key.F9


def write_report(window):
    if written != [report["marks"]]:
        written[0] = report["marks"]
        Path(".controls.part").write_text(json.dumps(report))
        Path(".controls.part").replace(".controls.json")


for name in CONTROLS:
    setattr(imgui, name, noting(getattr(imgui, name)))
imgui.new_frame = preceded(imgui.new_frame, report["controls"].clear)
toolkit.Window.on_key_press = preceded(toolkit.Window.on_key_press, count_mark)
toolkit.Window.on_key_press.__name__ = "on_key_press"  # pyglet finds its event by this.
toolkit.Window.poll = preceded(toolkit.Window.poll, write_report)
sys.exit(main(sys.argv[1:]))
