"""All that the app holds while it runs: a private folder, the runs, and the workers."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

from filelock import FileLock, Timeout

from baranov.app.jobs import Jobs
from baranov.app.processes import Readers, WorkerFailed, Workers
from baranov.app.records import Message, Preview
from baranov.app.uploads import Uploads
from baranov.files import NamedFile
from baranov.runs.run import Run

_PREFIX, _LOCK = "baranov-app-", "in-use"
_PREVIEW = "baranov.app.tasks.preview"
_LIKELIEST = "baranov.app.tasks.likeliest:likeliest_first"


class Workspace:
    """A run never changes. Each change makes another, whose key goes into the page's address.

    So two tabs cannot mix their runs, a reload loses nothing, and Back undoes a change.
    """

    def __init__(self, folder: Path, workers: Workers) -> None:
        for name in ("uploads", "results"):
            (folder / name).mkdir()
        self.folder, self.uploads = folder, Uploads(folder / "uploads")
        self.jobs = Jobs(workers, folder / "results")
        self.runs: dict[str, Run] = {}  # by key
        self._read = lru_cache(maxsize=16)(Readers(workers, _PREVIEW).do)

    def keep(self, run: Run) -> str:
        self.runs[run.key] = run
        return run.key

    def preview(self, run: Run, page: int = 1) -> Preview:
        try:
            return self._read(f"{_PREVIEW}:preview_of", run, page)
        except WorkerFailed as failure:
            return Preview(refusal=Message(f"{run.data} could not be read: {failure}."))

    def likeliest_first(self, files: tuple[NamedFile, ...]) -> list[tuple[Run, bool]]:
        """A run for each family, and whether the files look like that family's."""
        return self._read(_LIKELIEST, files)


def _sweep() -> None:
    """Deletes what this user's earlier apps left, if they were killed before they could."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError, Timeout):
            is_own = not hasattr(os, "getuid") or folder.lstat().st_uid == os.getuid()
            # An app makes `work` only once it holds its lock.
            if is_own and not folder.is_symlink() and (folder / "work").is_dir():
                with FileLock(folder / _LOCK, timeout=0):
                    pass
                shutil.rmtree(folder)


@contextmanager
def private_workspace() -> Iterator[Workspace]:
    _sweep()
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX))  # which only this user can open
    workers = Workers(folder / "work")
    try:
        with FileLock(folder / _LOCK):
            (folder / "work").mkdir()
            yield Workspace(folder, workers)
    finally:
        workers.close()
        shutil.rmtree(folder, ignore_errors=True)
