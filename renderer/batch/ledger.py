"""What an output folder holds, so that a rerun does only what is missing or has changed.

It is an SQLite file, which survives a kill at any moment and keeps the driver's memory flat.
"""

import hashlib
import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Any

from renderer.batch import own_files
from renderer.batch.contents import input_digest
from renderer.batch.inputs import Input
from renderer.batch.job import Result, failure
from renderer.batch.migration import migrate
from renderer.errors import SceneError, warn
from renderer.formats.output import making_folder, replacing
from renderer.formats.paths import shown_path

FILE_NAME = ".batch.sqlite"
_VERSION = 2
# Paths are stored as JSON text, which also holds names that are not Unicode.
_TABLES = (
    """CREATE TABLE IF NOT EXISTS outputs (
        source TEXT PRIMARY KEY, name TEXT, folded_name TEXT UNIQUE, recipe TEXT, result TEXT
    )""",
    """CREATE TEMP TABLE wanted (
        source TEXT UNIQUE, shown TEXT, wished_name TEXT, is_found INTEGER,
        is_settled INTEGER DEFAULT 0
    )""",
    *own_files.TABLES,
)
# An input that is both named and found counts as named.
_ENLIST = """INSERT INTO wanted VALUES (?, ?, ?, ?, 0)
    ON CONFLICT (source) DO UPDATE SET is_found = is_found AND excluded.is_found"""
_SETTLE = "UPDATE wanted SET is_settled = 1 WHERE source = ?"


@contextmanager
def open_ledger(folder: Path, recipe: str) -> Iterator["Ledger"]:
    """`recipe` changes whenever the same input would give other files."""
    path = folder / FILE_NAME
    try:
        with making_folder(folder):
            try:
                with closing(sqlite3.connect(path, timeout=1)) as db:
                    yield Ledger(db, folder, recipe)
            except sqlite3.Error as error:
                if "locked" in str(error):
                    raise sqlite3.Error(f"{error}. Is another batch writing there?") from None
                with suppress(OSError):
                    if not path.stat().st_size:  # It could not even be begun.
                        path.unlink()
                raise
    except sqlite3.Error as error:
        raise SceneError(f"cannot use {shown_path(folder)} for the results: {error}") from None


