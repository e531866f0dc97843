"""Runs many independent tasks, here or on an executor, with the same results either way."""

import math
import os
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

from baranov.compat import silence_notices
from baranov.errors import InputError
from baranov.warm_pool import WarmPool

Item = TypeVar("Item")
Result = TypeVar("Result")

# Starting workers costs a second or two, and more if each has to import PyMC.
_WORTH_SPREADING = 5.0
_CHUNK_SECONDS = 1.0
_MOST_WORKERS = 512
_MOST_WARM, _MOST_SHARED = 3, 64
_IDLE_SECONDS = 120  # after which a worker whose parent was killed gives up
_warm_pool: ContextVar[WarmPool | None] = ContextVar("helpers", default=None)
_in_worker = ContextVar("in_worker", default=False)


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def threads_available() -> int:
    """A worker keeps to one thread, since its siblings have the other cores."""
    return 1 if _in_worker.get() else cores()


def _run_chunk(task: Callable[[Item], Result], items: list[Item]) -> list[Result]:
    token = _in_worker.set(True)
    try:
        return [task(item) for item in items]
    finally:
        _in_worker.reset(token)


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
def warm_workers(module: str) -> Iterator[None]:
    """Within this, short lists of tasks are shared with processes that import `module` at once."""
    count = min(cores() - 1, _MOST_WARM)
    if not count:
        yield
        return
    pool = _own_pool(count)
    token = _warm_pool.set(WarmPool(pool, count, module))
    try:
        yield
    finally:
        _warm_pool.reset(token)
        pool.shutdown(wait=True, kill_workers=True)


def _run_one(task: Callable[[Item], Result], item: Item) -> Result:
    return _run_chunk(task, [item])[0]


def run_batch(
    task: Callable[[Item], Result],
    items: Sequence[Item],
    workers: int | Executor | None = None,
    first: int = 1,
) -> Iterator[tuple[int, Result]]:
    """Yields each item's position and result as it finishes.

    The `first` items run here, which compiles their kernels once for all workers. With no
    `workers`, the rest go to all cores if they promise to take long enough. Whatever a lost worker
    leaves undone is run here at the end.
    """
    if isinstance(workers, int) and not 1 <= workers <= _MOST_WORKERS:
        raise InputError(f"The number of workers must be from 1 to {_MOST_WORKERS}, not {workers}.")
    warm = _warm_pool.get()
    if warm and workers is None and 1 < len(items) <= _MOST_SHARED:
        yield from warm.share(task, partial(_run_one, task), items)
        return
    count = workers if isinstance(workers, int) else threads_available()
    left = dict(enumerate(items))
    seconds: list[float] = []
    for position in range(len(items)):
        if position >= first and (count > 1 or isinstance(workers, Executor)):
            recent = sorted(seconds[-9:])
            typical = recent[(len(recent) - 1) // 2] if recent else _CHUNK_SECONDS
            if workers is not None or (len(seconds) > 2 and typical * len(left) > _WORTH_SPREADING):
                break
        began = time.perf_counter()
        result = task(left.pop(position))
        seconds.append(time.perf_counter() - began)
        yield position, result
    if not left:
        return
    size = max(1, min(int(_CHUNK_SECONDS / (typical + 1e-9)), math.ceil(len(left) / (4 * count))))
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


def map_batch(
    task: Callable[[Item], Result], items: Sequence[Item], workers: int | Executor | None = None
) -> list[Result]:
    results = dict(run_batch(task, items, workers))
    return [results[position] for position in range(len(items))]
