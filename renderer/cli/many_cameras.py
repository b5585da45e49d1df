"""`renderer render --cameras`: a picture for each camera of a camera file."""

import argparse
import sys
from pathlib import Path
from typing import Any

from renderer.engine import Renderer
from renderer.errors import SceneError
from renderer.formats.output import refuse_to_overwrite
from renderer.formats.paths import shown_path
from renderer.formats.progress import Bar
from renderer.formats.scenes.scene_file import SceneFile
from renderer.output_files import OutputFiles

_FILE_SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".gif", ".mp4", ".exr", ".npy")


def render_cameras(
    arguments: argparse.Namespace,
    file: SceneFile,
    settings: dict[str, Any],
    output_files: OutputFiles,
) -> None:
    from renderer.camera_files import load_cameras, output_stems

    folder: Path = arguments.output or Path(file.path.stem)
    if arguments.turntable or any(each.key.startswith("camera") for each in file.overrides):
        raise SceneError("--cameras does not go with --turntable, or with a camera's own options")
    if folder.suffix.lower() in _FILE_SUFFIXES or folder.is_file():
        raise SceneError(f"with --cameras, -o names a folder, not a file such as {folder}")
    size = settings.get("size")
    cameras = load_cameras(arguments.cameras, size=size)
    if size and (other := next((c.size for c in cameras.values() if c.size != tuple(size)), None)):
        raise SceneError(
            "these cameras are for pictures of {}x{}. Leave out --size.".format(*other)
        )
    suffix = output_files.main_suffix(".png")
    files = [output_files.paths(folder / (stem + suffix)) for stem in output_stems(cameras)]
    scene = file.read()
    scene.render = scene.render._overridden(settings)
    written = [path for paths in files for path in paths.values()]
    refuse_to_overwrite(written, file.stamps)
    for path in written:
        if not path.resolve().is_relative_to(folder.resolve()):
            raise SceneError(f"{shown_path(path)} leads out of {folder}, through a link")
    if (
        arguments.cameras.suffix.lower() == ".json"
        or (arguments.cameras / "transforms.json").exists()
    ):
        _spare_photographs(arguments.cameras, folder, written)
    with Renderer(arguments.backend, arguments.device) as renderer, Bar("Rendering") as bar:
        frames = renderer.render_views(scene, cameras.values(), outputs=output_files.outputs)
        renderer._on_progress = bar.within_item
        output_files.write_all(bar.over(frames, len(cameras), at_once=True), files)
    print(f"wrote {len(cameras)} views into {folder}", file=sys.stderr)


def _spare_photographs(source: Path, folder: Path, written: list[Path]) -> None:
    """A transforms.json names its pictures from its own folder, and so would we."""
    home = source if source.is_dir() else source.parent
    if home.resolve() == folder.resolve() and (taken := next(filter(Path.exists, written), None)):
        raise SceneError(f"{shown_path(taken)} is the data set's own. Name another folder with -o.")
