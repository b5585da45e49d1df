"""Where the bundled shaders, scenes and assets are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the three folders inside the package; a checkout has them beside it.
_HOME = _PACKAGE if (_PACKAGE / "shaders").is_dir() else _PACKAGE.parent

SHADERS = _HOME / "shaders"
SCENES = _HOME / "scenes"
ASSETS = _HOME / "assets"
DEFAULT_ENVIRONMENT = ASSETS / "default-environment.hdr"
"""What ggx materials mirror where a scene or a file gives them nothing else."""


def bundled_scenes() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SCENES.glob("*.yaml"))}
