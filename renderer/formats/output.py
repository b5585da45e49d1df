"""The gate for writing: which files may be replaced, and how one is replaced whole or not at all.

`check_outputs` comes before the work. Then every file is written through `replacing`.
"""

import errno
import os
import re
import shutil
import stat
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib.util import find_spec
from pathlib import Path
from typing import IO, NamedTuple

from renderer.errors import SceneError
from renderer.formats.marks import has_mark, seal
from renderer.formats.paths import shown_path
from renderer.formats.termination import unwinding_on_termination

SCRATCH_NAME = re.compile(r"\.[0-9a-f]{12}\.partial")


class NameTaken(SceneError):
    """An output would replace a file that must be kept."""


class WriteError(SceneError):
    """A file could not be written, and what had its name is as it was."""


def check_outputs(
    outputs: Iterable[Path], inputs: Iterable[Path] = (), *, given: Path | None = None
) -> None:
    """Refuse outputs that would lose a file, or that plainly cannot be written.

    `given` is the name that the user gave, if any, which may replace anything but an input. We
    chose the others, so they may replace only files that carry our mark.
    """
    taken = set(map(_identity, inputs))
    for path in outputs:
        with _errors_of(path):
            _check_place(path)
        _spare_inputs(path, taken, is_given=path == given)
        if path != given and os.path.lexists(path) and not has_mark(path):
            raise NameTaken(
                f"{shown_path(path)} would be lost: the renderer did not write it, or it has "
                "changed since. Move it, or name another place with -o."
            )


def spare_inputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """The first of those rules alone, for a caller that knows better which files are its own."""
    taken = set(map(_identity, inputs))
    for path in outputs:
        _spare_inputs(path, taken, is_given=False)


def _spare_inputs(path: Path, taken: Collection[object], *, is_given: bool) -> None:
    if _identity(path) not in taken:
        return
    if os.path.lexists(path):
        raise NameTaken(
            f"{shown_path(path)} is one of the inputs. Write to another folder or name."
        )
    if not is_given:
        raise NameTaken(
            f"{shown_path(path)} would be taken for one of the inputs, since a file is looked "
            "for under that name. Name another place with -o."
        )


def _identity(path: Path) -> object:
    """What is the same for every link to a file, and every spelling of its name."""
    try:
        status = path.stat()
    except OSError:  # Side files are looked for in any letter case.
        return os.path.realpath(path).casefold()
    except ValueError:  # No file has such a name.
        return path
    # Some network drives number no files.
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()


def _check_place(path: Path) -> None:
    folder = next(each for each in _target_of(path).parents if each.exists())
    if not os.access(folder, os.W_OK):
        raise OSError(os.strerror(errno.EACCES))


def _target_of(path: Path) -> Path:
    """A link stays, and the file that it leads to is replaced."""
    target = Path(os.path.realpath(path))
    with suppress(FileNotFoundError):
        if not stat.S_ISREG(target.stat().st_mode):
            raise OSError("it is not a regular file")
    return target


@contextmanager
def _errors_of(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WriteError(f"cannot write {shown_path(path)}: {error.strerror or error}") from None


class _Change(NamedTuple):
    """A file on its way to `target`, which the user knows as `path`."""

    path: Path
    target: Path
    scratch: Path
    backup: Path


class _Changes:
    """Files that wait beside their places until all of them are written."""

    def __init__(self) -> None:
        self._changes: list[_Change] = []
        self._scratch_files: set[Path] = set()
        self._new_folders: list[Path] = []

    @contextmanager
    def open(self, path: Path) -> Iterator[IO[bytes]]:
        with _errors_of(path):
            target = _target_of(path)
            scratch, backup = (target.with_name(f".{os.urandom(6).hex()}.partial") for _ in "ab")
            self._scratch_files |= {scratch, backup}
            with self._created(scratch) as file:
                yield file
            if target.exists():
                shutil.copymode(target, scratch)
        self._changes.append(_Change(path, target, scratch, backup))

    def _created(self, scratch: Path) -> IO[bytes]:
        # Another process that fails may take away a folder that it has just made.
        for _ in range(3):
            with suppress(FileNotFoundError):
                return scratch.open("x+b")
            self.make_folder(scratch.parent)
        return scratch.open("x+b")

    def make_folder(self, folder: Path) -> None:
        self._new_folders += [each for each in (*folder.parents[::-1], folder) if not each.exists()]
        folder.mkdir(parents=True, exist_ok=True)

    def commit(self) -> None:
        """Once the last file is in place there is no going back, so that one needs no backup."""
        for change in self._changes[:-1]:
            with _errors_of(change.path), suppress(FileNotFoundError):
                try:
                    change.backup.hardlink_to(change.target)
                except OSError:  # Not every file system has links.
                    shutil.copy2(change.target, change.backup)
        begun = []
        try:
            for change in self._changes:
                begun.append(change)
                with _errors_of(change.path):
                    change.scratch.replace(change.target)
        except BaseException:
            placed = [change for change in begun if not change.scratch.exists()]
            for change in placed if placed != self._changes else ():
                self._take_back(change)
            raise

    def _take_back(self, change: _Change) -> None:
        self._scratch_files.remove(change.backup)  # If this fails too, it is the only copy.
        with suppress(OSError):
            if change.backup.exists():
                change.backup.replace(change.target)
            else:
                change.target.unlink()

    def tidy(self) -> None:
        for path in self._scratch_files:
            with suppress(OSError):
                path.unlink()
        for folder in reversed(self._new_folders):
            with suppress(OSError):  # It stays if anything is in it.
                folder.rmdir()


_together: ContextVar[_Changes | None] = ContextVar("together", default=None)


@contextmanager
def _changes() -> Iterator[_Changes]:
    """Those of the `together` block that this is in, or else new ones."""
    if (changes := _together.get()) is not None:
        yield changes
        return
    changes = _Changes()
    with unwinding_on_termination():
        try:
            yield changes
            changes.commit()
        finally:
            try:
                changes.tidy()
            except BaseException:  # Ctrl+C may come now, too.
                changes.tidy()
                raise


@contextmanager
def together() -> Iterator[None]:
    """The files that the block writes take their places at its end: all of them, or none."""
    with _changes() as changes:
        token = _together.set(changes)
        try:
            yield
        finally:
            _together.reset(token)


@contextmanager
def replacing(path: Path, *, marked: bool = False) -> Iterator[IO[bytes]]:
    """A new file, which takes the place of `path` if the block ends well.

    Beware of libraries that write past its methods: Pillow and NumPy then miss a full disk.
    With `marked`, the contents hold one of the blanks of `marks.py`, which is filled in.
    """
    with _changes() as changes, changes.open(path) as file:
        yield file
        if marked:
            seal(file)


@contextmanager
def making_folder(folder: Path) -> Iterator[None]:
    """If the folder is new, and the block leaves it empty, it is taken away again."""
    with _changes() as changes:
        with _errors_of(folder):
            changes.make_folder(folder)
        yield


def write_bytes(path: Path, data: bytes, *, marked: bool = False) -> None:
    with replacing(path, marked=marked) as file:
        file.write(data)


def require_suffix(path: str | os.PathLike[str], suffixes: Collection[str]) -> str:
    """The name's ending in lower case, which must be one of these."""
    if (suffix := Path(path).suffix.lower()) not in suffixes:
        raise SceneError(f'cannot write "{path}": the name must end in {", ".join(suffixes)}')
    return suffix


def require_extra(module: str, extra: str) -> None:
    if find_spec(module) is None:
        raise SceneError(f"this needs {module}. In the renderer's folder: pip install '.[{extra}]'")