class Ledger:
    """The record of each input's name and last result."""

    def __init__(self, db: sqlite3.Connection, folder: Path, recipe: str) -> None:
        self._db, self._recipe = db, recipe
        self._files = own_files.OwnFiles(db, folder)
        as_found = (folder / FILE_NAME).stat()
        # Holding the file also keeps a second batch out of the folder.
        db.executescript(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = OFF; "
            "PRAGMA cache_size = -500; PRAGMA temp.cache_size = -500;"
        )
        with db:
            db.execute("BEGIN EXCLUSIVE")
            (version,) = db.execute("PRAGMA user_version").fetchone()
            if version > _VERSION:
                raise SceneError(f"{folder} was written by a later release")
            for table in _TABLES:
                db.execute(table)
            if version == 1:
                migrate(db, self._files, as_found)
            db.execute(f"PRAGMA user_version = {_VERSION}")

    def enlist(self, inputs: Iterable[Input]) -> int:
        """Take this run's inputs, and count the distinct ones."""
        rows = ((*map(json.dumps, (x.source, x.shown, x.name)), x.is_found) for x in inputs)
        with self._db:
            self._db.executemany(_ENLIST, rows)
        return int(self._db.execute("SELECT count(*) FROM wanted").fetchone()[0])

    def _wanted(self, columns: str) -> Iterator[tuple[Any, ...]]:
        """A row at a time, so that rows may be written meanwhile."""
        query = f"""
            SELECT wanted.rowid, {columns} FROM wanted LEFT JOIN outputs USING (source)
            WHERE wanted.rowid > ? ORDER BY 1 LIMIT 1
        """
        row = (0,)
        while row := self._db.execute(query, row[:1]).fetchone():
            yield row[1:]

    def _stored(self, columns: str, source: str) -> Any:
        query = f"SELECT {columns} FROM outputs WHERE source = ?"
        return self._db.execute(query, (json.dumps(source),)).fetchone()

    def unsettled(self) -> Iterator[Input]:
        columns = "shown, source, wished_name, is_found, is_settled"
        for *texts, is_found, is_settled in self._wanted(columns):
            if not is_settled:
                shown, source, name = map(json.loads, texts)
                yield Input(shown, source, name, bool(is_found))

    def settle_if_done(self, entry: Input) -> bool:
        """Whether its earlier result still holds."""
        recipe, stored = self._stored("recipe, result", entry.source) or (None, "")
        is_done = (
            recipe == self._recipe
            and (result := json.loads(stored))["status"] == "ok"
            and (result["is_confined"] or not entry.is_found)
            and all(input_digest(Path(path)) == then for path, then in result["read"].items())
            and self._files.are_intact(entry.source, result["outputs"])
        )
        if is_done:
            with self._db:
                self._db.execute(_SETTLE, (json.dumps(entry.source),))
        return bool(is_done)

    def begin(self, entry: Input, outputs_of: Callable[[str], list[Path]]) -> str:
        """The name for its outputs. It keeps one for as long as that would lose no file."""
        source = json.dumps(entry.source)
        earlier = [json.loads(name) for name in self._stored("name", entry.source) or ()]
        for name in chain(earlier, _names_for(entry)):
            folded, paths = json.dumps(name.casefold()), outputs_of(name)
            query = "SELECT 1 FROM outputs WHERE folded_name = ? AND source != ?"
            if self._db.execute(query, (folded, source)).fetchone():
                continue
            if not (kept := [p for p in paths if not self._files.may_write(entry.source, p)]):
                break
            if [name] == earlier and kept[0].exists():
                warn(f"{shown_path(kept[0])} is kept, so {entry.shown} gets other names")
                earlier = []
        with self._db:
            # It has no recipe until its result is in.
            row = source, json.dumps(name), folded
            self._db.execute("REPLACE INTO outputs VALUES (?, ?, ?, NULL, NULL)", row)
            self._files.expect(entry.source, paths)
        return name

    def put_off(self, source: str, result: Result) -> None:
        """Keep outputs from the files that it names, so that it gets another name."""
        with self._db:
            self._files.note_inputs(source, result["read"])

    def record(self, source: str, result: Result) -> None:
        key = json.dumps(source)
        query = "SELECT is_found FROM wanted WHERE source = ?"
        stored = result | {"is_confined": self._db.execute(query, (key,)).fetchone()[0]}
        written = stored.pop("written", {})
        with self._db:
            change = "UPDATE outputs SET recipe = ?, result = ? WHERE source = ?"
            self._db.execute(change, (self._recipe, json.dumps(stored), key))
            self._db.execute(_SETTLE, (key,))
            if "read" in result:
                self._files.note_inputs(source, result["read"])
            if not result.get("is_blameless"):
                self._files.supersede(source, written)

    def finish(self) -> Path:
        """Write a line for each input, in their order, and remove outputs that are now wrong."""
        with self._db:
            self._files.expect(None, [path := self._files.results_path()])
        unreached = failure("the batch stopped before this one")
        with replacing(path) as file:
            for shown, stored, is_settled in self._wanted("shown, result, is_settled"):
                result = json.loads(stored) if is_settled else unreached
                line = {"input": json.loads(shown)} | result
                public = {key: line[key] for key in own_files.RESULT_KEYS if key in line}
                file.write(json.dumps(public).encode() + b"\n")
        with self._db:
            self._files.adopt(None, path)
            self._files.remove_stale()
        return path


def _names_for(entry: Input) -> Iterator[str]:
    """The one that it would like, and then that with suffixes that are the same in every run."""
    name = entry.name
    while True:
        yield name
        digest = hashlib.sha256(json.dumps([json.dumps(entry.source), name]).encode()).hexdigest()
        name = f"{entry.name}-{digest[:8]}"
