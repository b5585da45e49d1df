"""What inputs, outputs and the renderer itself hold, as short digests to compare between runs."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from renderer.formats.paths import Stamp, as_it_exists, stamp_of
from renderer.resources import ASSETS, SHADERS

_DIGITS = 32
_HEAD_BYTES = 128
"""They hold a picture's mark, with its checksum."""


def _digest(path: Path) -> str | None:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:_DIGITS]
    return None


@cache
def release_digest() -> str:
    """It changes with any code or data that might change a picture, as a version need not."""
    package = Path(__file__).parents[1]
    paths = sorted(package.rglob("*.py")) + sorted(SHADERS.rglob("*")) + sorted(ASSETS.glob("*"))
    digests = (_digest(path) or "" for path in paths if not path.name.startswith("."))
    return hashlib.sha256("".join(digests).encode()).hexdigest()[:_DIGITS]


def input_digest(path: Path) -> str | None:
    """None if it is missing, under any spelling that a search would accept."""
    found = as_it_exists(path)
    return _shared_digest(found, stamp_of(found)) if found else None


@lru_cache(256)
def _shared_digest(path: Path, _: Stamp) -> str | None:
    """Many inputs may name one large texture."""
    return _digest(path)


def digests_as_read(stamps: Mapping[Path, Stamp]) -> dict[str, str | None]:
    """A file that has changed since it was read gets a digest that nothing matches."""
    digests = {}
    for path, stamp in stamps.items():
        digest = _shared_digest(path, stamp) if stamp else None
        is_as_read = stamp is None or stamp_of(path) == stamp
        digests[str(path)] = digest if is_as_read else "changed"
    return digests


class Fingerprint(NamedTuple):
    """An output as it was written."""

    size: int
    head: str
    digest: str | None

    @classmethod
    def of(cls, path: Path) -> "Fingerprint | None":
        with suppress(OSError):
            if path.is_file():
                with path.open("rb") as file:
                    head = hashlib.sha256(file.read(_HEAD_BYTES)).hexdigest()[:8]
                return cls(path.stat().st_size, head, _digest(path))
        return None

    def covers(self, path: Path) -> bool:
        """Whether the file is still that output, or what a crash or a broken copy left of it."""
        if (now := Fingerprint.of(path)) is None:
            return False
        is_text = path.suffix in (".json", ".jsonl")  # An edit by hand may leave its start alone.
        is_cut = now.size < self.size and now.head == self.head and not is_text
        return now == self or now.size == 0 or is_cut
