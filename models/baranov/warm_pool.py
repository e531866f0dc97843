"""Processes that work beside this one, and stay for its next list of tasks.

This process never waits for them to start, so they cost little even where they come too late.
"""

import gc
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from threading import Thread
from typing import Any

_CHUNK_SECONDS = 0.4
RunChunk = Callable[[list[Any]], list[Any]]


def relax_collector() -> None:
    """Imports make many objects and no garbage, and collecting took a fifth of their time."""
    gc.set_threshold(200_000, 20, 100)


def _warm_up(module: str) -> None:
    relax_collector()
    import_module(module)


class _SharedList:
    """This process takes items from the front, and the helpers take chunks from the back."""

    def __init__(self, items: Sequence[Any], takers: int) -> None:
        self.items, self.takers = items, takers
        self.waiting = deque(range(len(items)))
        self.done: SimpleQueue[dict[int, Any]] = SimpleQueue()

    def next_in_front(self) -> int | None:
        try:
            return self.waiting.popleft()
        except IndexError:
            return None

    def _chunk(self, size: int) -> list[int]:
        """Chunks shrink towards the end, so that all finish together."""
        positions = []
        with suppress(IndexError):
            for _ in range(max(1, min(size, len(self.waiting) // (2 * self.takers)))):
                positions.append(self.waiting.pop())
        return positions

    def feed(self, helper: Executor, ready: Future[None], run: RunChunk) -> None:
        size, positions = 1, []
        try:
            ready.result()
            while positions := self._chunk(size):
                began = time.perf_counter()
                results = helper.submit(run, [self.items[place] for place in positions]).result()
                self.done.put(dict(zip(positions, results, strict=True)))
                fitting = len(positions) * _CHUNK_SECONDS / (time.perf_counter() - began + 1e-9)
                size = min(int(fitting), 4 * len(positions))
        except BaseException:  # even an exit, or the main process would wait for ever
            # The main process runs these again, and reports whatever is wrong with them.
            self.waiting.extend(reversed(positions))
            self.done.put({})


class WarmPool:
    def __init__(self, new_process: Callable[[], Executor]) -> None:
        self._new_process = new_process
        self._helpers: list[tuple[Executor, Future[None]]] = []

    def __len__(self) -> int:
        return len(self._helpers)

    def grow(self, count: int, module: str) -> None:
        """Starts as many as are missing, each of which imports `module` at once."""
        while len(self._helpers) < count:
            helper = self._new_process()
            self._helpers.append((helper, helper.submit(_warm_up, module)))

    def stop(self) -> None:
        for helper, _ in self._helpers:
            helper.shutdown(wait=True, kill_workers=True)  # type: ignore[call-arg]

    def share(
        self, task: Callable[[Any], Any], elsewhere: RunChunk, items: Sequence[Any]
    ) -> Iterator[tuple[int, Any]]:
        """Yields each item's position and result, as it finishes."""
        shared, left = _SharedList(items, len(self) + 1), len(items)
        position = shared.next_in_front()
        for helper, ready in self._helpers:
            Thread(target=shared.feed, args=(helper, ready, elsewhere), daemon=True).start()
        try:
            while left:
                found = shared.done.get() if position is None else {position: task(items[position])}
                left -= len(found)
                yield from found.items()
                position = shared.next_in_front() if shared.done.empty() else None
        finally:
            shared.waiting.clear()
