"""Printing that a closed pipe or a full device cannot interrupt, so that --out is still written."""

import errno
import os
import sys
from contextlib import suppress

import click

from baranov.errors import InputError


def discard_the_rest(err: bool) -> None:
    """Else Python tries the stream again as it exits, and prints the failure."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), (sys.stderr if err else sys.stdout).fileno())


def cannot_print(error: OSError) -> InputError:
    reason = (error.strerror or str(error)).lower()
    return InputError(f"Cannot write the output: {reason}. Send it to another place.")


class Printer:
    def __init__(self) -> None:
        self.failure: OSError | None = None

    def print(self, text: str, err: bool = False) -> None:
        try:
            click.echo(text, err=err)
        except OSError as error:
            discard_the_rest(err)
            # A reader that has closed the pipe wants no more. Windows calls that EINVAL.
            if not err and error.errno not in (errno.EPIPE, errno.EINVAL):
                self.failure = error

    def require_printed(self) -> None:
        if self.failure:
            raise cannot_print(self.failure)
