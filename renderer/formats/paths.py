"""Files on disk: their bytes, their stamps, and the places that a name in a file may mean."""

import re
import stat
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from renderer.errors import SceneError

Stamp = tuple[int, ...] | None
TILE_TOKEN = re.compile(r"(?i)<udim>|%\(udim\)d|<uvtile>")
"""What stands in the name of a UDIM set's images for a tile's number."""
_CODE_PAGES = ("cp1250", "cp1251", "cp932", "gbk")
_MOST_FOLDERS = 32


class MissingFile(SceneError):
    """A file was not found, or cannot be read."""


def stamp_of(path: Path) -> Stamp:
    """Something that changes when the file does. The first two numbers survive a careful copy."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ctime_ns, status.st_ino


def read_bytes(path: Path) -> bytes:
    """Only a regular file is read: a pipe or a device might never end."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise MissingFile(f"{shown_path(path)} is not a regular file")
        data = path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise MissingFile(f"cannot read {shown_path(path)}: {reason}") from None
    if data.startswith(b"version https://git-lfs."):
        raise MissingFile(f"{shown_path(path)} is only a Git LFS pointer. Run `git lfs pull`.")
    return data


def shown_path(path: Path) -> str:
    """Relative to the working directory, where it lies below it."""
    with suppress(ValueError, OSError):
        return str(path.relative_to(Path.cwd()))
    return str(path)


def is_absolute(name: str) -> bool:
    """On any system."""
    return bool(re.match(r"""(?i)["' ]*(file:)?([/\\]|[a-z]:)""", name))


def places_of(name: str, folder: Path, search: bool) -> Iterator[Path]:
    """Where the file that `name` means may be, seen from `folder`, the likeliest first.

    An absolute path from another machine is tried without its first folders. With `search`, so
    is a relative one, and the usual folders for textures are tried too.
    """
    spellings = [name, unquote(name), name.strip("\"' "), name.replace("\\ ", " ")]
    # A name is too short to tell its code page from, so the files that exist decide.
    for page in () if name.isascii() else _CODE_PAGES:
        with suppress(UnicodeError):
            spellings.append(name.encode("cp1252").decode(page))
    texts = [
        re.sub(r"(?i)^file:(//)?(/(?=[a-z]:))?", "", text).replace("\\", "/")
        for text in dict.fromkeys(spellings)
    ]
    # Two slashes name another computer on Windows, which is never contacted.
    yield from (folder / text for text in texts if not text.startswith("//"))
    for text in texts:
        steps = [step for step in text.split("/") if step not in ("", ".", "..")][-_MOST_FOLDERS:]
        if search or is_absolute(text):
            yield from (folder.joinpath(*steps[start:]) for start in range(len(steps)))
        if search and steps:
            yield from (folder / place / steps[-1] for place in ("textures", "../textures", "maps"))


def udim_tiles(path: Path) -> list[Path]:
    """The images of a UDIM set. There are none unless the name has a `TILE_TOKEN`."""
    first, *rest = map(re.escape, TILE_TOKEN.split(path.name, maxsplit=1))
    if rest and (folder := as_it_exists(path.parent)):
        tile = re.compile(rf"(?i){first}(1\d\d\d|u\d+_v\d+){rest[0]}")
        with suppress(OSError):
            return [each for each in folder.iterdir() if tile.fullmatch(each.name)]
    return []


def as_it_exists(path: Path) -> Path | None:
    """The path as it exists, whatever its letter case and its form of accents."""

    def folded(name: str) -> str:
        return unicodedata.normalize("NFC", name).casefold()

    try:
        if path.exists():
            return path
        found = Path(path.anchor)
        for step in path.parts[bool(path.anchor) :]:
            if not (found / step).exists():
                step = min(
                    each.name for each in found.iterdir() if folded(each.name) == folded(step)
                )
            found /= step
    except (OSError, ValueError):
        return None
    return found
