"""Runs the command line in this process, on the simulated files here or on a table as text."""

import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import baranov as bv
from baranov.cli.main import commands

FOLDER = Path(__file__).parent


class Run:
    def __init__(self, result):
        self.groups = {group["group"]: group for group in result["groups"]}
        self.fits = result["fits"]
        self.said = " ".join(group["conclusion"] for group in result["groups"])

    def fit(self, group=None):
        """The preferred one, or else the first."""
        own = [fit for fit in self.fits if fit["group"] == group]
        return next((fit for fit in own if fit["preferred"]), own[0])

    def value(self, name, group=None):
        return self.fit(group)["parameters"][name]["estimate"]

    def interval(self, name, group=None):
        found = self.fit(group)["parameters"][name]
        return [found["estimate"], found["lower"], found["upper"]]


def invoke(line, table=None):
    """A file's name is that of a case. With `table`, the file is '-'."""
    words = shlex.split(line)
    words[1] = (
        str(next(FOLDER.glob(f"*/{words[1]}"), words[1])) if "/" not in words[1] else words[1]
    )
    return CliRunner().invoke(commands, words, input=table, catch_exceptions=False)


def run(line, table=None):
    done = invoke(f"{line} --mle-only --json --workers 1", table)
    assert done.exit_code == 0, done.stderr
    return Run(json.loads(done.stdout))


def refusal(line, table=None):
    with pytest.raises(bv.InputError) as caught:
        run(line, table)
    return str(caught.value)


def near(expected):
    """To the four digits that the separate calculations give."""
    return pytest.approx(expected, rel=1e-3)
