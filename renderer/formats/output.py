"""Files that are written whole or not at all."""

import os
import re
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from renderer.errors import SceneError
from renderer.formats.paths import shown_path

SCRATCH_NAME = re.compile(r"\.[0-9a-f]{12}\.partial")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path beside `path`, which takes its place if the block ends well."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{os.urandom(6).hex()}.partial")
    try:
        if target.exists() and not target.is_file():
            raise SceneError(f"cannot write {shown_path(path)}: it is not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise SceneError(f"cannot write {shown_path(path)}: {error.strerror or error}") from None


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def require_suffix(path: str | os.PathLike[str], suffixes: Collection[str]) -> str:
    """The name's ending in lower case, which must be one of these."""
    if (suffix := Path(path).suffix.lower()) not in suffixes:
        raise SceneError(f'cannot write "{path}": the name must end in {", ".join(suffixes)}')
    return suffix


def refuse_to_overwrite(outputs: Iterable[Path], inputs: Collection[Path]) -> None:
    for output in outputs:
        if output.exists() and any(each.exists() and output.samefile(each) for each in inputs):
            raise SceneError(f"{shown_path(output)} is one of the inputs. Name another with -o.")


def require_extra(module: str, extra: str) -> None:
    if find_spec(module) is None:
        raise SceneError(f"this needs {module}. In the renderer's folder: pip install '.[{extra}]'")
