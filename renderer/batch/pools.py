"""Where jobs run. Only a few are in flight at once, so memory does not grow with their number."""

import logging
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any

from renderer.batch.job import Job, Result, failure
from renderer.batch.worker import Worker, run_on_cluster
from renderer.errors import RendererError
from renderer.formats.output import require_extra

Finished = Generator[tuple[Job, Result], None, None]
_CONNECT_SECONDS = 20
_PATIENCE_SECONDS = 60
_WAKE_SECONDS = 0.2
"""On Windows, Ctrl+C takes effect only once a wait on a lock has ended."""


def run_locally(jobs: Iterator[Job], count: int) -> Finished:
    workers = [Worker(slot) for slot in range(count)]
    idle = workers.copy()
    running: dict[Future[Result], tuple[Worker, Job]] = {}
    with ThreadPoolExecutor(count) as threads:
        try:
            while True:
                for job in islice(jobs, len(idle)):
                    worker = idle.pop(0)
                    running[threads.submit(worker.run, job)] = worker, job
                if not running:
                    return
                for future in wait(running, _WAKE_SECONDS, FIRST_COMPLETED).done:
                    worker, job = running.pop(future)
                    idle.append(worker)
                    yield job, future.result()
        finally:
            for worker in workers:
                worker.stop()


def run_on_dask(jobs: Iterator[Job], address: str) -> Finished:
    """If one of Dask's workers dies, its scheduler gives that one's jobs to another."""
    require_extra("distributed", "cluster")
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise RendererError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with _quiet("distributed.client"), client:
        try:
            yield from _on_cluster(jobs, client, address)
        except Exception as error:
            # What Dask raises depends on the call that was under way.
            if client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise RendererError(
                f"lost the Dask scheduler at {address}. What was finished is kept: "
                "run the same command again to do the rest."
            ) from None


@contextmanager
def _quiet(logger_name: str) -> Iterator[None]:
    """Dask logs a traceback for each of its attempts to reach a scheduler that is gone."""
    usual = (logger := logging.getLogger(logger_name)).level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(usual)


def _on_cluster(jobs: Iterator[Job], client: Any, address: str) -> Finished:
    from distributed import wait as wait_for_dask

    def count_threads() -> int:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        except TimeoutError as error:
            raise RendererError(f"the cluster at {address} has no workers: {error}") from None
        return max(sum(client.nthreads().values()), 1)

    running: dict[Any, Job] = {}
    room = 4 * count_threads()
    while True:
        for job in islice(jobs, max(room - len(running), 0)):
            running[client.submit(run_on_cluster, job, pure=False)] = job
        if not running:
            return
        try:
            done = wait_for_dask(list(running), 10, FIRST_COMPLETED).done
        except TimeoutError:
            done, room = (), 4 * count_threads()
        for future in done:
            # Only a job's own error is its failure. Any other ends the batch.
            error = future.exception() if future.status == "error" else None
            result = failure(error, is_blameless=True) if error else future.result()
            yield running.pop(future), result
