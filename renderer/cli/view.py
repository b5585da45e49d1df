"""`renderer view`: the window."""

import argparse

from renderer.cli import options
from renderer.cli.options import Flag

FLAGS = (Flag("INPUT", options.INPUT_HELP, nargs="?", default="vase"), *options.PICTURE)


def run(arguments: argparse.Namespace) -> None:
    from renderer.viewer.window import show_scene

    show_scene(options.scene_file_from(arguments), options.settings_from(arguments))
