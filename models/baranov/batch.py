"""Runs many independent tasks, here or on an executor, with the same results either way."""

import math
import os
import signal
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import closing, contextmanager
from contextvars import ContextVar
from functools import partial
from statistics import median_low
from typing import Any, TypeVar

from baranov.activity import report_count
from baranov.compat import silence_notices
from baranov.errors import InputError
from baranov.warm_pool import WarmPool

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORTH_SPREADING = 1.5  # seconds. A helper takes about one to start
_CHUNK_SECONDS = 1.0
_MOST_WORKERS = 512
_MOST_WARM = 3
_MOST_THREADS = 4  # in a helper: one for each chain
_SHORT = 64  # tasks, of which any may be long, so that timing the first tells little
_IDLE_SECONDS = 120  # after which a worker whose parent was killed gives up
_warm_pool: ContextVar[WarmPool | None] = ContextVar("helpers", default=None)
_worker_threads: ContextVar[int | None] = ContextVar("worker_threads", default=None)


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def threads_available() -> int:
    return _worker_threads.get() or cores()


def _run_chunk(task: Callable[[Item], Result], items: list[Item], threads: int = 1) -> list[Result]:
    """A worker mostly keeps to one thread, since its siblings have the other cores."""
    token = _worker_threads.set(threads)
    try:
        return [task(item) for item in items]
    finally:
        _worker_threads.reset(token)


def _quiet_worker() -> None:
    silence_notices()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """A process that starts within this is deaf to Ctrl-C while it is still importing."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # whose own start would lift the hold
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _own_pool(workers: int) -> Any:
    from loky import ProcessPoolExecutor

    class Pool(ProcessPoolExecutor):
        def submit(self, *arguments: Any) -> Any:  # which starts the workers
            with _ctrl_c_held():
                return super().submit(*arguments)

    single = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    # By default, loky takes the import of PyMC for a leak, and restarts the worker with a warning.
    settings = single | {"LOKY_MAX_MEMORY_LEAK_SIZE": "2e9"}
    return Pool(workers, timeout=_IDLE_SECONDS, initializer=_quiet_worker, env=settings)


def _on_executor(
    executor: Executor,
    task: Callable[[Item], Result],
    chunks: list[list[tuple[int, Item]]],
    room: int,
) -> Iterator[tuple[int, Result]]:
    """Yields what finishes. A chunk whose worker is lost, or that raises, is simply not yielded."""
    waiting = chunks[::-1]
    running: dict[Future[list[Result]], list[int]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < room:
                positions, items = zip(*waiting.pop(), strict=True)
                try:
                    running[executor.submit(_run_chunk, task, list(items))] = list(positions)
                except RuntimeError:  # the executor is broken or shut down
                    waiting.clear()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                finished = running.pop(future)
                try:
                    results = future.result()
                except (Exception, CancelledError):
                    continue
                yield from zip(finished, results, strict=True)
    finally:
        for future in running:
            future.cancel()


@contextmanager
def kept_workers() -> Iterator[WarmPool]:
    """Within this, the helpers that one batch starts stay for the next."""
    if (pool := _warm_pool.get()) is not None:
        yield pool
        return
    pool = WarmPool(partial(_own_pool, 1))
    token = _warm_pool.set(pool)
    try:
        yield pool
    finally:
        _warm_pool.reset(token)
        pool.stop()


@contextmanager
def warm_workers(module: str) -> Iterator[None]:
    """A few helpers start now and import `module`, so that even a short batch gains from them."""
    with kept_workers() as pool:
        pool.grow(min(cores() - 1, _MOST_WARM), module)
        yield


def _with_helpers(
    task: Callable[[Item], Result], items: Sequence[Item], first: int
) -> Generator[tuple[int, Result], None, None]:
    """Works alone until the rest promises to take long enough for helpers to join in."""
    kept = _warm_pool.get()
    pool = WarmPool(partial(_own_pool, 1)) if kept is None else kept
    seconds: list[float] = []
    try:
        while (done := len(seconds)) < len(items):
            left = len(items) - done
            if pool and 1 < len(items) <= _SHORT:
                break
            if done >= max(first, 3):
                if median_low(seconds[-9:]) * left > _WORTH_SPREADING:
                    pool.grow(min(cores(), left) - 1, getattr(task, "func", task).__module__)
                if pool:
                    break
            began = time.perf_counter()
            result = task(items[done])
            seconds.append(time.perf_counter() - began)
            yield done, result
        # The last of a few long tasks would otherwise leave the other cores idle.
        threads = min(cores(), _MOST_THREADS) if len(items) <= _SHORT else 1
        elsewhere = partial(_run_chunk, task, threads=threads)
        for position, result in pool.share(task, elsewhere, items[done:]):
            yield done + position, result
    finally:
        if kept is None:
            pool.stop()


def _on_workers(
    task: Callable[[Item], Result], items: Sequence[Item], workers: int | Executor, first: int
) -> Generator[tuple[int, Result], None, None]:
    left, seconds = dict(enumerate(items)), []
    for position in range(len(items) if workers == 1 else min(first, len(items))):
        began = time.perf_counter()
        result = task(left.pop(position))
        seconds.append(time.perf_counter() - began)
        yield position, result
    if not left:
        return
    count = workers if isinstance(workers, int) else threads_available()
    size = int(_CHUNK_SECONDS / (median_low(seconds) + 1e-9))
    size = max(1, min(size, math.ceil(len(left) / (4 * count))))
    pending = list(left.items())
    chunks = [pending[start : start + size] for start in range(0, len(pending), size)]
    executor = workers if isinstance(workers, Executor) else _own_pool(min(count, len(chunks)))
    try:
        for position, result in _on_executor(
            executor, task, chunks, 1024 if executor is workers else 2 * count
        ):
            del left[position]
            yield position, result
    finally:
        if executor is not workers:
            executor.shutdown(wait=True, kill_workers=True)  # type: ignore[call-arg]
    for position, item in left.items():
        yield position, task(item)


def run_batch(
    task: Callable[[Item], Result],
    items: Sequence[Item],
    workers: int | Executor | None = None,
    first: int = 1,
) -> Iterator[tuple[int, Result]]:
    """Yields each item's position and result as it finishes.

    The `first` items run here, which compiles their kernels once for all workers. With no
    `workers`, the rest are shared among all cores if that is worth while. Whatever a lost worker
    leaves undone is run here.
    """
    if isinstance(workers, int) and not 1 <= workers <= _MOST_WORKERS:
        raise InputError(f"The number of workers must be from 1 to {_MOST_WORKERS}, not {workers}.")
    if workers is None and cores() > 1 and _worker_threads.get() is None:
        results = _with_helpers(task, items, first)
    else:
        results = _on_workers(task, items, 1 if workers is None else workers, first)
    report_count(0, len(items))
    with closing(results):
        for done, found in enumerate(results, 1):
            report_count(done, len(items))
            yield found


def map_batch(
    task: Callable[[Item], Result], items: Sequence[Item], workers: int | Executor | None = None
) -> list[Result]:
    results = dict(run_batch(task, items, workers))
    return [results[position] for position in range(len(items))]
