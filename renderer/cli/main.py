"""Picks the subcommand, and turns errors into messages and exit statuses.

Each subcommand is a module with a table of `FLAGS` and a function `run`.
"""

import argparse
import gc
import io
import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from renderer import __version__
from renderer.errors import RendererError, RendererWarning, SceneError, suggestion
from renderer.gpu import egl

COMMANDS = {
    "render": "Make a picture of a scene or a model.",
    "view": "Open a scene or a model in a window.",
    "export": "Write a scene as one interactive web page.",
    "compare": "Make a labelled sheet: the four shading modes, or any keys that you vary.",
    "explain": "Say why a pixel has its colour.",
    "grade": "Say what is wrong with a Gouraud or Phong program of your own.",
    "brdf": "Plot a material's reflection lobes, sampled from the shader.",
    "diff": "Measure how two pictures differ, and draw a heat map.",
    "info": "List a scene's or a model's contents: counts, bounds, clips, joints.",
    "batch": "Render many files, in parallel here or on a cluster.",
    "examples": "List the bundled scenes, or copy one out to edit.",
    "schema": "Print the scene format as JSON Schema, for editors.",
    "doctor": "Try each back end and device, and say what to install.",
}


class _Parser(argparse.ArgumentParser):
    """An argument parser with short error messages."""

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message}\nSee `{self.prog} --help`.\n")


def build_parser(chosen: str | None) -> argparse.ArgumentParser:
    """Only the chosen command's module is imported."""
    parser = _Parser(
        prog="renderer",
        description="Render a scene file, a model file or a bundled scene.",
        epilog="To start: renderer render vase",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"renderer {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    debug: dict[str, Any] = {"action": "store_true", "default": argparse.SUPPRESS}
    parser.add_argument("--debug", help="Show tracebacks.", **debug)
    for name, job in COMMANDS.items():
        command = commands.add_parser(name, help=job, description=job, allow_abbrev=False)
        if name == chosen:
            from renderer.cli.options import add_flags

            module = import_module(f"renderer.cli.{name}")
            add_flags(command, module.FLAGS)
            command.add_argument("--debug", help="Show tracebacks.", **debug)
            command.set_defaults(run=module.run, parser=command)
    return parser


def _parse(words: Sequence[str]) -> argparse.Namespace:
    chosen = next((word for word in words if not word.startswith("-")), None)
    parser = build_parser(chosen)
    if chosen is not None and chosen not in COMMANDS:
        hint = f"Did you mean `renderer render {chosen}`?" if "." in chosen else ""
        parser.error(f'unknown command "{chosen}". {hint or suggestion(chosen, COMMANDS)}')
    arguments, unknown = parser.parse_known_args(words)
    command = getattr(arguments, "parser", parser)
    if unknown:
        from renderer.scene.scene import Scene

        flags = [flag for action in command._actions for flag in action.option_strings]
        word = unknown[0].partition("=")[0]
        hint = suggestion(word, flags) if word.startswith("-") else ""
        if word[2:] in Scene.model_fields:
            hint = f"Scene keys are changed with --set {word[2:]}=VALUE."
        command.error(f'unexpected argument "{unknown[0]}". {hint}'.strip())
    if chosen is None:
        parser.exit(2, parser.format_help())
    return arguments


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _described(error: BaseException) -> str:
    if isinstance(error, SceneError):
        return str(error)
    if isinstance(error, RendererError):
        return f"error: {error}"
    if isinstance(error, KeyboardInterrupt):
        return "error: interrupted"
    return f"error: {type(error).__name__}: {error}. --debug shows where."


def main(words: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = _parse(sys.argv[1:] if words is None else words)
    try:
        with warnings.catch_warnings(action="once", category=RendererWarning):
            warnings.showwarning = _show_warning
            status: int = arguments.run(arguments) or 0
            sys.stdout.flush()
            return status
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (Exception, KeyboardInterrupt) as error:
        message = traceback.format_exc() if "debug" in arguments else _described(error)
        print(message, file=sys.stderr)
        return 2 if isinstance(error, SceneError) else 1


def run_process() -> NoReturn:
    """`main`, in a process that does nothing else."""
    # BLAS's threads would only compete with the rasteriser's, and nothing here has plugins.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    gc.set_threshold(200_000)  # Imports make many objects, and no garbage.
    if sys.argv[1:2] == ["render"] and not any(word.startswith("--backend") for word in sys.argv):
        egl.preload()
    status = main()
    gc.freeze()  # Python would search every object for cycles, several times, on its way out.
    raise SystemExit(status)
