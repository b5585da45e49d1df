"""How a command states its arguments, and those that several share."""

import argparse
import json
import sys
from argparse import ArgumentTypeError
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, get_args

from renderer.errors import SceneError
from renderer.formats.output import check_outputs
from renderer.formats.scenes.overrides import parse_override, parse_value
from renderer.formats.scenes.scene_file import CHOICE_KEYS, SceneFile
from renderer.frame import parse_outputs
from renderer.gpu.backends import BACKENDS
from renderer.output_files import OutputFiles
from renderer.outputs import OUTPUTS
from renderer.scene.background import is_picture, parse_background
from renderer.scene.camera import Camera
from renderer.scene.records.keys import choices_of
from renderer.scene.records.mistakes import Mistakes
from renderer.scene.scene import Scene
from renderer.scene.settings import GLSL_KEYS, Settings
from renderer.scene.world import Axis


class Flag:
    """One argument, by its names and what follows them: `INPUT`, `--json` or `-o --output FILE`.

    `parse` reads its text, and `details` go to argparse. A default that is text or a whole number
    is added to its help.
    """

    def __init__(
        self, usage: str, meaning: str, parse: Callable[[str], Any] | None = None, **details: Any
    ) -> None:
        *names, last = usage.split()
        if type(default := details.get("default")) in (str, int):
            meaning += f" Default: {default}."
        self.details: dict[str, Any] = details | {"help": meaning}
        if parse:
            self.details["type"] = parse
        if last.startswith("--"):
            self.names = [last]
            self.details.setdefault("action", "store" if "choices" in details else "store_true")
        else:
            self.names, self.details["metavar"] = names or [last.lower()], last


def flag_of(key: object) -> str:
    return "--" + str(key).replace("_", "-")


def count(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 1_000_000):
        raise ArgumentTypeError(f'must be a whole number from 1 to 1,000,000, not "{text}"')
    return int(text)


def amount(text: str) -> float:
    if not 1e-30 < float(text) < 1e30:
        raise ArgumentTypeError(f'must be above 0, not "{text}"')
    return float(text)


def _background(text: str) -> list[str]:
    if is_picture(text):  # A key's path would start from the scene's folder.
        text = json.dumps(str(Path(text).absolute()), ensure_ascii=False)
    try:
        parse_background(parse_value(text, "--background"))
    except (ValueError, SceneError) as error:
        raise ArgumentTypeError(str(error)) from None
    return [f"background={text}"]


def _shorthand(usage: str, meaning: str, as_overrides: Callable[[str], list[str]]) -> Flag:
    """A flag that stands for a few `--set`, and so reaches wherever those do."""
    return Flag(usage, meaning, as_overrides, action="extend", dest="set")


def _angle_flag(key: str) -> Flag:
    def as_overrides(text: str) -> list[str]:
        try:
            degrees = getattr(Camera._parse({key: text}), key)
        except Mistakes as error:
            raise ArgumentTypeError(error.found[0].message) from None
        unset = [f"camera.{name}=null" for name in ("position", "extrinsics", "pose")]
        return [*unset, f"camera.{key}={degrees:f}"]

    meaning = f"{Camera.model_fields[key].description} It replaces the camera's position."
    return _shorthand(f"--{key} DEGREES", meaning, as_overrides)


def _name_flag(name: str, key: str, meaning: str) -> Flag:
    """A flag that names something in a model file."""

    def as_overrides(text: str) -> list[str]:
        # It is quoted so that any name stays text, and none is taken for a colour.
        return [f"{key}=" + json.dumps(text, ensure_ascii=False).replace("#", r"\x23")]

    return _shorthand(f"--{name} NAME", meaning, as_overrides)


def _setting_flag(key: str) -> Flag:
    field = Settings.model_fields[key]
    meaning, default = field.description or "", field.default
    if field.annotation is bool:
        return Flag(flag_of(key), meaning, action=argparse.BooleanOptionalAction)
    if isinstance(default, tuple):
        default = ("x" if key == "size" else ",").join(map(str, default))
    usage = f"{flag_of(key)} {'|'.join(choices_of(field)) or key.upper()}"
    return Flag(usage, f"{meaning} Default: {default}." if default else meaning)


