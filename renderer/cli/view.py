"""`renderer view`: the window."""

import argparse

from renderer.cli import options
from renderer.cli.options import Flag

FLAGS = (
    Flag("INPUT", options.INPUT_HELP, nargs="?", default="vase"),
    Flag("--present", "Start on the full screen, with no panel and the mode in large type."),
    *options.PICTURE,
)


def run(arguments: argparse.Namespace) -> None:
    from renderer.viewer.window import show_scene

    file, settings = options.scene_file_from(arguments), options.settings_from(arguments)
    show_scene(file, settings, present=arguments.present)
