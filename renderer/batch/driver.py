"""A whole batch: find the inputs, skip what is done, run the rest, and write the results."""

import json
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from renderer.batch.inputs import conversion_advice, find_inputs
from renderer.batch.job import Job, Recipe, Result
from renderer.batch.ledger import Ledger
from renderer.batch.pools import Finished
from renderer.errors import SceneError, warn
from renderer.formats.output import SCRATCH_NAME, replacing
from renderer.formats.paths import stamp_of
from renderer.formats.progress import Bar

RESULTS = "results.jsonl"


def run_batch(
    words: Sequence[str],
    folder: Path,
    recipe: Recipe,
    worker_keys: dict[str, Any],
    pool: Callable[[Iterator[Job]], Finished],
) -> Counter[str]:
    """How many inputs were `ok`, `failed` and `skipped`."""
    advice = conversion_advice(words)
    if next(find_inputs(words), None) is None:
        complaint = f"there is no scene or model file in {', '.join(words)}"
        raise SceneError(f"{complaint}. {advice}" if advice else complaint)
    if advice:
        warn(f"the batch passes over some models. {advice}")
    folder, counts = folder.absolute(), Counter[str]()
    shader = recipe.settings.get("shader")
    shader_stamp = shader and (stamp_of(Path(shader)) or ())[:2]
    identity = json.dumps([recipe.to_dict(), shader_stamp], sort_keys=True)
    shared = worker_keys | {"recipe": recipe.to_dict(), "folder": str(folder)}

    def is_taken(name: str) -> bool:
        """By a file that no batch wrote."""
        return any(map(os.path.lexists, recipe.written(folder, name)))

    def jobs() -> Iterator[Job]:
        for entry, is_done in ledger.entries():
            if is_done:
                counts["skipped"] += 1
                bar.advance()
            else:
                yield shared | entry._asdict()

    with closing(Ledger(folder, identity)) as ledger, Bar("Rendering") as bar:
        bar.begin(ledger.enlist(find_inputs(words), is_taken))
        try:
            with closing(pool(jobs())) as finished:
                for job, result in finished:
                    ledger.record(job["source"], result)
                    counts[result["status"]] += 1
                    bar.advance()
                    _report(job["shown"], result)
        finally:
            _sweep(folder)
            with replacing(folder / RESULTS) as scratch, scratch.open("w", newline="\n") as file:
                file.writelines(json.dumps(result) + "\n" for result in ledger.results())
    return counts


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
