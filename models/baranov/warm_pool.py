"""Processes that start with the command line, and then share its short lists of tasks.

Started later, as a batch's workers are, they would spend a short run on their imports.
"""

import gc
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from importlib import import_module
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any


def relax_collector() -> None:
    """Imports make many objects and no garbage, and collecting took a fifth of their time."""
    gc.set_threshold(200_000, 20, 100)


def _warm_up(module: str) -> None:
    relax_collector()
    import_module(module)


class WarmPool:
    def __init__(self, executor: Executor, count: int, module: str) -> None:
        self.executor = executor
        self._ready = [executor.submit(_warm_up, module) for _ in range(count)]

    def _feed(
        self,
        ready: Future[None],
        task: Callable[[Any], Any],
        waiting: deque[tuple[int, Any]],
        done: SimpleQueue[tuple[int, Any]],
    ) -> None:
        # Whatever goes wrong, the task is run again in the main process, which then reports it.
        with suppress(Exception):
            ready.result()
            while True:
                position, item = waiting.pop()
                done.put((position, self.executor.submit(task, item).result()))

    def share(
        self, task: Callable[[Any], Any], elsewhere: Callable[[Any], Any], items: Sequence[Any]
    ) -> Iterator[tuple[int, Any]]:
        """This process works from the front, and the workers, by `elsewhere`, from the back."""
        waiting, left, longest = deque(enumerate(items)), dict(enumerate(items)), 0.0
        done: SimpleQueue[tuple[int, Any]] = SimpleQueue()
        position = _next(waiting)
        for ready in self._ready:
            Thread(target=self._feed, args=(ready, elsewhere, waiting, done), daemon=True).start()
        try:
            while left:
                began = time.perf_counter()
                finished, result = _run(task, left, position, done, longest)
                longest = max(longest, time.perf_counter() - began)
                if finished in left:
                    del left[finished]
                    yield finished, result
                position = _next(waiting) if done.empty() else -1
        finally:
            waiting.clear()


def _next(waiting: deque[tuple[int, Any]]) -> int:
    """-1 if the workers have taken all the rest."""
    try:
        return waiting.popleft()[0]
    except IndexError:
        return -1


def _run(
    task: Callable[[Any], Any],
    left: dict[int, Any],
    position: int,
    done: SimpleQueue[tuple[int, Any]],
    patience: float,
) -> tuple[int, Any]:
    """A worker that is slow or lost is waited for no longer than a task has taken here."""
    if position < 0:
        with suppress(Empty):
            return done.get(timeout=patience)
        position = min(left)
    return position, task(left[position])
