"""Runs that were started, each in a process of its own; and getting ready for the next."""

import secrets
import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from threading import Lock, Thread
from typing import Literal

from baranov.app.processes import Worker, WorkerFailed, Workers
from baranov.app.records import Message, Progress
from baranov.errors import InputError
from baranov.runs.run import Run

_TASKS = "baranov.app.tasks.analysis"
_MOST_AT_ONCE = 3


@dataclass
class Job:
    run: Run
    folder: Path
    worker: Worker | None  # until it ends
    state: Literal["running", "done", "refused", "failed", "cancelled"] = "running"
    progress: Progress = field(default_factory=lambda: Progress("Starting"))
    message: Message | None = None  # why it was refused, or failed
    began: datetime = field(default_factory=datetime.now)

    def _note(self, progress: Progress) -> None:
        self.progress = progress

    def work(self) -> None:
        worker = self.worker
        assert worker
        try:
            self.message = worker.do(f"{_TASKS}:analyse", self.run, self.folder, listen=self._note)
            self.state = "refused" if self.message else "done"
        except WorkerFailed as failure:
            self.message = Message(f"The run stopped before its end: {failure}.")
            self.state = "cancelled" if worker.is_stopped else "failed"
        worker.stop()
        self.worker = None
        if self.state == "done":
            self.progress = Progress("Done")  # the report has the answer now
        else:
            shutil.rmtree(self.folder, ignore_errors=True)

    def cancel(self) -> None:
        if worker := self.worker:
            worker.stop()


class Rehearsals:
    """Compiles the models of the latest table while its user is still reading it."""

    def __init__(self, workers: Workers) -> None:
        self._workers, self._lock = workers, Lock()
        self._worker: Worker | None = None
        self._next: Run | None = None
        self._last: Run | None = None
        self._is_busy = False

    def ask(self, run: Run) -> None:
        with self._lock:
            if run == self._last:
                return
            self._next = self._last = run
            if not self._is_busy:
                self._is_busy = True
                Thread(target=self._rehearse, daemon=True).start()

    def _rehearse(self) -> None:
        while True:
            # A fault here will be met again, and reported, by the run itself.
            with suppress(WorkerFailed):
                with self._lock:
                    run, self._next = self._next, None
                    if run is None:
                        self._is_busy = False
                        return
                    if not (self._worker and self._worker.is_alive):
                        self._worker = self._workers.start(_TASKS)
                    worker = self._worker
                worker.do(f"{_TASKS}:rehearse", run)

    def stop(self) -> None:
        with self._lock:
            self._next = None
            if self._worker:
                self._worker.stop()


class Jobs:
    def __init__(self, workers: Workers, folder: Path) -> None:
        self._workers, self._folder, self._lock = workers, folder, Lock()
        self._rehearsals = Rehearsals(workers)
        self._spare: Worker | None = None
        self.by_key: dict[str, Job] = {}

    def running(self) -> list[Job]:
        return [job for job in list(self.by_key.values()) if job.state == "running"]

    def _ready_worker(self) -> Worker:
        if self._spare and not self._spare.is_alive:
            self._spare.stop()
            self._spare = None
        self._spare = self._spare or self._workers.start(_TASKS, helped=True)
        return self._spare

    def prepare(self, run: Run) -> None:
        """Gets a process and the compiled models ready, unless a run needs the cores."""
        with self._lock:
            if not self.running() and run.key not in self.by_key:
                self._ready_worker()
                self._rehearsals.ask(run)

    def start(self, run: Run) -> None:
        """A run that is under way or done is left so: a second click or tab starts nothing."""
        with self._lock:
            if (job := self.by_key.get(run.key)) and job.state in ("running", "done"):
                return
            if len(self.running()) >= _MOST_AT_ONCE:
                raise InputError(
                    f"{_MOST_AT_ONCE} runs are under way. Wait for one to end, or cancel one."
                )
            self._rehearsals.stop()
            job = Job(run, self._folder / secrets.token_hex(8), self._ready_worker())
            self._spare, self.by_key[run.key] = None, job
            Thread(target=job.work, daemon=True).start()
