"""Writing files so that a reader sees the old content or the new, never a part."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from baranov.errors import InputError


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
