"""A process with one context, that does jobs as they come. Its pipes are all that it opens.

A crash or a hang in a driver or a decoder takes down this process and one job, and nothing else.
"""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from itertools import count
from typing import NoReturn, TextIO

from renderer.batch.job import Job, Result, failure, perform
from renderer.errors import RendererError
from renderer.gpu.backends import ON_THE_CPU, spread_device
from renderer.headless import Renderer

_TIDYING_SECONDS = 2
_slots = count()
_per_thread = threading.local()


class Worker:
    """The parent's end. The process starts with the first job, and again after it has died."""

    def __init__(self, slot: int, *, is_local: bool = True) -> None:
        self._slot = slot
        # The driver has warned of an unused GPU on its own machine, but cannot see a cluster's.
        self._options = ["-W", f"ignore:{ON_THE_CPU}"] if is_local else []
        self._process: subprocess.Popen[str] | None = None

    def run(self, job: Job) -> Result:
        if self._process is None or self._process.poll() is not None:
            self.stop()
            # -P keeps the working folder, with whatever it holds, off the import path.
            command = [sys.executable, "-P", *self._options, "-m", __name__, str(self._slot)]
            pipe = subprocess.PIPE
            # On Windows this keeps Ctrl+C from a worker that is still starting.
            flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
            self._process = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, text=True, creationflags=flags
            )
        process, timed_out, answer = self._process, threading.Event(), ""
        assert process.stdin and process.stdout

        def give_up() -> None:
            timed_out.set()
            process.kill()

        timer = threading.Timer(min(job["timeout"], threading.TIMEOUT_MAX), give_up)
        timer.daemon = True
        timer.start()
        with suppress(OSError, ValueError):
            print(json.dumps(job), file=process.stdin, flush=True)
            answer = process.stdout.readline()
        timer.cancel()
        if not answer.endswith("\n") or timed_out.is_set():
            self.stop()
        if answer.endswith("\n"):
            return dict(json.loads(answer))
        if timed_out.is_set():
            return failure(f"timed out after {job['timeout']:g} s. --timeout allows more.")
        return failure(f"the worker crashed, with exit status {process.returncode}")

    def stop(self) -> None:
        if process := self._process:
            process.terminate()  # It then takes back what it has begun to write.
            with suppress(subprocess.TimeoutExpired):
                process.wait(_TIDYING_SECONDS)
            process.kill()
            process.wait()
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    pipe.close()


def run_on_cluster(job: Job) -> Result:
    """Each of a Dask worker's threads keeps a process of its own."""
    if not hasattr(_per_thread, "worker"):
        _per_thread.worker = Worker(os.getpid() + next(_slots), is_local=False)
    worker: Worker = _per_thread.worker
    return worker.run(job)


def _take_pipes() -> tuple[TextIO, TextIO]:
    """The pipes of jobs and of answers, moved off the standard streams and out of libraries' reach.

    On Windows, OpenBLAS inspects standard input as it loads, and would wait behind a thread that
    is reading it (numpy's bug 24290). And whatever a library prints must not get among the answers.
    """
    requests = os.fdopen(os.dup(0), "r")
    answers = os.fdopen(os.dup(1), "w")
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    os.dup2(2, 1)
    return requests, answers


def serve(slot: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle.
    requests, answers = _take_pipes()
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()

    def listen() -> None:
        for line in requests:
            if line.endswith("\n"):  # A parent that is killed may leave half a line.
                jobs.put(json.loads(line))
        _leave()

    threading.Thread(target=listen, daemon=True).start()
    renderers: dict[tuple[str, int | None], Renderer] = {}
    while job := jobs.get():
        backend, device = context = job["backend"], job["device"]
        try:
            if context not in renderers:
                renderers[context] = Renderer(backend, spread_device(backend, device, slot))
            result = perform(renderers[context], job)
        except RendererError as error:
            result = failure(error, is_blameless=True)
        try:
            print(json.dumps(result), file=answers, flush=True)
        except OSError:
            _leave()


def _leave() -> NoReturn:
    """The parent is gone, so nobody wants the job in hand. Either pipe may show it first."""
    os._exit(0)


if __name__ == "__main__":
    serve(int(sys.argv[1]))
