"""`renderer examples`: the bundled scenes."""

import argparse
import re
from pathlib import Path

from renderer.cli import options
from renderer.cli.options import Flag
from renderer.errors import SceneError, suggestion
from renderer.formats.output import write_bytes
from renderer.resources import ASSETS, bundled_scenes

_ASSET = re.compile(r"\.\./assets/([\w.-]+)")

FLAGS = (
    Flag("NAME", "The scene to copy.", nargs="?"),
    Flag("-o --output FILE", "Default: NAME.yaml here.", Path),
)


def run(arguments: argparse.Namespace) -> None:
    scenes = bundled_scenes()
    if arguments.name is None:
        for name, path in scenes.items():
            title = path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
            print(f"{name:{max(map(len, scenes))}}  {title}")
        return
    if (source := scenes.get(arguments.name.lower())) is None:
        raise SceneError(
            f'no bundled scene "{arguments.name}". {suggestion(arguments.name, scenes)}'
        )
    output = arguments.output or Path(source.name)
    if output.is_dir():
        output /= source.name
    text = source.read_text(encoding="utf-8")
    copies = {output.parent / name: (ASSETS / name).read_bytes() for name in _ASSET.findall(text)}
    copies[output] = _ASSET.sub(r"\1", text).encode()
    for path, data in copies.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == data):
            raise SceneError(f"{path} exists and would be lost. Name another place with -o.")
    for path, data in copies.items():
        write_bytes(path, data)
        options.report_written(path)
