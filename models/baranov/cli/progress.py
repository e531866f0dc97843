"""Shows on a terminal what a run is doing."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from baranov.activity import Step, doing, watched


def _bar(steps: list[Step]) -> Any:
    """Its own thread draws it, so it moves even while one long calculation runs."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
    from rich.table import Column

    class Bar(Progress):
        def get_renderables(self) -> Iterable[Any]:
            now = list(steps)
            counted = next((step for step in now if (step.total or 0) > 1), Step(""))
            for task in self.tasks:
                task.description = _caption(now)
                task.completed, task.total = counted.done, counted.total
                task.fields["count"] = f"{counted.done}/{counted.total}" if counted.total else ""
            return super().get_renderables()

    console = Console(stderr=True)
    console.width -= 3  # or the ^C of Ctrl-C would start a new line, and the bar would stay
    bar = Bar(
        SpinnerColumn(),
        BarColumn(12),
        TimeElapsedColumn(),
        TextColumn("{task.fields[count]}"),
        TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)),
        console=console,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
        expand=True,
    )
    bar.add_task("", total=None, count="")
    return bar


def _caption(steps: list[Step]) -> str:
    """The two innermost steps, as in "Model ricker: compiling"."""
    words = ": ".join(step.words for step in steps[1:][-2:] or steps)
    return words[:1].upper() + words[1:]


@contextmanager
def progress_bar(stage: str, shown: bool = True) -> Iterator[None]:
    """Nothing may be printed within this."""
    shown = shown and sys.stderr.isatty()
    with watched() as steps, doing(stage), _bar(steps) if shown else nullcontext():
        yield
