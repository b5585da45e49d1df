"""`renderer batch`: many inputs into one folder."""

import argparse
import os
import sys
from functools import partial
from pathlib import Path

from renderer.batch.driver import run_batch
from renderer.batch.job import Recipe
from renderer.batch.pools import run_locally, run_on_dask
from renderer.cli import options
from renderer.cli.options import Flag
from renderer.formats.gate import checked_root
from renderer.formats.scenes.overrides import parse_override
from renderer.headless import Renderer
from renderer.scene.settings import GLSL_KEYS

FLAGS = (
    Flag("INPUT", "Files, globs, or folders to search to any depth.", nargs="+"),
    Flag("-o --output DIR", "Where the results go.", Path, required=True),
    Flag(
        "--views N",
        "Render N views of each input, and write their cameras. The default lights are then "
        "fixed in the world.",
        options.count,
    ),
    Flag(
        "--views-from",
        "Where those cameras stand.",
        choices=("orbit", "sphere", "hemisphere"),
        default="orbit",
    ),
    Flag(
        "--fit LENGTH",
        "Centre each model and scale its longest side to this. The default lights are then "
        "fixed in the world.",
        options.amount,
    ),
    Flag(
        "--camera-format",
        "Also write each input's cameras as NAME.transforms.json, or into NAME.colmap.",
        choices=("nerf", "colmap"),
    ),
    Flag("--format", "The pictures' format.", choices=("png", "jpg", "webp"), default="png"),
    Flag("--jobs N", "Local workers. Default: the cores, up to 8.", options.count),
    Flag("--scheduler ADDRESS", "Run on this Dask cluster instead."),
    Flag("--timeout SECONDS", "The time limit for each input.", options.amount, default=600),
    *options.OUTPUT_FILES,
    *options.PICTURE,
    *options.CONTEXT,
)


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
    counts, results = run_batch(arguments.input, arguments.output, recipe, keys, pool)
    print(
        f"{counts['ok']} rendered, {counts['skipped']} up to date, {counts['failed']} failed: "
        f"see {arguments.output / results}",
        file=sys.stderr,
    )
    return int(counts["failed"] > 0)


def _recipe(arguments: argparse.Namespace) -> Recipe:
    """What can be checked without an input is checked once, here."""
    checked = options.settings_from(arguments)
    settings = {key: getattr(arguments, key) for key in checked}
    settings |= {key: str(checked[key].path) for key in GLSL_KEYS if key in checked}
    for text in arguments.set:
        parse_override(text)
    root = checked_root(arguments.root)
    recipe = Recipe(
        settings,
        arguments.set,
        arguments.up,
        str(root) if root else None,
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
