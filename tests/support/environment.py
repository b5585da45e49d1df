"""Outside programs, and the renderer as one."""

import os
import platform
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LACKS_DENOISER = platform.machine() == "aarch64" and not find_spec("pyoidn")
"""pyoidn has no wheel for Linux on ARM, so there it may be missing even under CI."""


def unavailable(reason):
    """Under CI nothing may be missing."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def tool(name):
    return shutil.which(name) or unavailable(f"{name} is not installed")


def python(*arguments, cwd=None, timeout=600, **environment):
    """Run Python. A variable given as None is unset."""
    variables = {k: v for k, v in (os.environ | environment).items() if v is not None}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, cwd=cwd, env=variables, capture_output=True, text=True, timeout=timeout
    )


def command(*arguments, **options):
    return python("-m", "renderer", *arguments, **options)
