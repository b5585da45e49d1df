"""`renderer explain`: why a pixel has its colour."""

import argparse
import json
import re

from renderer.cli import options
from renderer.engine import Renderer
from renderer.errors import SceneError
from renderer.study.explain import explain


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help=options.INPUT_HELP)
    parser.add_argument("--pixel", required=True, metavar="X,Y", help="0,0 is the top left.")
    parser.add_argument("--json", action="store_true", help="Print JSON.")
    options.add_render_options(parser)


def run(arguments: argparse.Namespace) -> None:
    if not (pixel := re.fullmatch(r"\s*(-?\d{1,9})\s*[, x]\s*(-?\d{1,9})\s*", arguments.pixel)):
        raise SceneError(f'--pixel takes X,Y, such as 400,300, not "{arguments.pixel}"')
    settings = options.settings_from(arguments)
    scene = options.scene_file_from(arguments, arguments.input).read()
    with Renderer(arguments.backend, arguments.device) as renderer:
        found = explain(scene, (int(pixel[1]), int(pixel[2])), renderer=renderer, **settings)
    print(json.dumps(found) if arguments.json else found)
