"""Finding the files that other files name."""

import re
import stat
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from renderer.errors import SceneError, suggestion
from renderer.scene.records.mistakes import shown

_CODE_PAGES = ("cp1250", "cp1251", "cp932", "gbk")
_MOST_FOLDERS = 32


class MissingFile(SceneError):
    """A file was not found, or may not be read."""


def read_bytes(path: Path) -> bytes:
    """Only a regular file is read: a pipe or a device might never end."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise MissingFile(f"{shown_path(path)} is not a regular file")
        return path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise MissingFile(f"cannot read {shown_path(path)}: {reason}") from None


def shown_path(path: Path) -> str:
    """Relative to the working directory, where it lies below it."""
    with suppress(ValueError, OSError):
        return str(path.relative_to(Path.cwd()))
    return str(path)


def find_file(name: str, folder: Path, root: Path | None, *, search: bool) -> Path:
    """The file that `name` means, seen from `folder`, inside `root` if there is one.

    An absolute path from another machine is tried without its first folders. With `search`, so
    is a relative one, and the usual folders for textures are tried too.
    """
    if re.match(r"(?!file:)[a-z][a-z0-9+.-]+://", name, re.IGNORECASE):
        raise MissingFile(f"{shown(name)} is a URL, and those are never opened. Download it first.")
    refused = None
    for candidate in _candidates(name, folder, search):
        path = _matching(candidate)
        if path is None:
            continue
        if root is not None and not path.resolve().is_relative_to(root.resolve()):
            refused = refused or f"{shown(name)} lies outside the root folder {shown_path(root)}"
        elif not path.is_file():
            refused = refused or f"{shown(name)} is not a regular file"
        else:
            return path
    raise MissingFile(refused or f"cannot find {shown(name)}{_similar(name, folder, root)}")


def _candidates(name: str, folder: Path, search: bool) -> Iterator[Path]:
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
        if search or re.match("/|[A-Za-z]:", text):
            yield from (folder.joinpath(*steps[start:]) for start in range(len(steps)))
        if search and steps:
            yield from (folder / place / steps[-1] for place in ("textures", "../textures", "maps"))


def _matching(path: Path) -> Path | None:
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


def _similar(name: str, folder: Path, root: Path | None) -> str:
    hint = ""
    with suppress(OSError):
        if root is None or folder.resolve().is_relative_to(root.resolve()):
            suffix = Path(name).suffix.lower()
            alike = (each.name for each in folder.iterdir() if each.suffix.lower() == suffix)
            hint = suggestion(Path(name).name, alike)
    where = shown_path(folder)
    place = "" if where == "." else f" in {where}"
    return f"{place}. {hint}" if hint.startswith("Did") else place
