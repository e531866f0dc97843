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
_MOST_WAITING_SECONDS = 6


@dataclass
class Job:
    run: Run
    folder: Path
    worker: Worker | None  # at first, the one that rehearsed; none once the job has ended
    state: Literal["running", "done", "refused", "failed", "cancelled"] = "running"
    progress: Progress = field(default_factory=lambda: Progress("Starting"))
    message: Message | None = None  # why it was refused, or failed
    began: datetime = field(default_factory=datetime.now)
    is_cancelled: bool = False

    def _note(self, progress: Progress) -> None:
        self.progress = progress

    def _free_worker(self, workers: Workers) -> Worker:
        """A rehearsal ends with the fit that it is in. If that is a long one, start afresh."""
        if self.worker:
            with suppress(WorkerFailed):
                self.worker.do_within(_MOST_WAITING_SECONDS, "builtins:bool")
        if not (self.worker and self.worker.is_alive):
            self.worker = workers.start(_TASKS, helped=True)
        if self.is_cancelled:
            self.worker.stop()
        return self.worker

    def work(self, workers: Workers) -> None:
        try:
            worker = self._free_worker(workers)
            self.message = worker.do(f"{_TASKS}:analyse", self.run, self.folder, listen=self._note)
            self.state = "refused" if self.message else "done"
        except WorkerFailed as failure:
            self.message = Message(f"The run stopped before its end: {failure}.")
            self.state = "cancelled" if self.is_cancelled else "failed"
        if self.worker:
            self.worker.stop()
        self.worker = None
        if self.state == "done":
            self.progress = Progress("Done")  # the report has the answer now
        else:
            shutil.rmtree(self.folder, ignore_errors=True)

    def cancel(self) -> None:
        self.is_cancelled = True
        if worker := self.worker:
            worker.stop()


class Jobs:
    def __init__(self, workers: Workers, folder: Path) -> None:
        self._workers, self._folder, self._lock = workers, folder, Lock()
        self._spare: Worker | None = None
        self._rehearsed: Run | None = None
        self.by_key: dict[str, Job] = {}

    def running(self) -> list[Job]:
        return [job for job in list(self.by_key.values()) if job.state == "running"]

    def prepare(self, run: Run) -> None:
        """Has the next run's process compile its models, unless a run needs the cores."""
        with self._lock:
            if self.running() or run.key in self.by_key or run == self._rehearsed:
                return
            if self._spare and not self._spare.is_alive:
                self._spare.stop()  # and with it any helpers that it left
                self._spare = None
            self._spare = self._spare or self._workers.start(_TASKS, helped=True)
            self._spare.suggest(f"{_TASKS}:rehearse", run)
            self._rehearsed = run

    def start(self, run: Run) -> None:
        """A run that is under way or done is left so: a second click or tab starts nothing."""
        with self._lock:
            if (job := self.by_key.get(run.key)) and job.state in ("running", "done"):
                return
            if len(self.running()) >= _MOST_AT_ONCE:
                raise InputError(
                    f"{_MOST_AT_ONCE} runs are under way. Wait for one to end, or cancel one."
                )
            job = Job(run, self._folder / secrets.token_hex(8), self._spare)
            self.by_key[run.key], self._spare, self._rehearsed = job, None, None
            Thread(target=job.work, args=(self._workers,), daemon=True).start()
