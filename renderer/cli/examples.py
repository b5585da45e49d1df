"""`renderer examples`: the bundled scenes."""

import argparse
import re
from pathlib import Path

from renderer.cli import options
from renderer.cli.options import Flag
from renderer.errors import SceneError, suggestion
from renderer.formats.output import together, write_bytes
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
    assets = [ASSETS / name for name in _ASSET.findall(text)]
    copies = {output.parent / asset.name: asset.read_bytes() for asset in assets}
    copies[output] = _ASSET.sub(r"\1", text).encode()
    new = [path for path in copies if not (path.is_file() and path.read_bytes() == copies[path])]
    options.check_written(arguments, new, [source, *assets])
    with together():
        for path in new:
            write_bytes(path, copies[path])
    for path in copies:
        options.report_written(path)
