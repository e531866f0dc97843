"""The server's hold on its worker processes: starting, asking and stopping them."""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from threading import Lock, Semaphore, Timer
from typing import Any

from baranov.families import DECLARED

_START = "from baranov.app.worker import main; main()"
_MOST_READERS = 3
_MOST_READING_SECONDS = 180


class WorkerFailed(Exception):
    """The task came to no end. The text says why, and follows a colon."""


class Worker:
    def __init__(self, folder: Path, module: str, helped: bool) -> None:
        packages = [family.package for family in DECLARED.values()]
        private = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))
        # It works in another folder, so no path that it is given may be relative.
        paths = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        if cache := os.environ.get("BARANOV_CACHE"):
            paths["BARANOV_CACHE"] = os.path.abspath(os.path.expanduser(cache))
        self._process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-c",
                _START,
                module,
                "helped" if helped else "alone",
                *packages,
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=folder,
            env=os.environ | private | paths,
            start_new_session=True,  # so that it can be stopped together with its own children
        )
        self._stopping = Lock()
        self.is_stopped = False

    @property
    def is_alive(self) -> bool:
        return not self.is_stopped and self._process.poll() is None

    def _send(self, task: str, arguments: tuple[Any, ...], is_awaited: bool) -> None:
        assert self._process.stdin
        pickle.dump((task, arguments, is_awaited), self._process.stdin)
        self._process.stdin.flush()

    def suggest(self, task: str, *arguments: Any) -> None:
        """A task for its idle time. It has no result, and is dropped if another follows it."""
        with suppress(OSError):
            self._send(task, arguments, is_awaited=False)

    def do(self, task: str, *arguments: Any, listen: Callable[[Any], None] | None = None) -> Any:
        """Waits for the result of a function, which is named as in 'package.module:function'."""
        from_worker = self._process.stdout
        assert from_worker
        try:
            self._send(task, arguments, is_awaited=True)
            kind, value = pickle.load(from_worker)
            while kind == "news":
                if listen:
                    listen(value)
                kind, value = pickle.load(from_worker)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise WorkerFailed("its process ended, perhaps for lack of memory") from None
        if kind == "failure":
            raise WorkerFailed(value)
        return value

    def do_within(self, seconds: float, task: str, *arguments: Any) -> Any:
        """If the task fails or takes longer, the worker is stopped."""
        limit = Timer(seconds, self.stop)
        limit.daemon = True
        limit.start()
        try:
            return self.do(task, *arguments)
        except WorkerFailed:
            if self.is_stopped:
                raise WorkerFailed("it took too long") from None
            self.stop()
            raise
        finally:
            limit.cancel()

    def stop(self) -> None:
        with self._stopping:
            if self.is_stopped:
                return
            self.is_stopped = True
            if sys.platform == "win32":
                command = ["taskkill", "/F", "/T", "/PID", str(self._process.pid)]
                subprocess.run(command, capture_output=True, check=False)
            else:
                # Not SIGKILL: the process that tidies up after a pool outlives this, and does so.
                with suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGTERM)
            self._process.kill()
            self._process.wait()


class Workers:
    """Starts workers, and stops them all at the end."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._lock = folder, Lock()
        self._started: list[Worker] = []
        self._is_closed = False

    def start(self, module: str, helped: bool = False) -> Worker:
        """It imports `module` at once. If it is `helped`, it shares its fits with other cores."""
        with self._lock:
            if self._is_closed:
                raise WorkerFailed("Baranov is closing")
            try:
                worker = Worker(self._folder, module, helped)
            except OSError as error:
                raise WorkerFailed(f"no process could be started ({error.strerror})") from None
            self._started = [*(own for own in self._started if not own.is_stopped), worker]
            return worker

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in self._started:
                worker.stop()


class Readers:
    """Workers for short tasks. One waits, and a slow file holds up no other tab."""

    def __init__(self, workers: Workers, module: str) -> None:
        self._workers, self._module = workers, module
        self._room, self._lock = Semaphore(_MOST_READERS), Lock()
        self._idle: Worker | None = workers.start(module)

    def _take(self) -> Worker:
        with self._lock:
            worker, self._idle = self._idle, None
        if worker and worker.is_alive:
            return worker
        if worker:
            worker.stop()
        return self._workers.start(self._module)

    def _put_back(self, worker: Worker) -> None:
        with self._lock:
            other, self._idle = self._idle, worker
        if other:
            other.stop()

    def do(self, task: str, *arguments: Any) -> Any:
        with self._room:
            worker = self._take()
            try:
                return worker.do_within(_MOST_READING_SECONDS, task, *arguments)
            finally:
                self._put_back(worker)
