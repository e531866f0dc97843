"""Puts a run's files in the place of an earlier run's, so that one of the two is always whole.

The new files are first written to a staging folder inside the destination. Where the system can
swap two folders in one step, the destination holds nothing else, and the new folder can have its
owner, group, mode and attributes, that is done. Otherwise the old files are moved aside, the report
first, and the new ones moved in, the report last. A failure moves them back. After a kill, the next
run finishes the move or undoes it.
"""

import ctypes
import os
import secrets
import shutil
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from baranov.errors import InputError

MANIFEST = ".baranov-files"  # what a run wrote, so that --force removes those files and no others
_REPORT, _STAGING = "report.html", ".writing-"
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


def _files(folder: Path) -> list[str]:
    """In the order of arrival: the report's presence means that the rest is there."""
    names = [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]
    return sorted(names, key=lambda name: (name == _REPORT, name))


def _move(names: list[str], source: Path, target: Path) -> None:
    for name in names:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        os.replace(source / name, target / name)


def _old_files(folder: Path, new: Collection[str], own_names: Collection[str]) -> list[str]:
    manifest = folder / MANIFEST
    listed = manifest.read_text("utf-8", "replace").splitlines() if manifest.is_file() else []
    inside = [
        n for n in listed if n.split("/")[0] in own_names and n.count("/") < 2 and "\\" not in n
    ]
    names = [name for name in {*inside, *new} if (folder / name).is_file()]
    return sorted(names, key=lambda name: (name != _REPORT, name))


def _settle(staging: Path, folder: Path) -> None:
    """Brings a move that was cut short to one end or the other."""
    if (staging / "arriving").is_dir():
        _move(_files(staging / "arriving"), staging / "arriving", folder)
    elif (staging / "old").is_dir():
        _move(_files(staging / "old"), staging / "old", folder)


def _lock(staging: Path) -> FileLock:
    return FileLock(staging / "lock", blocking=False)


def recover(folder: Path) -> None:
    """Settles and removes what killed runs left. A live run holds the lock on its own staging."""
    for staging in folder.glob(f"{_STAGING}*"):
        if staging.is_dir() and not staging.is_symlink():
            with suppress(OSError):
                with _lock(staging):
                    _settle(staging, folder)
                shutil.rmtree(staging)
    for twin in folder.resolve().parent.glob(f"{_STAGING}*"):
        if twin.name[len(_STAGING) + 16 :] == f"-{folder.resolve().name}" and not twin.is_symlink():
            shutil.rmtree(twin, ignore_errors=True)


def _exchange(first: Path, second: Path) -> bool:
    call = getattr(ctypes.CDLL(None), "renameat2", None)
    paths = os.fsencode(first), os.fsencode(second)
    return bool(call and not call(_AT_FDCWD, paths[0], _AT_FDCWD, paths[1], _RENAME_EXCHANGE))


def _access(folder: Path) -> tuple[object, ...]:
    """Who may use it. Access lists are among the extended attributes."""
    status, attributes = folder.stat(), {}
    if sys.platform == "linux":
        with suppress(OSError):  # some file systems have none
            attributes = {name: os.getxattr(folder, name) for name in os.listxattr(folder)}
    return status.st_uid, status.st_gid, status.st_mode, attributes


def _made_alike(old: Path, new: Path) -> bool:
    """Gives a new folder the group, mode and attributes of an old one, if it can have them all."""
    try:
        shutil.chown(new, group=old.stat().st_gid)
        shutil.copystat(old, new)
        os.utime(new)
    except OSError:
        return False
    return _access(old) == _access(new)


def _swapped(staging: Path, folder: Path, old: list[str]) -> bool:
    """Swaps the whole folder for the new one, if that is possible and disturbs nothing else."""
    real = folder.resolve()
    ours = {staging.name, *old, *(name.split("/")[0] for name in old)}
    present = (path.relative_to(folder) for path in folder.glob("*/*") if path.parent != staging)
    if (
        sys.platform != "linux"
        or Path.cwd().is_relative_to(real)
        or not ours >= set(os.listdir(real))
    ):
        return False
    if any(path.as_posix() not in ours for path in present):
        return False
    kept = [".", *(name for name in os.listdir(staging / "new") if (real / name).is_dir())]
    if not all(_made_alike(real / name, staging / "new" / name) for name in kept):
        return False
    twin = real.with_name(f"{staging.name}-{real.name}")
    try:
        os.rename(staging / "new", twin)
    except OSError:  # the parent is on another device, or not writable
        return False
    if not _exchange(twin, real):
        os.rename(twin, staging / "new")
        return False
    shutil.rmtree(twin, ignore_errors=True)
    return True


def _replace(staging: Path, folder: Path, own_names: Collection[str]) -> None:
    new = staging / "new"
    (new / MANIFEST).write_text("\n".join(_files(new)), "utf-8")
    names = _files(new)
    old = _old_files(folder, names, own_names)
    if _swapped(staging, folder, old):
        return
    try:
        _move(old, folder, staging / "old")
    except OSError as error:
        reason = (error.strerror or "it is in use").lower()
        raise InputError(
            f"Cannot replace {error.filename or folder}: {reason}. Close it if it is open, as in "
            "Excel, and run again. The earlier results are whole."
        ) from None
    os.replace(new, staging / "arriving")
    try:
        _move(names, staging / "arriving", folder)
    except OSError:
        arrived = [name for name in reversed(names) if not (staging / "arriving" / name).exists()]
        _move(arrived, folder, staging / "arriving")
        os.replace(staging / "arriving", new)
        raise


@contextmanager
def replacing(
    folder: Path, own_names: Collection[str], check: Callable[[], None]
) -> Iterator[Path]:
    """A place to write files, which go to `folder` once all are there and `check` passes."""
    staging = folder / f"{_STAGING}{secrets.token_hex(8)}"
    existed, settled = folder.exists(), False
    (staging / "new").mkdir(parents=True)
    try:
        with _lock(staging):
            try:
                yield staging / "new"
                check()
                _replace(staging, folder, own_names)
            finally:
                _settle(staging, folder)
                settled = True
    finally:
        if settled:  # else it holds the only copy of some files, for the next run to put back
            shutil.rmtree(staging, ignore_errors=True)
        if not existed:
            with suppress(OSError):  # it goes only if a failure has left it empty
                folder.rmdir()
