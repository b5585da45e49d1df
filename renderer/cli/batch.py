"""`renderer batch`: many inputs into one folder."""

import argparse
import os
import sys
from functools import partial
from pathlib import Path

from renderer.batch.driver import RESULTS, run_batch
from renderer.batch.job import Recipe
from renderer.batch.pools import run_locally, run_on_dask
from renderer.cli import options
from renderer.engine import Renderer
from renderer.errors import SceneError
from renderer.formats.scenes.overrides import parse_override


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "inputs",
        metavar="INPUT",
        nargs="+",
        help="Files, globs, or folders to search to any depth.",
    )
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="Where the results go.")
    add(
        "--views",
        type=options.count,
        metavar="N",
        help="So many views of each, with their cameras. The default lights follow the camera, "
        "which is wrong for multi-view data: --fit fixes them in the world.",
    )
    add(
        "--views-from",
        choices=("orbit", "sphere", "hemisphere"),
        default="orbit",
        help="Default: orbit.",
    )
    add(
        "--fit",
        type=options.amount,
        metavar="LENGTH",
        help="Centre each model and scale its longest side to this. Unless lights or a style are "
        "given, light it from all round, with lights that are fixed in the world.",
    )
    add(
        "--camera-format",
        choices=("nerf", "colmap"),
        help="Also write each input's cameras as NAME.transforms.json, or into NAME.colmap.",
    )
    add("--format", choices=("png", "jpg", "webp"), default="png", help="Of the pictures.")
    add(
        "--jobs",
        type=options.count,
        metavar="N",
        help="Local workers. Default: the cores, up to 8.",
    )
    add("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
    add(
        "--timeout",
        type=options.amount,
        default=600,
        metavar="SECONDS",
        help="For each input. Default: 600.",
    )
    options.add_output_options(parser)
    options.add_render_options(parser)


def run(arguments: argparse.Namespace) -> int:
    recipe = _recipe(arguments)
    if arguments.scheduler:
        pool = partial(run_on_dask, address=arguments.scheduler)
    else:
        # Without a context every input would fail, each with the same message.
        Renderer(arguments.backend, arguments.device).close()
        cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
        pool = partial(run_locally, count=arguments.jobs or min(cores or 1, 8))
    keys = {name: getattr(arguments, name) for name in ("backend", "device", "timeout")}
    counts = run_batch(arguments.inputs, arguments.output, recipe, keys, pool)
    print(
        f"{counts['ok']} rendered, {counts['skipped']} up to date, {counts['failed']} failed: "
        f"see {arguments.output / RESULTS}",
        file=sys.stderr,
    )
    return int(counts["failed"] > 0)


def _recipe(arguments: argparse.Namespace) -> Recipe:
    """What can be checked without an input is checked once, here."""
    checked = options.settings_from(arguments)
    settings = {key: getattr(arguments, key) for key in checked}
    if "shader" in checked:
        settings["shader"] = str(checked["shader"].path)
    for text in arguments.set:
        parse_override(text)
    if arguments.root and not Path(arguments.root).is_dir():
        raise SceneError(f"the root {arguments.root} is not a folder")
    recipe = Recipe(
        settings,
        arguments.set,
        arguments.up,
        arguments.root and str(Path(arguments.root).absolute()),
        list(options.output_files_from(arguments).outputs),
        arguments.format,
        arguments.data_format,
        arguments.depth_scale,
        arguments.views,
        arguments.views_from,
        arguments.fit,
        arguments.camera_format,
    )
    recipe.files(arguments.output, "check")
    return recipe
