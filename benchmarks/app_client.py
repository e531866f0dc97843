"""Starts `baranov app`, and talks to it as its page does. The tests use this too."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from http.client import HTTPConnection, HTTPMessage
from pathlib import Path
from typing import NamedTuple, Self
from urllib.parse import urlencode, urlsplit

import psutil


class Reply(NamedTuple):
    status: int
    headers: HTTPMessage
    body: bytes

    @property
    def text(self) -> str:
        return self.body.decode()


class App:
    def __init__(
        self,
        folder: Path,
        command: Sequence[str] = (sys.executable, "-m", "baranov", "app", "--no-browser"),
        environment: Mapping[str, str] = {},
    ) -> None:
        """The app works in `folder`, and keeps its temporary files there."""
        self.folder = folder
        self.process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | {"TMPDIR": str(folder), **environment},
            stdout=subprocess.PIPE,
            text=True,
        )
        self.address = self.process.stdout.readline().split()[-1]
        self.port, self.root = urlsplit(self.address).port, urlsplit(self.address).path

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.process.terminate()
        self.process.communicate(timeout=30)

    def ask(self, path: str, body: bytes | None = None, **headers: str) -> Reply:
        """A path with no slash at its start follows the token."""
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        path = path if path.startswith("/") else self.root + path
        connection.request("GET" if body is None else "POST", path, body, headers)
        reply = connection.getresponse()
        with reply:
            return Reply(reply.status, reply.headers, reply.read())

    def submit(self, path: str, fields: Mapping[str, object]) -> str:
        """Returns the path of the page that the form leads to."""
        reply = self.ask(path, urlencode(fields, doseq=True).encode())
        if reply.status != 303:
            raise RuntimeError(reply.text)
        return reply.headers["Location"]

    def run(self, table: str, fields: Mapping[str, object] = {}) -> str:
        """From the path of the table's page to that of the result's."""
        return self.submit(table.replace("/table", "/advice"), {**fields, "next": "result"})

    def wait_for(self, path: str, *marks: str) -> str:
        """The page, once it has one of the marks."""
        while True:
            page = self.ask(path).text
            if any(mark in page for mark in marks):
                return page
            if "data-poll" not in page:
                raise RuntimeError(page)
            time.sleep(0.2)  # as the page does

    def processes(self) -> list[psutil.Process]:
        """All that work in the app's folder, and so even those that have lost their parent."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.pid != os.getpid() and Path(process.cwd()).is_relative_to(self.folder):
                    found.append(process)
        return found
