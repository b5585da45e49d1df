"""`renderer view`: the window."""

import argparse

from renderer.cli import options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", metavar="INPUT", nargs="?", default="vase", help=options.INPUT_HELP
    )
    options.add_scene_options(parser)
    options.add_setting_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    from renderer.viewer.window import show_scene

    file = options.scene_file_from(arguments, arguments.input)
    show_scene(file, options.settings_from(arguments))
