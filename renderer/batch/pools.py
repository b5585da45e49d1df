"""Where jobs run. Only a few are in flight at once, so memory does not grow with their number."""

from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any

from renderer.batch.job import Job, Result, failure
from renderer.batch.worker import Worker, run_on_cluster
from renderer.errors import RendererError
from renderer.formats.output import require_extra

Finished = Generator[tuple[Job, Result], None, None]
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
    from distributed import wait as wait_for_dask

    try:
        client = Client(address, timeout=20)
    except (OSError, ValueError) as error:
        raise RendererError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def count_threads() -> int:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
            return max(sum(client.nthreads().values()), 1)
        except OSError as error:  # A timeout is one too.
            raise RendererError(f"the cluster at {address} has no workers: {error}") from None

    with client:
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
                try:
                    result = future.result()
                except Exception as error:  # Dask raises here what happened there.
                    result = failure(error)
                yield running.pop(future), result
