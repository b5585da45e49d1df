"""A batch's ledger names its inputs in full, so a pinned one has a placeholder for their folder."""

import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path

_LEDGER, _PLACEHOLDER = "out/.batch.sqlite", "FOLDER/models/"
_COLUMNS = """SELECT t.name, c.name FROM sqlite_master t, pragma_table_info(t.name) c
    WHERE t.type = 'table' AND c.name IN ('source', 'result')"""


def _here():
    return json.dumps(str(Path.cwd().resolve() / "models") + os.sep)[1:-1]


def _replace(old, new):
    with closing(sqlite3.connect(_LEDGER)) as ledger:
        for table, column in ledger.execute(_COLUMNS).fetchall():
            ledger.execute(f"UPDATE {table} SET {column} = replace({column}, ?, ?)", (old, new))
        ledger.commit()
        ledger.execute("VACUUM")


def detach_ledger():
    _replace(_here(), _PLACEHOLDER)


def attach_ledger():
    """To the folder `models` of the working folder."""
    _replace(_PLACEHOLDER, _here())
