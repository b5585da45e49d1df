"""A whole batch: find the inputs, skip what is done, run the rest, and write the results."""

import json
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

from renderer.batch.contents import input_digest, release_digest
from renderer.batch.inputs import conversion_advice, find_inputs
from renderer.batch.job import Job, Recipe, Result
from renderer.batch.ledger import open_ledger
from renderer.batch.pools import Finished
from renderer.errors import SceneError, warn
from renderer.formats.output import SCRATCH_NAME
from renderer.formats.progress import Bar
from renderer.formats.termination import unwinding_on_termination
from renderer.scene.settings import GLSL_KEYS


def run_batch(
    words: Sequence[str],
    folder: Path,
    recipe: Recipe,
    worker_keys: dict[str, Any],
    pool: Callable[[Iterator[Job]], Finished],
) -> tuple[Counter[str], str]:
    """How many inputs were `ok`, `failed` and `skipped`, and the name of the file of results."""
    advice = conversion_advice(words)
    if next(find_inputs(words), None) is None:
        complaint = f"there is no scene or model file in {', '.join(words)}"
        raise SceneError(f"{complaint}. {advice}" if advice else complaint)
    if advice:
        warn(f"the batch passes over some models. {advice}")
    folder, counts = folder.absolute(), Counter[str]()
    shaders = [
        input_digest(Path(recipe.settings[key])) for key in GLSL_KEYS if key in recipe.settings
    ]
    identity = json.dumps([recipe, shaders, release_digest()], sort_keys=True)
    shared = {"recipe": recipe._asdict(), "folder": str(folder), "release": release_digest()}

    def jobs() -> Iterator[Job]:
        for entry in ledger.unsettled():
            if ledger.settle_if_done(entry):
                counts["skipped"] += 1
                bar.advance()
            else:
                name = ledger.begin(entry, partial(recipe.written, folder))
                yield worker_keys | shared | entry._asdict() | {"name": name}

    def run_jobs(*, may_put_off: bool) -> None:
        with closing(pool(jobs())) as finished:
            for job, result in finished:
                if may_put_off and result.get("name_is_taken"):
                    ledger.put_off(job["source"], result)
                    continue
                ledger.record(job["source"], result)
                counts[result["status"]] += 1
                bar.advance()
                _report(job["shown"], result)

    with (
        unwinding_on_termination(),
        open_ledger(folder, identity) as ledger,
        Bar("Rendering") as bar,
    ):
        bar.begin(total := ledger.enlist(find_inputs(words)))
        try:
            run_jobs(may_put_off=True)
            # Only a worker learns that an input names a file as its own output would be named.
            if counts.total() < total:
                run_jobs(may_put_off=False)
        finally:
            _sweep(folder)
            results = ledger.finish()
    return counts, results.name


def _report(shown: str, result: Result) -> None:
    if result["status"] == "failed":
        print(f"failed: {shown}: {result['error']}", file=sys.stderr)
    for message in result.get("warnings", ()):
        named = message if Path(shown).name in message else f"{shown}: {message}"
        print(f"warning: {named}", file=sys.stderr)


def _sweep(folder: Path) -> None:
    """Remove what killed workers were in the middle of writing.

    Windows refuses while a dying worker still has the file open. The next batch then removes it.
    """
    for parent, _, names in os.walk(folder):
        for name in filter(SCRATCH_NAME.fullmatch, names):
            with suppress(PermissionError):
                Path(parent, name).unlink(missing_ok=True)
