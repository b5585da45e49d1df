"""`renderer info`: what was read."""

import argparse
import json
import warnings
from typing import Any

from renderer.cli import options
from renderer.errors import RendererWarning, warn
from renderer.prepared.summary import summarize

FLAGS = (options.INPUT, options.JSON, *options.SCENE, options.SETTINGS["time"])


def run(arguments: argparse.Namespace) -> None:
    with warnings.catch_warnings(record=True, action="always", category=RendererWarning) as caught:
        summary = summarize(options.scene_from(arguments, options.scene_file_from(arguments)))
    summary["warnings"] = list(dict.fromkeys(str(warning.message) for warning in caught))
    if arguments.json:
        print(json.dumps(summary))
        return
    for message in summary.pop("warnings"):
        warn(message)
    for name, value in summary.items():
        if name == "scenes" and len(value) == 1:  # Nothing to choose.
            continue
        if value or name == "triangles":
            print(f"{name:10} {_spelled(name, value)}")


def _seconds(duration: float | None) -> str:
    return "damaged" if duration is None else f"{duration:.4g} s"


def _joint(name: str, type: str, range: tuple[float, float] | None) -> str:
    limits = f", {range[0]:.6g} to {range[1]:.6g}" if range else ""
    return f"{name} ({type}{limits})"


def _spelled(name: str, value: Any) -> str:
    if name == "bounds":
        return " to ".join(f"[{x:.9g}, {y:.9g}, {z:.9g}]" for x, y, z in value)
    if name == "animations":
        return ", ".join(f"{clip['name']} ({_seconds(clip['duration'])})" for clip in value)
    if name == "joints":
        return f"\n{'':11}".join(_joint(**each) for each in value)
    if isinstance(value, list):
        return ", ".join(value)
    return f"{value:,}" if isinstance(value, int) else f"{value:.6g}"
