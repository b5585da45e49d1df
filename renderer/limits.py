"""Sizes past which input is refused before anything is allocated. docs/limits.md lists them."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from renderer.errors import SceneError

TRIANGLES = 100_000_000
CONCAVE_CORNERS = 50_000
INSTANCES = 2_000_000
PICTURE_SIDE = 32_768
PICTURE_PIXELS = 16_384**2
TEXTURE_PIXELS = 16_384**2
UNPACKED_BYTES = 4 * 2**30
NESTING = 64
NODE_DEPTH = 1024
ANIMATION_VALUES = 100_000_000
FRAMES = 1_000_000
YAML_ALIAS_VALUES = 2_000_000
MAGNITUDE = 1e30

_BYTES_PER_TRIANGLE = 300
"""The least that building and drawing a shape takes, so that nothing that fits is refused."""
_ALWAYS_FITS = 2**27
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require(count: float, limit: float, what: str) -> None:
    """Refuse `count` things when that is past `limit`."""
    if count > limit:
        raise SceneError(f"{count:,} {what} is past the limit of {limit:,}")


def library_allowance(size: int) -> tuple[float, int]:
    """The seconds, and the bytes of memory, in which a library is to read files of this size."""
    return 30 + 5 * size / 1e6, 2 * 2**30 + 200 * size


def triangle_excess(count: int) -> str | None:
    """Why this many triangles cannot be made, if they cannot."""
    if count > TRIANGLES:
        return f"past the limit of {TRIANGLES:,}"
    needed = count * _BYTES_PER_TRIANGLE
    if needed > _ALWAYS_FITS and needed > (memory := machine_memory()):
        return f"which need {needed / 1e9:.1f} GB of memory. There is {memory / 1e9:.1f} GB."
    return None


def machine_memory() -> float:
    """The bytes that the machine, its container and `ulimit -v` allow; infinite if unknown."""
    bounds = [float("inf")]
    if sys.platform != "win32":
        import resource

        bounds.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        bounds.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            bounds.append(int(Path(name).read_text()))
    return min(bound for bound in bounds if bound > 0)
