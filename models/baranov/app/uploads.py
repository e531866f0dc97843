"""The files that a user has added. Each is stored under a random name, never its own."""

import re
import secrets
from collections.abc import AsyncIterator, Iterable
from dataclasses import replace
from itertools import count
from pathlib import Path, PurePosixPath

from baranov.errors import InputError
from baranov.files import NamedFile
from baranov.tables.formats.limits import MOST_BYTES, require_within

_LONGEST_NAME = 120


class TooLarge(InputError):
    pass


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def plain_name(given: str) -> str:
    """With no folder or control character, since it goes into a command and a script."""
    name = "".join(filter(str.isprintable, re.split(r"[/\\]", given)[-1]))
    name = name[-_LONGEST_NAME:].strip().lstrip(".~") or "table"
    return f"{name}.txt" if _is_number(name) else name  # an option may take a number or a file


def beside(files: Iterable[NamedFile], new: NamedFile) -> NamedFile:
    """The new file, under a name that none of the others has."""
    taken, path = {file.name for file in files}, PurePosixPath(new.name)
    names = (f"{path.stem} ({n}){path.suffix}" if n > 1 else new.name for n in count(1))
    return replace(new, name=next(name for name in names if name not in taken))


def _require_small(name: str, size: int) -> None:
    try:
        require_within(name, size, MOST_BYTES, "bytes")
    except InputError as error:
        raise TooLarge(str(error)) from None


class Uploads:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[str, NamedFile] = {}  # by the stored name

    def _place(self, name: str) -> NamedFile:
        return NamedFile(plain_name(name), self._folder / secrets.token_hex(8))

    def named(self, key: str) -> NamedFile:
        if key not in self._files:
            raise InputError("That file did not arrive. Add it again.")
        return self._files[key]

    def add(self, name: str, content: bytes) -> NamedFile:
        file = self._place(name)
        file.path.write_bytes(content)
        self._files[file.path.name] = file
        return file

    async def receive(self, name: str, size: int, chunks: AsyncIterator[bytes]) -> NamedFile:
        """`size` is what the sender claims, so what arrives is counted too."""
        file = self._place(name)
        _require_small(file.name, size)
        try:
            with file.path.open("xb") as stored:
                async for chunk in chunks:
                    _require_small(file.name, stored.tell() + len(chunk))
                    stored.write(chunk)
        except BaseException:
            file.path.unlink(missing_ok=True)
            raise
        self._files[file.path.name] = file
        return file
