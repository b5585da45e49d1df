"""Prints pip constraints that hold each required dependency at its lowest declared version."""

import platform
import subprocess
import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

PYPROJECT = Path(__file__).resolve().parents[1] / "pyproject.toml"


def floor_pin(dependency: str) -> str:
    """`name==1.2` from `name>=1.2,<2`."""
    requirement = Requirement(dependency)
    floors = [each.version for each in requirement.specifier if each.operator == ">="]
    if len(floors) != 1:
        raise ValueError(f'"{dependency}" must state its lowest version, once, with >=')
    return f"{requirement.name}=={floors[0]}"


def is_baseline(requires_python: str) -> bool:
    """Whether this is x86-64 Linux with the lowest Python, where every floor must install."""
    is_lowest_python = requires_python == f">={sys.version_info.major}.{sys.version_info.minor}"
    return is_lowest_python and sys.platform == "linux" and platform.machine() == "x86_64"


def has_wheel(pin: str) -> bool:
    options = ["--dry-run", "--no-deps", "--ignore-installed", "--only-binary", ":all:"]
    command = [sys.executable, "-m", "pip", "install", *options, pin]
    return subprocess.run(command, capture_output=True).returncode == 0


def main() -> None:
    project = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"]
    for pin in map(floor_pin, project["dependencies"]):
        if is_baseline(project["requires-python"]) or has_wheel(pin):
            print(pin)
        else:
            print(f"No wheel of {pin} was found here, so that floor is untested.", file=sys.stderr)


if __name__ == "__main__":
    main()
