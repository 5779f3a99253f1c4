"""Runs batches of items on this machine's cores or on a Dask cluster."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

from psi.engines import prepare
from psi.errors import BrokenInstall, InputError
from psi.sweeps.cluster import cluster_at, refusing_workers
from psi.sweeps.pool import Pool

Progress = Callable[[int, int], None]
"""Called with the work done and the work in all."""


@dataclass(frozen=True)
class Executor:
    submit: Callable[..., Future[list[Any]]]
    """Takes the arguments of `Pool.map`."""
    window: int
    """How many batches may wait at once, which keeps memory flat."""
    watch: Callable[[], None] = lambda: None
    """Called after each second in which no batch finishes. It raises if none ever will."""

    def load(self, engine: str) -> None:
        """Load an engine in a worker, or raise the reason why it does not."""
        self.map(prepare, [engine], engine, float("inf"))

    def run(
        self, function: Callable[[Any], Any], batches: Iterable[tuple[int, Sequence[Any]]], engine: str, timeout: float
    ) -> Iterator[tuple[int, list[Any]]]:
        """The results of numbered batches, as they finish. `function` must be importable by the workers."""
        waiting, running = iter(batches), dict[Future[list[Any]], int]()
        try:
            while True:
                for number, items in islice(waiting, self.window - len(running)):
                    running[self.submit(function, items, engine, timeout)] = number
                if not running:
                    return
                finished = wait(running, timeout=1, return_when=FIRST_COMPLETED).done
                if not finished:
                    self.watch()
                for future in finished:
                    yield running.pop(future), _result(future)
        finally:
            for future in running:
                future.cancel()

    def map(
        self,
        function: Callable[[Any], Any],
        items: Sequence[Any],
        engine: str,
        timeout: float,
        progress: Progress | None = None,
    ) -> list[Any]:
        """`function` of each item, in order; `Lost` where there is no result."""
        size = min(max(len(items) // 64, 1), 100)
        batches = ((start, items[start : start + size]) for start in range(0, len(items), size))
        results, done = [None] * len(items), 0
        for start, batch in self.run(function, batches, engine, timeout):
            results[start : start + size] = batch
            done += len(batch)
            if progress:
                progress(done, len(items))
        return results


def _result(future: Future[list[Any]]) -> list[Any]:
    try:
        with refusing_workers():
            return future.result()
    except (InputError, BrokenInstall, OSError):
        raise
    except Exception as error:  # Dask's errors for a lost scheduler, or for a batch that keeps losing its worker.
        raise OSError(f"The workers failed: {type(error).__name__}: {error}") from error


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def executor(jobs: int | None = None, scheduler: Any = None) -> Iterator[Executor]:
    """`jobs` local workers (default: one for each core), or the Dask cluster at `scheduler`: an address or a
    `Client`."""
    if jobs is not None and not 1 <= jobs <= 1024:
        raise InputError(f"jobs = {jobs} must be from 1 to 1024.")
    with ExitStack() as stack:
        if scheduler is None:
            pool, jobs = Pool(), jobs or cores()
            threads = ThreadPoolExecutor(jobs)
            stack.callback(threads.shutdown, cancel_futures=True)
            stack.callback(pool.close)
            yield Executor(lambda *arguments: threads.submit(pool.map, *arguments), 2 * jobs)
        else:
            cluster = stack.enter_context(cluster_at(scheduler))
            yield Executor(cluster.submit, max(4 * cluster.threads(), 256), cluster.watch)