_LISTED = "by the name or number that `info` lists."
_SET_HELP = "Override any scene key, as in camera.fov=30 or objects.0.material.color=red."
_SCALARS_HELP = "Colour a PLY, VTK or scan file by one of the arrays that `info` lists."
_BACKGROUND_HELP = "A colour, transparent, environment, or a photograph's file."
INPUT_HELP = "A scene file, a model file, or the name of a bundled scene."
INPUT = Flag("INPUT", INPUT_HELP)
JSON = Flag("--json", "Print JSON.")
SCENE = (
    Flag("--set KEY=VALUE", _SET_HELP, action="append", default=[]),
    Flag("--up", "The world's up axis, and a model file's own.", str.lower, choices=get_args(Axis)),
    *(_name_flag(of, key, f"A {of} of a glTF file, {_LISTED}") for of, key in CHOICE_KEYS.items()),
    _name_flag("animation", "objects.0.animation", f"A clip of a glTF file, {_LISTED}"),
    _name_flag("scalars", "objects.0.scalars", _SCALARS_HELP),
    Flag("--root DIR", "The one folder from which the files that an input names may be read."),
)
SETTINGS = {key: _setting_flag(key) for key in Settings.model_fields}
PICTURE = (
    *SCENE,
    _shorthand("--background COLOR", _BACKGROUND_HELP, _background),
    _angle_flag("azimuth"),
    _angle_flag("elevation"),
    *SETTINGS.values(),
)
"""All that decides what a picture shows."""
CONTEXT = (
    Flag("--backend", "The kind of context.", str.lower, choices=BACKENDS, default="auto"),
    Flag("--device N", "An EGL device that `doctor` lists.", int),
)
OUTPUT_FILES = (
    Flag(
        "--outputs LIST",
        f"Any of these, separated by commas: {', '.join(OUTPUTS)}.",
        default="color",
    ),
    Flag(
        "--data-format",
        "The file format of every output but color.",
        choices=("npy", "png", "exr"),
        default="npy",
    ),
    Flag("--depth-scale S", "A 16-bit PNG holds depth times this.", amount, default=1000),
)


def add_flags(parser: argparse.ArgumentParser, flags: Iterable[Flag]) -> None:
    settings = parser.add_argument_group("settings, which override the scene's render block")
    for flag in flags:
        group = settings if flag in SETTINGS.values() else parser
        group.add_argument(*flag.names, **flag.details)


def settings_from(arguments: argparse.Namespace) -> dict[str, Any]:
    keys = {key: getattr(arguments, key, None) for key in SETTINGS}
    try:
        return Settings._parse(keys)._given()
    except Mistakes as error:
        lines = (f"{flag_of(mistake.path[0])}: {mistake.message}" for mistake in error.found)
        raise SceneError("\n".join(lines)) from None


def scene_file_from(arguments: argparse.Namespace) -> SceneFile:
    overrides = [parse_override(text) for text in arguments.set]
    return SceneFile(arguments.input, overrides, arguments.root, arguments.up)


def scene_from(arguments: argparse.Namespace, file: SceneFile) -> Scene:
    """The file's scene, with the flags' settings in place of its own."""
    settings, scene = settings_from(arguments), file.read()
    scene.render = scene.render._overridden(settings)
    return scene


def output_files_from(arguments: argparse.Namespace) -> OutputFiles:
    outputs = parse_outputs(arguments.outputs)
    return OutputFiles(outputs, arguments.data_format, arguments.depth_scale)


def check_written(
    arguments: argparse.Namespace, outputs: Iterable[Path], inputs: Iterable[Path]
) -> None:
    """Before the work, refuse what would lose a file. `inputs` need not have the flags' files."""
    shaders = [Path(name) for key in GLSL_KEYS if (name := getattr(arguments, key, None))]
    check_outputs(outputs, [*inputs, *shaders], given=arguments.output)


def report_written(what: object) -> None:
    print(f"wrote {what}", file=sys.stderr)
