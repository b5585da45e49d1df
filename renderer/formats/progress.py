"""A progress bar on standard error, when that is a terminal."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self, TypeVar

T = TypeVar("T")


@dataclass
class Bar:
    """A progress bar, shown only on a terminal."""

    _title: str
    done: int = 0
    _total: int | None = 1
    _display: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._display:
            self._display.stop()

    def begin(self, total: int | None) -> None:
        if sys.stderr and sys.stderr.isatty():
            from rich import console, progress

            columns = *progress.Progress.get_default_columns(), progress.MofNCompleteColumn()
            screen = console.Console(stderr=True)
            self._display = progress.Progress(*columns, console=screen, transient=True)
            self._task = self._display.add_task(self._title, total=total)
            self._display.start()

    def advance(self) -> None:
        self.done += 1
        self._show(self.done)

    def over(self, items: Iterable[T], total: int | None, *, at_once: bool = True) -> Iterator[T]:
        """Without `at_once`, it shows only if an item reports its own progress."""
        self._total = total
        if at_once:
            self.begin(total)
        for item in items:
            self.advance()
            yield item

    def within_item(self, share: float) -> None:
        if not self._display:
            self.begin(self._total)
        self._show(self.done + share)

    def _show(self, done: float) -> None:
        if self._display:
            self._display.update(self._task, completed=done)
