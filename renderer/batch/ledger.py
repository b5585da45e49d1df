"""What an output folder holds, so that a rerun does only what is missing or has changed.

It is an SQLite file, which survives a kill at any moment and keeps the driver's memory flat.
"""

import hashlib
import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from renderer.batch.inputs import Input
from renderer.batch.job import Result, failure
from renderer.errors import SceneError
from renderer.formats.paths import stamp_of

FILE_NAME = ".batch.sqlite"
_VERSION = 1
# Paths are stored as JSON text, which also holds names that are not Unicode.
_SCHEMA = f"""
    CREATE TABLE IF NOT EXISTS outputs (
        source TEXT PRIMARY KEY, name TEXT, folded_name TEXT UNIQUE, recipe TEXT, result TEXT
    );
    CREATE TEMP TABLE wanted (source TEXT UNIQUE, shown TEXT, is_settled INTEGER DEFAULT 0);
    PRAGMA user_version = {_VERSION};
"""
_IS_NAMED = "SELECT 1 FROM outputs WHERE source = ?"
_TRY_NAME = "INSERT OR IGNORE INTO outputs VALUES (?, ?, ?, NULL, NULL)"
_RECORD = "UPDATE outputs SET recipe = ?, result = ? WHERE source = ?"
_SETTLE = "UPDATE wanted SET is_settled = 1 WHERE source = ?"


class Ledger:
    """The record of each input's name and last result."""

    def __init__(self, folder: Path, recipe: str) -> None:
        """`recipe` changes whenever the same input would give other files."""
        self._folder, self._recipe = folder, recipe
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(folder / FILE_NAME, timeout=1)
            # Holding the file also keeps a second batch out of the folder.
            self._db.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = OFF; "
                "PRAGMA cache_size = -500; PRAGMA temp.cache_size = -500; BEGIN EXCLUSIVE; COMMIT;"
            )
            if self._db.execute("PRAGMA user_version").fetchone()[0] > _VERSION:
                raise SceneError(f"{folder} was written by a later release")
            self._db.executescript(_SCHEMA)
        except (OSError, sqlite3.Error) as error:
            hint = "Is another batch writing there?" if "locked" in str(error) else ""
            complaint = f"cannot use {folder} for the results: {error}. {hint}"
            raise SceneError(complaint.strip()) from None

    def close(self) -> None:
        self._db.close()

    def enlist(self, inputs: Iterable[Input], is_taken: Callable[[str], bool]) -> int:
        """Give each input a name that is its own for good, and count the distinct ones."""
        with self._db:
            for each in inputs:
                source, shown = json.dumps(each.source), json.dumps(each.shown)
                self._db.execute("INSERT OR IGNORE INTO wanted VALUES (?, ?, 0)", (source, shown))
                name = each.name
                while not self._db.execute(_IS_NAMED, (source,)).fetchone():
                    if not is_taken(name):
                        names = json.dumps(name), json.dumps(name.casefold())
                        self._db.execute(_TRY_NAME, (source, *names))
                    digest = hashlib.sha256(json.dumps([source, name]).encode()).hexdigest()
                    name = f"{each.name}-{digest[:8]}"
        return int(self._db.execute("SELECT count(*) FROM wanted").fetchone()[0])

    def _write(self, statement: str, *values: str) -> None:
        with self._db:
            self._db.execute(statement, values)

    def _wanted(self) -> Iterator[tuple[Any, ...]]:
        """A row at a time, so that rows may be written meanwhile."""
        query = """
            SELECT wanted.rowid, source, shown, name, recipe, result, is_settled
            FROM wanted JOIN outputs USING (source) WHERE wanted.rowid > ? ORDER BY 1 LIMIT 1
        """
        row = (0,)
        while row := self._db.execute(query, row[:1]).fetchone():
            yield row[1:]

    def entries(self) -> Iterator[tuple[Input, bool]]:
        """Each input, and whether its earlier result still holds."""
        for source, shown, name, recipe, stored, _ in self._wanted():
            if is_done := recipe == self._recipe and self._still_holds(json.loads(stored)):
                self._write(_SETTLE, source)
            else:
                # Its files are about to be replaced, perhaps not all of them.
                self._write("UPDATE outputs SET recipe = NULL WHERE source = ?", source)
            yield Input(*map(json.loads, (shown, source, name))), is_done

    def _still_holds(self, result: Result) -> bool:
        return (
            result["status"] == "ok"
            and all((self._folder / path).is_file() for path in result["outputs"])
            and all(
                ((now := stamp_of(Path(path))) and list(now[:2])) == then
                for path, then in result["read"].items()
            )
        )

    def record(self, source: str, result: Result) -> None:
        self._write(_RECORD, self._recipe, json.dumps(result), json.dumps(source))
        self._write(_SETTLE, json.dumps(source))

    def results(self) -> Iterator[Result]:
        """The lines of results.jsonl, in the order of the inputs."""
        unreached = failure("the batch stopped before this one")
        for _, shown, _, _, stored, is_settled in self._wanted():
            result = json.loads(stored) if is_settled else unreached
            yield {"input": json.loads(shown)} | {k: v for k, v in result.items() if k != "read"}
