"""`renderer compare`: a labelled sheet of pictures."""

import argparse
import math
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from renderer import limits
from renderer.cli import options
from renderer.cli.options import Flag
from renderer.errors import SceneError
from renderer.formats.pictures.images import check_picture_path, write_picture
from renderer.formats.scenes.overrides import Override, parse_value
from renderer.headless import Renderer
from renderer.scene.records.mistakes import Mistakes
from renderer.scene.records.record import folded
from renderer.scene.settings import Settings
from renderer.study.plots import MODES, sheet, with_profile

FLAGS = (
    options.INPUT,
    Flag("-o --output FILE", "Default: INPUT-compare.png.", Path),
    Flag(
        "--vary KEY=A,B,C",
        "A setting or any scene key. The first runs across, and a second down. "
        "--size is that of each pane; by default, half the scene's.",
        action="append",
        default=[],
    ),
    Flag("--columns N", "Wrap a single axis after N panes.", int),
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


class _Choice(NamedTuple):
    """One value along an axis of the sheet."""

    label: str
    settings: dict[str, Any]
    overrides: tuple[Override, ...] = ()


def run(arguments: argparse.Namespace) -> None:
    if len(arguments.vary) > 2:
        raise SceneError("a sheet has two axes, so --vary can be given twice at most")
    if arguments.columns is not None and (arguments.columns < 1 or len(arguments.vary) == 2):
        raise SceneError("--columns takes a number from 1, and applies to a single axis")
    axes = [_axis(text) for text in arguments.vary] or [[_Choice(*mode) for mode in MODES.items()]]
    flags = options.settings_from(arguments)
    file = options.scene_file_from(arguments)
    output = arguments.output or Path(f"{file.path.stem}-compare.png")
    check_picture_path(output)

    # Every scene is read before any is drawn, so that a mistake shows at once.
    given, cells = tuple(file.overrides), []
    for choices in (each[::-1] for each in product(*axes[::-1])):
        file.overrides = given + tuple(each for choice in choices for each in choice.overrides)
        scene = file.read()
        if scene.camera.intrinsics and not (scene.camera.size or "size" in flags):
            scene.camera.size = scene._size  # So that a smaller pane shows as much.
        half = {"size": [math.ceil(side / 2) for side in scene._size]}
        varied = {key: value for choice in choices for key, value in choice.settings.items()}
        scene.render = scene.render._overridden(half | flags)._overridden(varied)
        shaders = [each.path for each in scene.render._glsl_files.values()]
        options.check_written(arguments, [output], [*file.stamps, *shaders])
        cells.append((", ".join(choice.label for choice in choices), scene))
    pixels = sum(math.prod(scene.render.size) for _, scene in cells)
    limits.require(pixels, limits.PICTURE_PIXELS, "pixels")
    with Renderer(arguments.backend, arguments.device) as renderer:
        panes = [(label, renderer.render(scene).color) for label, scene in cells]
    if arguments.profile is not False:
        panes = [(label, with_profile(picture, arguments.profile)) for label, picture in panes]
    write_picture(output, sheet(panes, min(arguments.columns or len(axes[0]), len(panes))))
    options.report_written(output)


def _axis(text: str) -> list[_Choice]:
    key, _, listed = text.partition("=")
    if not key or not all(words := _split(listed)):
        raise SceneError(f'--vary takes KEY=A,B,C, such as camera.fov=20,40, not "{text}"')
    setting = folded(key).removeprefix("render.")
    choices = []
    for word in words:
        flag, label = f"--vary {key}={word}", f"{key.rpartition('.')[2]}: {word}"
        value = parse_value(word, flag)
        if setting not in Settings.model_fields:
            choices.append(_Choice(label, {}, (Override(key, value, flag),)))
            continue
        try:
            choices.append(_Choice(label, Settings._parse({setting: value})._given()))
        except Mistakes as error:
            raise SceneError(f"{flag}: {error.found[0].message}") from None
    return choices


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
