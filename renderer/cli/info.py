"""`renderer info`: what was read."""

import argparse
import json
import warnings
from typing import Any

from renderer.cli import options
from renderer.errors import RendererWarning
from renderer.prepared.summary import summarize


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help=options.INPUT_HELP)
    parser.add_argument("--json", action="store_true", help="Print JSON.")
    options.add_scene_options(parser)
    options.add_setting_flags(parser, only=("time",))


def run(arguments: argparse.Namespace) -> None:
    with warnings.catch_warnings(record=True, action="always", category=RendererWarning) as caught:
        scene = options.scene_file_from(arguments, arguments.input).read()
        scene.render = scene.render._overridden(options.settings_from(arguments))
        summary = summarize(scene)
    summary["warnings"] = list(dict.fromkeys(str(warning.message) for warning in caught))
    if arguments.json:
        print(json.dumps(summary))
        return
    for message in summary.pop("warnings"):
        warnings.warn(message, RendererWarning, stacklevel=1)
    for name, value in summary.items():
        if name == "scenes" and len(value) == 1:  # Nothing to choose.
            continue
        if value or name == "triangles":
            print(f"{name:10} {_spelled(name, value)}")


def _spelled_clip(clip: dict[str, Any]) -> str:
    length = "damaged" if clip["duration"] is None else f"{clip['duration']:.4g} s"
    return f"{clip['name']} ({length})"


def _spelled(name: str, value: Any) -> str:
    if name == "bounds":
        return " to ".join(f"[{x:.9g}, {y:.9g}, {z:.9g}]" for x, y, z in value)
    if name == "animations":
        return ", ".join(map(_spelled_clip, value))
    if isinstance(value, list):
        return ", ".join(value)
    return f"{value:,}" if isinstance(value, int) else f"{value:.6g}"
