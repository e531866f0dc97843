"""A worker process of the app. It does the tasks that come on its standard input, one at a time.

It is a process of its own so that Cancel can stop it anywhere, and so that its crash costs only
one run.
"""

import os
import pickle
import signal
import sys
from contextlib import nullcontext, suppress
from functools import cache
from importlib import import_module
from pkgutil import resolve_name
from queue import SimpleQueue
from threading import Thread
from typing import Any, BinaryIO

from baranov.batch import warm_workers
from baranov.compat import silence_notices
from baranov.families import DECLARED, register
from baranov.warm_pool import relax_collector

# A function's name, its arguments, and whether the server waits for its result.
_tasks: SimpleQueue[tuple[str, tuple[Any, ...], bool]] = SimpleQueue()


@cache
def _pipes() -> tuple[BinaryIO, BinaryIO]:
    """To the server. They are moved aside, so that nothing printed and no child can get at them."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    return pipes


def _send(kind: str, value: Any) -> None:
    pickle.dump((kind, value), _pipes()[1])
    _pipes()[1].flush()


def tell(news: Any) -> None:
    """Sends the server word of a task that is under way."""
    _send("news", news)


def is_needed() -> bool:
    """Whether another task waits for this one to end."""
    return not _tasks.empty()


def _listen() -> None:
    """If the server dies, so do this process and its children."""
    try:
        while True:
            _tasks.put(pickle.load(_pipes()[0]))
    finally:
        if hasattr(os, "killpg"):
            os.killpg(0, signal.SIGTERM)
        os._exit(1)


def _answer(name: str, arguments: tuple[Any, ...]) -> None:
    try:
        _send("result", resolve_name(name)(*arguments))
    except MemoryError:
        _send("failure", "there is not enough memory")
    except Exception as error:
        _send("failure", f"{type(error).__name__}: {error}")


def main() -> None:
    """Its arguments: the module to import, whether to start helpers, and the families' packages."""
    module, helped, *packages = sys.argv[1:]
    silence_notices()
    relax_collector()
    for package in set(packages) - {family.package for family in DECLARED.values()}:
        register(package)
    _pipes()
    with warm_workers("baranov.report.files.contents") if helped == "helped" else nullcontext():
        import_module(module)
        Thread(target=_listen, daemon=True).start()
        while True:
            name, arguments, is_awaited = _tasks.get()
            if is_awaited:
                _answer(name, arguments)
            elif not is_needed():
                with suppress(Exception):
                    resolve_name(name)(*arguments)
