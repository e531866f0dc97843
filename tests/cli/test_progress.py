import io
import sys
import time

import baranov as bv
from baranov import activity
from baranov.activity import doing
from baranov.batch import map_batch
from baranov.cli.progress import progress_bar


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def shows(self, text):
        deadline = time.monotonic() + 30
        while text not in self.getvalue() and time.monotonic() < deadline:
            time.sleep(0.05)
        return text in self.getvalue()


def test_the_bar_names_the_step_and_counts_the_batch_while_a_task_runs(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())

    def task(number):
        with doing(f"model [bold]{number}"):
            return terminal.shows(f"{number}/3 Fitting: model [bold]{number}")

    with progress_bar("starting"):
        assert terminal.shows("Starting")
        with doing("fitting"):
            assert map_batch(task, range(3), workers=1) == [True] * 3


def test_nothing_is_drawn_into_a_file(capsys):
    with progress_bar("starting"):
        pass
    assert capsys.readouterr().err == ""


def test_each_slow_step_of_a_comparison_is_named(monkeypatch, crab):
    named, step = set(), activity.Step
    monkeypatch.setattr(activity, "Step", lambda words: named.add(words) or step(words))
    with activity.watched() as steps:
        bv.compare(bv.Depletion("leslie"), crab, seed=1, draws=100)
    assert named >= {"model leslie", "profiling", "sampling", "working out LOO"}
    assert steps == []
