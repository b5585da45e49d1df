"""Arguments that several commands share."""

import argparse
import json
from functools import partial
from pathlib import Path
from typing import Any, get_args

from renderer.errors import SceneError
from renderer.formats.scenes.overrides import parse_override, parse_value
from renderer.formats.scenes.scene_file import CHOICE_KEYS, SceneFile
from renderer.frame import parse_outputs
from renderer.gpu.backends import BACKENDS
from renderer.output_files import OutputFiles
from renderer.outputs import OUTPUTS
from renderer.scene.background import is_picture, parse_background
from renderer.scene.camera import Camera
from renderer.scene.objects import Axis
from renderer.scene.records.key_help import choices_of
from renderer.scene.records.mistakes import Mistakes
from renderer.scene.settings import Settings

INPUT_HELP = "A scene file, a model file, or the name of a bundled scene."
_LISTED = "by the name or number that `info` lists."
_NAME_FLAGS = {
    **{what: (key, f"A {what} of a glTF file, {_LISTED}") for what, key in CHOICE_KEYS.items()},
    "animation": ("objects.0.animation", f"A clip of a glTF file, {_LISTED}"),
    "scalars": (
        "objects.0.scalars",
        "Colour a PLY file by one of the properties that `info` lists.",
    ),
}
"""The flags that name something in a model file: the key that each sets, and its help."""


def flag_of(key: object) -> str:
    return "--" + str(key).replace("_", "-")


def count(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 1_000_000):
        raise argparse.ArgumentTypeError(
            f'must be a whole number from 1 to 1,000,000, not "{text}"'
        )
    return int(text)


def amount(text: str) -> float:
    if not 1e-30 < float(text) < 1e30:
        raise argparse.ArgumentTypeError(f'must be above 0, not "{text}"')
    return float(text)


def _background(text: str) -> list[str]:
    if is_picture(text):  # A key's path would start from the scene's folder.
        text = json.dumps(str(Path(text).absolute()), ensure_ascii=False)
    try:
        parse_background(parse_value(text, "--background"))
    except (ValueError, SceneError) as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return [f"background={text}"]


def _framing_angle(key: str, text: str) -> list[str]:
    try:
        degrees = getattr(Camera._parse({key: text}), key)
    except Mistakes as error:
        raise argparse.ArgumentTypeError(error.found[0].message) from None
    return [
        "camera.position=null",
        "camera.extrinsics=null",
        "camera.pose=null",
        f"camera.{key}={degrees:f}",
    ]


def _choice(key: str, text: str) -> str:
    """As a `--set`, quoted so that any name stays text and none is taken for a colour."""
    return f"{key}=" + json.dumps(text, ensure_ascii=False).replace("#", r"\x23")


def _add_shorthands(parser: argparse.ArgumentParser) -> None:
    """Flags that stand for a few `--set`, and so reach wherever those do."""
    add = partial(parser.add_argument, action="extend", dest="set")
    add(
        "--background",
        type=_background,
        metavar="COLOR",
        help="A colour, transparent, environment, or a photograph's file.",
    )
    for key in ("azimuth", "elevation"):
        meaning = Camera.model_fields[key].description
        add(
            flag_of(key),
            type=partial(_framing_angle, key),
            metavar="DEGREES",
            help=f"{meaning} It replaces the camera's position.",
        )


def add_output_file(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help=meaning)


def add_scene_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="Override any scene key, as in camera.fov=30 or objects.0.material.color=red.",
    )
    add("--up", choices=get_args(Axis), type=str.lower, help="The axis that is up in a model file.")
    for name, (key, meaning) in _NAME_FLAGS.items():
        as_set = partial(_choice, key)
        add(flag_of(name), action="append", dest="set", type=as_set, metavar="NAME", help=meaning)
    add(
        "--root",
        metavar="DIR",
        help="Read no mesh, material, texture or buffer outside this folder.",
    )


def add_setting_flags(parser: argparse.ArgumentParser, only: tuple[str, ...] = ()) -> None:
    """One flag for each key of the `render` block, and with all of them the shorthands."""
    if not only:
        _add_shorthands(parser)
    group = parser.add_argument_group("settings, which beat the scene's render block")
    for key, field in Settings.model_fields.items():
        if only and key not in only:
            parser.set_defaults(**{key: None})
            continue
        default = field.default
        if isinstance(default, tuple):
            default = ("x" if key == "size" else ",").join(map(str, default))
        if field.annotation is bool:
            action = argparse.BooleanOptionalAction
            group.add_argument(flag_of(key), action=action, help=field.description)
            continue
        group.add_argument(
            flag_of(key),
            metavar="|".join(choices_of(field)) or key.upper(),
            help=f"{field.description} " + (f"Default: {default}." if default else ""),
        )


def add_context_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--backend", choices=BACKENDS, default="auto", type=str.lower, help="The kind of context.")
    add("--device", type=int, metavar="N", help="An EGL device that `doctor` lists.")


def add_output_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--outputs",
        default="color",
        metavar="LIST",
        help=f"Some of {','.join(OUTPUTS)}. Default: color.",
    )
    add("--data-format", choices=("npy", "png", "exr"), default="npy", help="For all but color.")
    add(
        "--depth-scale",
        type=amount,
        default=1000,
        metavar="S",
        help="A 16-bit PNG holds depth times this. Default: 1000.",
    )


def add_render_options(parser: argparse.ArgumentParser) -> None:
    add_scene_options(parser)
    add_context_options(parser)
    add_setting_flags(parser)


def settings_from(arguments: argparse.Namespace) -> dict[str, Any]:
    keys = {key: getattr(arguments, key) for key in Settings.model_fields}
    try:
        return Settings._parse(keys)._given()
    except Mistakes as error:
        lines = (f"{flag_of(mistake.path[0])}: {mistake.message}" for mistake in error.found)
        raise SceneError("\n".join(lines)) from None


def scene_file_from(arguments: argparse.Namespace, name: str) -> SceneFile:
    return SceneFile(
        name, [parse_override(text) for text in arguments.set], arguments.root, arguments.up
    )


def output_files_from(arguments: argparse.Namespace) -> OutputFiles:
    return OutputFiles(
        parse_outputs(arguments.outputs), arguments.data_format, arguments.depth_scale
    )
