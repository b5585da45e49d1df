"""What an adaptor reads from, and what it gives."""

import re
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.child_process import cap, child_process
from renderer.formats.gate import Gate
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.nodes import ORIGIN, TreeBuilder


@dataclass
class Source:
    """A model file and its side files. Each new one earns the library more time and memory."""

    path: Path
    gate: Gate
    warnings: list[str] = field(default_factory=list)
    log: str = ""
    """What the library printed."""
    size: int = 0
    _started: float | None = None
    _counted: set[Path] = field(default_factory=set)

    def read(self, path: Path | None = None) -> bytes:
        data = self.gate.read(path := path or self.path)
        if (real := path.resolve()) not in self._counted:
            self._counted.add(real)
            self.earn(len(data))
        return data

    def earn(self, size: int) -> None:
        self.size, self._started = self.size + size, self._started or time.monotonic()
        seconds, memory = limits.library_allowance(self.size)
        cap(self._started + seconds - time.monotonic(), memory)

    def leave_out(self, counts: Mapping[str, int]) -> None:
        if kinds := [f"{what} ({count:,})" for what, count in counts.items() if count]:
            self.warnings.append(f"it has what is not read: {', '.join(kinds)}")


class Map(NamedTuple):
    """A texture, whose image is not yet read."""

    name: str
    folder: Path
    embedded: bytes | None
    keys: dict[str, Any]
    """Those of a `Texture`."""
    channel: int | None = None
    """For a map of one number. None is alpha if the image has any, and otherwise red."""


class Shape(NamedTuple):
    """A mesh as the library gave it, not yet checked, and where the file has it."""

    mesh: PolyMesh
    materials: tuple[str | None, ...]
    nodes: list[int]
    node_from_mesh: list[Array]


@dataclass
class Contents:
    """A file's static scene."""

    tree: TreeBuilder = field(default_factory=TreeBuilder)
    shapes: list[Shape] = field(default_factory=list)
    materials: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Keys of a `Material`, with linear colours, a `Map` for each texture, and its own `name`."""
    model_keys: dict[str, Any] = field(default_factory=dict)
    """Fields of the `Model`, such as `up` and `unit`."""

    def node(self, name: str, parent: int = ORIGIN, matrix: Array | None = None) -> int:
        matrix = np.eye(4) if matrix is None else matrix
        return int(self.tree.add(name, np.array([parent]), matrix)[0])

    def add(self, mesh: PolyMesh, node: int) -> None:
        self.shapes.append(Shape(mesh, (None,), [node], [np.eye(4)]))


class Call(NamedTuple):
    """A function of an adaptor, by name, so that only the child imports the library."""

    module: str
    function: str
    source: Source
    arguments: tuple[Any, ...] = ()

    def answers(self) -> Iterator[tuple[Source, Any]]:
        self.source.earn(0)
        try:
            module = import_module(f"{__package__}.{self.module}")
            function: Callable[..., Any] = getattr(module, self.function)
            with np.errstate(all="ignore"):
                result = function(self.source, *self.arguments)
        except SceneError as error:
            result = error
        except ImportError as error:
            result = SceneError(f"its library cannot be loaded: {error}")
        except MemoryError:
            memory = limits.library_allowance(self.source.size)[1]
            result = SceneError(f"it needs more memory than its limit of {memory / 1e9:.1f} GB")
        except BaseException as error:  # Libraries raise all kinds, and some exit.
            cause = str(error).strip().partition("\n")[0][:300] or type(error).__name__
            result = SceneError(f"it is cut short, damaged or of another format: {cause}")
        yield self.source, result

    def in_child(self) -> Any:
        """Its result. The source learns which files were read, and what there is to say."""
        with child_process(self.answers) as outcome:
            pass
        if outcome.is_late:
            raise SceneError("its library did not finish reading it in the time allowed")
        if not outcome.answers and re.search("bad_alloc|memory allocation", outcome.log):
            raise SceneError("it needs more memory than its limit. It may be damaged.")
        if not outcome.answers:
            raise SceneError(
                f"its library crashed on it, with exit status {outcome.status}. "
                f"It may be damaged. {outcome.last_words[:200]}".strip()
            )
        source, result = outcome.answers[0]
        self.source.gate.stamps.update(source.gate.stamps)
        self.source.warnings, self.source.log = source.warnings, outcome.log
        if isinstance(result, SceneError):
            raise result
        return result
