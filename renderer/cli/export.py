"""`renderer export`: one web page."""

import argparse
import sys
from pathlib import Path

from renderer.cli import options
from renderer.web.page import export_file


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="INPUT", help=options.INPUT_HELP)
    options.add_output_file(parser, "Default: the input's name, as .html here.")
    add("--title", metavar="TEXT", help="The page's title. Default: the input's name.")
    options.add_scene_options(parser)
    options.add_setting_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = options.settings_from(arguments)
    file = options.scene_file_from(arguments, arguments.input)
    output = arguments.output or Path(f"{file.path.stem}.html")
    export_file(file, output, arguments.title, settings)
    print(f"wrote {output} ({output.stat().st_size / 1e6:.1f} MB)", file=sys.stderr)
