"""A worker process of the app. It does the tasks that come on its standard input, one at a time.

It is a process of its own so that Cancel can stop it anywhere, and so that its crash costs only
one run.
"""

import os
import pickle
import signal
import sys
from contextlib import nullcontext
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


def _listen(tasks: SimpleQueue[tuple[str, Any]]) -> None:
    """If the server dies, so do this process and its children."""
    try:
        while True:
            tasks.put(pickle.load(_pipes()[0]))
    finally:
        if hasattr(os, "killpg"):
            os.killpg(0, signal.SIGTERM)
        os._exit(1)


def main() -> None:
    """Its arguments: the module to import, whether to start helpers, and the families' packages."""
    module, helped, *packages = sys.argv[1:]
    silence_notices()
    relax_collector()
    for package in set(packages) - {family.package for family in DECLARED.values()}:
        register(package)
    _pipes()
    tasks: SimpleQueue[tuple[str, Any]] = SimpleQueue()
    Thread(target=_listen, args=(tasks,), daemon=True).start()
    with warm_workers("baranov.report.files.contents") if helped == "helped" else nullcontext():
        import_module(module)
        while True:
            name, arguments = tasks.get()
            try:
                _send("result", resolve_name(name)(*arguments))
            except MemoryError:
                _send("failure", "there is not enough memory")
            except Exception as error:
                _send("failure", f"{type(error).__name__}: {error}")
