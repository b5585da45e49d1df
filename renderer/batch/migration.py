"""From a ledger of format 1, which knew its outputs only by name, to format 2.

Its inputs keep their names, and its outputs stay the batch's own to replace or remove. None is up
to date, since an earlier release drew them.
"""

import json
import os
import re
import sqlite3
from pathlib import Path

from renderer.batch.own_files import RESULTS, OwnFiles, holds_results

_OUR_PNG = re.compile(rb"(?s)\x89PNG.{20}(\x08\x06.{11}IDAT\x78[^\x9c\xda]|\x10\x00)")
"""RGBA with no notes and fast compression, or 16-bit grey."""


def migrate(db: sqlite3.Connection, files: OwnFiles, ledger: os.stat_result) -> None:
    """`ledger` is the status of its file as the last batch left it."""
    for source, result in db.execute("SELECT source, result FROM outputs WHERE result NOTNULL"):
        for name in json.loads(result).get("outputs", ()):
            if _is_as_written(path := files.folder / name, ledger):
                files.adopt(json.loads(source), path)
    if holds_results(files.folder / RESULTS):
        files.adopt(None, files.folder / RESULTS)
    db.execute("UPDATE outputs SET recipe = NULL")


def _is_as_written(path: Path, ledger: os.stat_result) -> bool:
    """Every output was in place before the ledger recorded it. In doubt, a file is the user's."""
    if not path.is_file():
        return False
    status = path.stat()
    # A file that is moved here keeps its time but not its ctime. Nor does any in a copied folder.
    is_copied = ledger.st_ctime > ledger.st_mtime + 1
    if max(status.st_mtime_ns, 0 if is_copied else status.st_ctime_ns) > ledger.st_mtime_ns:
        return False
    with path.open("rb") as file:
        return path.suffix != ".png" or not status.st_size or bool(_OUR_PNG.match(file.read(64)))
