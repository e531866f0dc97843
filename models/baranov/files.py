"""Files that go by another name; and writing so that no reader ever sees a part of a file."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from baranov.errors import InputError


@dataclass(frozen=True)
class NamedFile:
    """A file that is kept in one place and known by another name, as an upload is.

    It opens as its `path`, and messages call it by its `name`.
    """

    name: str
    path: Path
    beside: tuple["NamedFile", ...] = ()  # the files that count as being in its folder

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return self.name


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` once it is whole."""
    partial = path.parent / f".{secrets.token_hex(8)}.partial"
    try:
        yield partial
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def require_free(paths: Iterable[Path], force: bool) -> None:
    if not force and (taken := [path for path in paths if os.path.lexists(path)]):
        raise InputError(
            f"{taken[0]} already exists. Choose another place, or replace it with --force (in "
            "Python, force=True)."
        )


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise InputError(f"Cannot write to {path}: {reason}. Choose another place.") from None
