"""`renderer compare`: a labelled sheet of pictures."""

import argparse
import io
from pathlib import Path
from typing import Any

from renderer.cli import options
from renderer.cli.options import Flag
from renderer.errors import SceneError
from renderer.formats.output import require_suffix, write_bytes
from renderer.formats.pictures.images import PICTURE_FORMATS, write_picture
from renderer.formats.scenes.overrides import Override, parse_value
from renderer.headless import Renderer
from renderer.scene.scene import Scene
from renderer.sheets.comparing import Choice, Keys, axis_of, compared

FLAGS = (
    options.INPUT,
    Flag("MORE", "More inputs. Each gets a pane, or with --vary a row.", nargs="*"),
    Flag("-o --output FILE", "A picture, a PDF or an SVG. Default: INPUT-compare.png.", Path),
    Flag(
        "--vary KEY=A,B,C",
        "A setting or any scene key. The first runs across, and a second down. "
        "--size is that of each pane; by default, half the scene's.",
        action="append",
        default=[],
    ),
    Flag("--title TEXT", "A title. Give one for each pane, or for each row.", action="append"),
    Flag("--columns N", "Wrap a single row after N panes.", int),
    Flag("--theme", "The colour of the paper.", choices=("light", "dark"), default="light"),
    Flag(
        "--profile ROW",
        "Plot the levels along a row under each pane. Default: the middle row.",
        int,
        nargs="?",
        default=False,
    ),
    *options.PICTURE,
    *options.CONTEXT,
)
_VECTOR_FORMATS = ".pdf", ".svg"


def run(arguments: argparse.Namespace) -> None:
    axes = [_axis(text) for text in arguments.vary]
    first = options.scene_file_from(arguments)
    output = arguments.output or Path(f"{first.path.stem}-compare.png")
    suffix = require_suffix(output, [*PICTURE_FORMATS, *_VECTOR_FORMATS])
    scenes = [_input(arguments, name, output) for name in (arguments.input, *arguments.more)]
    row: Any = "middle" if arguments.profile is None else arguments.profile
    with Renderer(arguments.backend, arguments.device) as gpu:
        sheet = compared(
            gpu,
            [scenes],
            axes,
            options.settings_from(arguments),
            titles=arguments.title,
            columns=arguments.columns,
            theme=arguments.theme,
            profile=None if row is False else row,
        )
    if suffix in _VECTOR_FORMATS:
        sheet.savefig(encoded := io.BytesIO(), format=suffix[1:])
        write_bytes(output, encoded.getvalue())
    else:
        write_picture(output, sheet.pixels())
    options.report_written(output)


def _input(arguments: argparse.Namespace, name: str, output: Path) -> Choice:
    file = options.scene_file_from(argparse.Namespace(**vars(arguments) | {"input": name}))
    given = tuple(file.overrides)
    # A value may name a file, such as a shader.
    named = [Path(word) for text in arguments.vary for word in _split(text.partition("=")[2])]

    def read(values: Keys) -> Scene:
        file.overrides = (*given, *(Override(k, v, f"--vary {k}") for k, v in values.items()))
        scene = file.read()
        options.check_written(arguments, [output], [*file.stamps, *named])
        return scene

    return Choice(str(file.path), {}, read)


def _axis(text: str) -> list[Choice]:
    key, _, listed = text.partition("=")
    if not key or not all(words := _split(listed)):
        raise SceneError(f'--vary takes KEY=A,B,C, such as camera.fov=20,40, not "{text}"')
    return axis_of(key, [parse_value(word, f"--vary {key}={word}") for word in words], words)


def _split(listed: str) -> list[str]:
    """At the commas that are not within brackets."""
    words, depth = [""], 0
    for character in listed:
        depth += (character in "[({") - (character in "])}")
        if character == "," and not depth:
            words.append("")
        else:
            words[-1] += character
    return [word.strip() for word in words]
