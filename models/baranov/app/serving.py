"""`baranov app`: listens on this computer alone, opens the browser, and tidies up at the end."""

import os
import secrets
import signal
import socket
import webbrowser
from collections.abc import Callable
from pathlib import Path
from threading import Event, Thread

import uvicorn

from baranov.app.guard import Guard
from baranov.app.routes import application
from baranov.app.workspace import private_workspace
from baranov.errors import InputError

_HOST = "127.0.0.1"


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((_HOST, port))
    except OSError as error:
        reason = os.strerror(error.errno or 0).lower()
        raise InputError(
            f"Cannot listen on port {port}: {reason}. Choose another, or leave out --port."
        ) from None


def _open_browser(address: str, folder: Path) -> None:
    """By way of a private file, since other users can read the command that starts a browser."""
    page = folder / "open.html"
    page.write_text(
        f'<!doctype html><meta http-equiv="refresh" content="0; url={address}">'
        f'<title>Baranov</title><a href="{address}">Open Baranov</a>'
    )
    Thread(target=webbrowser.open, args=(page.as_uri(),), daemon=True).start()


def _told_to_stop() -> Event:
    """Is set by Ctrl-C, by `kill`, and by the closing of the terminal."""
    told = Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: told.set())
    return told


def serve(port: int, open_browser: bool, say: Callable[[str], None]) -> None:
    stop, token = _told_to_stop(), secrets.token_urlsafe(24)
    with _listening(port) as listener, private_workspace() as workspace:
        port = listener.getsockname()[1]
        app = Guard(application(workspace, f"/{token}"), token, port)
        config = uvicorn.Config(
            app, log_level="error", lifespan="off", ws="none", proxy_headers=False
        )
        server = uvicorn.Server(config)
        # Not in this thread, so that no request in progress can delay the tidying up.
        serving = Thread(target=server.run, args=([listener],), daemon=True)
        serving.start()
        address = f"http://{_HOST}:{port}/{token}/"
        say(f"Baranov is at {address}")
        say("If no page opens, copy that address into your browser. Keep this window open.")
        say("Ctrl-C stops it, and deletes its copies of your files and its results.")
        if open_browser:
            _open_browser(address, workspace.folder)
        while serving.is_alive() and not stop.wait(0.5):
            pass
        server.should_exit = server.force_exit = True
        serving.join(1)
