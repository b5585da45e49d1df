"""`renderer explain`: why a pixel has its colour."""

import argparse
import json
import re
from pathlib import Path

from renderer.cli import options
from renderer.cli.options import Flag
from renderer.errors import SceneError
from renderer.formats.pictures.images import check_picture_path, write_picture
from renderer.headless import Renderer
from renderer.study.diagram import annotated
from renderer.study.explain import explain


def _angles(text: str) -> tuple[float, float]:
    degrees = r"\s*([-+]?\d{1,3}(?:\.\d*)?)\s*"
    if not (match := re.fullmatch(f"{degrees}(?:,{degrees})?", text)):
        raise argparse.ArgumentTypeError(f'takes degrees, such as 60 or 60,15, not "{text}"')
    return float(match[1]), float(match[2] or 0)


FLAGS = (
    options.INPUT,
    Flag("--pixel X,Y", "0,0 is the top left.", required=True),
    options.JSON,
    Flag("-o --output FILE", "Draw the vectors and rays on the picture.", Path),
    Flag("--orbit RIGHT[,UP]", "Turn that picture by these degrees, for a side view.", _angles),
    *options.PICTURE,
    *options.CONTEXT,
)


def run(arguments: argparse.Namespace) -> None:
    if not (pixel := re.fullmatch(r"\s*(-?\d{1,9})\s*[, x]\s*(-?\d{1,9})\s*", arguments.pixel)):
        raise SceneError(f'--pixel takes X,Y, such as 400,300, not "{arguments.pixel}"')
    if arguments.orbit and not arguments.output:
        raise SceneError("--orbit turns the picture that -o writes, so it needs -o FILE")
    file = options.scene_file_from(arguments)
    scene = options.scene_from(arguments, file)
    if output := arguments.output:
        check_picture_path(output)
        options.check_written(arguments, [output], file.stamps)
    with Renderer(arguments.backend, arguments.device) as renderer:
        found = explain(scene, (int(pixel[1]), int(pixel[2])), renderer=renderer)
        print(json.dumps(found) if arguments.json else found)
        if output:
            write_picture(output, annotated(renderer, scene, found, arguments.orbit))
            options.report_written(output)
