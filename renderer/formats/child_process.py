"""Work that is done in a process of its own, which a crash or a hang may take down.

It is a new interpreter that never imports the user's `__main__`, so it can be started from any
thread or worker. The ends talk through temporary files, so neither waits for the other to read.
"""

import faulthandler
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from renderer import limits
from renderer.formats.termination import unwinding_on_termination

_IMPORT_ROOT = Path(__file__).parents[2]
_GRACE_SECONDS = 2
_LOG_BYTES = 2**16
_THREAD_BYTES = 2**24
"""Libraries start a thread for each core, and its stack counts as memory."""
_QUICK_START = {"OPENBLAS_NUM_THREADS": "1", "PYDANTIC_DISABLE_PLUGINS": "1"}


@dataclass
class Outcome:
    """What came of the work."""

    answers: list[Any] = field(default_factory=list)
    """All that it yielded before it ended."""
    status: int | None = None
    is_late: bool = False
    log: str = ""
    """The end of what it printed."""

    @property
    def last_words(self) -> str:
        return self.log.strip().rpartition("\n")[2]


@contextmanager
def child_process(
    work: Callable[[], Iterable[Any]],
    timeout: float | None = None,
    environment: Mapping[str, str] | None = None,
) -> Iterator[Outcome]:
    """`work` runs while the block does. The outcome is filled in at the block's end.

    It must pickle, as must what it yields. Without a timeout, it is to call `cap` itself.
    """
    outcome, start = Outcome(), time.monotonic()
    # It imports this copy of the package, however that was found.
    paths = os.pathsep.join(filter(None, [str(_IMPORT_ROOT), os.environ.get("PYTHONPATH")]))
    variables = {**os.environ, **_QUICK_START, **(environment or {}), "PYTHONPATH": paths}
    with (
        unwinding_on_termination(),
        TemporaryFile() as question,
        TemporaryFile() as answers,
        TemporaryFile() as log,
    ):
        pickle.dump((work, timeout), question, pickle.HIGHEST_PROTOCOL)
        question.seek(0)
        # -P keeps the working folder, which may be a stranger's, off the import path.
        command = [sys.executable, "-P", "-c", f"import {__name__} as child; child.serve()"]
        process = subprocess.Popen(
            command, stdin=question, stdout=answers, stderr=log, env=variables
        )
        try:
            yield outcome
            with suppress(subprocess.TimeoutExpired):
                process.wait(None if timeout is None else start + timeout - time.monotonic())
            outcome.status = process.poll()
        finally:
            process.kill()
            process.wait()
        log.seek(max(log.seek(0, os.SEEK_END) - _LOG_BYTES, 0))
        outcome.log = log.read().decode(errors="replace")
        outcome.is_late = outcome.status is None or "Timeout (" in outcome.log
        answers.seek(0)
        with suppress(EOFError, pickle.UnpicklingError):  # The last may be cut short.
            while True:
                outcome.answers.append(pickle.load(answers))


def cap(seconds: float, memory: int | None = None) -> None:
    """In the child: the time that it has from now, and on Linux the bytes that it may take."""
    # This ends it even if the parent is killed, and while a library holds Python's lock.
    faulthandler.dump_traceback_later(seconds, exit=True)
    if memory and sys.platform == "linux":
        import resource

        hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
        memory += _THREAD_BYTES * (os.cpu_count() or 1)
        bounds = [memory, limits.machine_memory(), *([hard] if hard > 0 else [])]
        resource.setrlimit(resource.RLIMIT_DATA, (int(min(bounds)), hard))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def serve() -> None:
    """The child's end."""
    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # Whatever a library prints must not get among the answers.
        work, timeout = pickle.load(sys.stdin.buffer)
        if timeout is not None:
            cap(timeout + _GRACE_SECONDS)
        for answer in work():
            pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()
    os._exit(0)  # The parent is waiting, and there is nothing to tidy.
