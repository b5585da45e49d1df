"""Which files of an output folder a batch wrote, and so may replace or remove.

It keeps two tables of the ledger, within the ledger's transactions.
"""

import json
import os
import sqlite3
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from renderer.batch.contents import Fingerprint
from renderer.errors import warn
from renderer.formats.cameras.colmap import is_our_model
from renderer.formats.marks import has_mark
from renderer.formats.paths import shown_path

RESULTS = "results.jsonl"
TABLES = (
    # A pending file was being written when last heard of. A stale one waits to be removed.
    """CREATE TABLE IF NOT EXISTS files (
        path TEXT PRIMARY KEY, source TEXT, fingerprint TEXT,
        is_pending INTEGER DEFAULT 0, is_stale INTEGER DEFAULT 0
    )""",
    "CREATE INDEX IF NOT EXISTS files_by_source ON files (source)",
    # The places in the folder that inputs read, or look for a side file in.
    "CREATE TABLE IF NOT EXISTS needed (source TEXT, place TEXT, PRIMARY KEY (source, place))",
    "CREATE INDEX IF NOT EXISTS needed_by_place ON needed (place)",
)
RESULT_KEYS = ("input", "status", "outputs", "error", "warnings", "seconds")


def holds_results(path: Path) -> bool:
    """Whether it has lines, each as a batch writes them."""
    with suppress(OSError, ValueError, TypeError):
        if path.is_file() and path.stat().st_size:
            with path.open("rb") as lines:
                keys = (set(json.loads(line)) for line in lines)
                return all({"input", "status"} < each <= set(RESULT_KEYS) for each in keys)
    return False


def _looks_ours(path: Path) -> bool:
    if path.parent.suffix == ".colmap":
        return is_our_model(path.parent, binary=True)
    return holds_results(path) if path.suffix == ".jsonl" else has_mark(path)


class OwnFiles:
    """The outputs of each source, as they were written. The source of the results is None."""

    def __init__(self, db: sqlite3.Connection, folder: Path) -> None:
        self._db, self.folder = db, folder
        self._real_folder = os.path.realpath(folder)

    def _key(self, path: Path) -> str:
        return json.dumps(path.relative_to(self.folder).as_posix())

    def _rows(self, condition: str, *values: str) -> list[tuple[Any, ...]]:
        query = f"SELECT path, fingerprint, is_pending FROM files WHERE {condition}"
        return [
            (self.folder / json.loads(path), written and Fingerprint(*json.loads(written)), pending)
            for path, written, pending in self._db.execute(query, values)
        ]

    def _is_ours(self, path: Path, source: str | None) -> bool:
        rows = self._rows("path = ? AND source = ?", self._key(path), json.dumps(source))
        return not path.is_symlink() and any(
            (written and written.covers(path)) or (is_pending and _looks_ours(path))
            for _, written, is_pending in rows
        )

    def _is_needed(self, path: Path) -> bool:
        place = json.dumps(os.path.realpath(path).casefold())
        return bool(self._db.execute("SELECT 1 FROM needed WHERE place = ?", (place,)).fetchone())

    def may_write(self, source: str | None, path: Path) -> bool:
        is_free = not os.path.lexists(path) or self._is_ours(path, source)
        return is_free and not self._is_needed(path)

    def are_intact(self, source: str, names: Iterable[str]) -> bool:
        written = {path: each for path, each, _ in self._rows("source = ?", json.dumps(source))}
        paths = (self.folder / name for name in names)
        return all(written.get(path) and written[path] == Fingerprint.of(path) for path in paths)

    def expect(self, source: str | None, paths: Iterable[Path]) -> None:
        """If the batch is killed before it hears of these, the next knows them by their marks."""
        self._db.executemany(
            """INSERT INTO files (path, source, is_pending) VALUES (?, ?, 1)
            ON CONFLICT (path) DO UPDATE SET source = excluded.source, is_pending = 1""",
            ((self._key(path), json.dumps(source)) for path in paths),
        )

    def adopt(self, source: str | None, path: Path, written: Fingerprint | None = None) -> None:
        if written := written or Fingerprint.of(path):
            row = self._key(path), json.dumps(source), json.dumps(written)
            self._db.execute("REPLACE INTO files VALUES (?, ?, ?, 0, 0)", row)

    def supersede(self, source: str, written: Mapping[str, Any]) -> None:
        """These, by name, are now the source's only outputs."""
        self._db.execute("UPDATE files SET is_stale = 1 WHERE source = ?", (json.dumps(source),))
        for name, fingerprint in written.items():
            self.adopt(source, self.folder / name, fingerprint and Fingerprint(*fingerprint))

    def note_inputs(self, source: str, paths: Iterable[str]) -> None:
        key, places = json.dumps(source), [os.path.realpath(p) for p in paths if "\0" not in p]
        inside = (each for each in places if Path(each).is_relative_to(self._real_folder))
        self._db.execute("DELETE FROM needed WHERE source = ?", (key,))
        rows = ((key, json.dumps(place.casefold())) for place in inside)
        self._db.executemany("INSERT OR IGNORE INTO needed VALUES (?, ?)", rows)

    def results_path(self) -> Path:
        """The first of results.jsonl, results-2.jsonl and so on that is not the user's."""
        names = (RESULTS if n == 1 else f"results-{n}.jsonl" for n in count(1))
        return next(path for name in names if self.may_write(None, path := self.folder / name))

    def remove_stale(self) -> None:
        """It comes last, when it is known which of them other inputs read."""
        query = "SELECT rowid, path, source FROM files WHERE is_stale AND rowid > ? LIMIT 1"
        row = (0, "", "")
        while row := self._db.execute(query, row[:1]).fetchone():
            path, source = self.folder / json.loads(row[1]), json.loads(row[2])
            if not self._is_needed(path) and self._removed(path, source):
                self._db.execute("DELETE FROM files WHERE rowid = ?", row[:1])

    def _removed(self, path: Path, source: str) -> bool:
        """Whether no file of ours is there any more."""
        if not self._is_ours(path, source):
            return True
        try:
            # A model that the user has worked on needs all of its files.
            model = list(path.parent.iterdir()) if path.parent.suffix == ".colmap" else [path]
            if all(self._is_ours(each, source) for each in model if each != path):
                path.unlink()
        except OSError as error:
            warn(f"{shown_path(path)} is out of date, and cannot be removed: {error.strerror}")
            return False
        with suppress(OSError):  # The first folder that holds anything ends it.
            for folder in path.relative_to(self.folder).parents[:-1]:
                (self.folder / folder).rmdir()
        return True
