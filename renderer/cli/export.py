"""`renderer export`: one web page."""

import argparse
from pathlib import Path

from renderer.cli import options
from renderer.cli.options import Flag
from renderer.web.page import export_file

FLAGS = (
    options.INPUT,
    Flag("-o --output FILE", "Default: the input's name, as .html here.", Path),
    Flag("--title TEXT", "The page's title. Default: the input's name."),
    Flag("--editor", "Put the shader's source beside the picture, to be edited there."),
    *options.PICTURE,
)


def run(arguments: argparse.Namespace) -> None:
    settings = options.settings_from(arguments)
    file = options.scene_file_from(arguments)
    output = arguments.output or Path(f"{file.path.stem}.html")
    options.check_written(arguments, [output], ())
    export_file(file, output, arguments.title, settings, editor=arguments.editor)
    options.report_written(f"{output} ({output.stat().st_size / 1e6:.1f} MB)")
