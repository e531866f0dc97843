"""What a run is doing just now, for a progress bar to show. Unwatched, nothing is kept."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Step:
    words: str
    done: int = 0
    total: int | None = None


_steps: ContextVar[list[Step] | None] = ContextVar("steps", default=None)


@contextmanager
def watched() -> Iterator[list[Step]]:
    """Gives a list that always holds the steps under way, the outermost first."""
    steps: list[Step] = []
    token = _steps.set(steps)
    try:
        yield steps
    finally:
        _steps.reset(token)


@contextmanager
def doing(words: str) -> Iterator[None]:
    """Names a step. It also serves as a function's decorator."""
    if (steps := _steps.get()) is None:
        steps = []
    steps.append(Step(words))
    try:
        yield
    finally:
        steps.pop()


def report_count(done: int, total: int) -> None:
    """Of the innermost step's tasks."""
    if steps := _steps.get():
        steps[-1].done, steps[-1].total = done, total
