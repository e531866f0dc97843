import os
import subprocess
import sys

import pytest
from hypothesis import settings

import baranov as bv

os.environ["MPLBACKEND"] = "agg"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("native") and os.environ.get("BARANOV_BACKEND") == "pytensor":
        pytest.skip("the compiler is off")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory, worker_id):
    """One cache for the run and all its workers, and never the user's."""
    root = tmp_path_factory.getbasetemp()
    folder = (root if worker_id == "master" else root.parent) / "kernels"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BARANOV_CACHE", os.environ.get("BARANOV_CACHE", str(folder)))
        yield


@pytest.fixture(autouse=True)
def no_open_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def crab():
    return bv.datasets.load("blue_crab")


@pytest.fixture
def cli(tmp_path):
    """Runs the command line as a process, in the test's own folder."""

    def run(*arguments, status=0, stdin=None, **environment):
        done = subprocess.run(
            [sys.executable, "-m", "baranov", *map(str, arguments)],
            capture_output=True,
            encoding="utf-8",
            input=stdin,
            cwd=tmp_path,
            env=os.environ | {"PYTHONUTF8": "1"} | environment,
        )
        assert "Traceback" not in done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run
