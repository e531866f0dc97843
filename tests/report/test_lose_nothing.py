"""Whatever stops a run, its folder holds one whole run; and absurd sizes are refused at once."""

import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import baranov as bv
from baranov.report.files import replacement
from baranov.report.files.folder import require_writable
from baranov.runs import fitting
from tests.cases.running import invoke, refusal

CRAB = bv.datasets.load("blue_crab")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork, pipes and /dev/full")


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def write(folder, run, names):
    with replacement.replacing(
        folder, ["report.html", "a.csv", "figures"], lambda: None
    ) as staging:
        for name in names:
            (staging / name).parent.mkdir(exist_ok=True)
            (staging / name).write_text(run)


OLD, NEW = ["report.html", "a.csv", "figures/old.png"], ["report.html", "a.csv", "figures/new.png"]


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("own_file", [False, True])
def test_a_kill_at_any_rename_leaves_one_whole_run(own_file, tmp_path):
    for fatal in range(1, 30):
        folder = tmp_path / str(fatal) / "out"
        write(folder, "old", OLD)
        if own_file:
            (folder / "mine.txt").write_text("mine")
        if not (child := os.fork()):
            calls = iter(range(1, 99))

            def dying(function, calls=calls, fatal=fatal):
                return lambda *paths: os._exit(9) if next(calls) == fatal else function(*paths)

            os.replace, os.rename = dying(os.replace), dying(os.rename)
            replacement._exchange = dying(replacement._exchange)
            write(folder, "new", NEW)
            os._exit(0)
        killed = os.waitpid(child, 0)[1]
        seen = {name: run for name, run in contents(folder).items() if name in OLD + NEW}
        assert len(set(seen.values())) <= 1
        if "report.html" in seen or (sys.platform == "linux" and not own_file):
            assert set(seen) in (set(OLD), set(NEW))
        require_writable(folder, force=True)
        after = contents(folder)
        assert after.pop("mine.txt", None) == (b"mine" if own_file else None)
        assert after.pop(replacement.MANIFEST)
        assert after in (dict.fromkeys(OLD, b"old"), dict.fromkeys(NEW, b"new"))
        assert os.listdir(folder.parent) == ["out"]
        if not killed:
            break
    assert 2 < fatal < 29
    assert after == dict.fromkeys(NEW, b"new")


def another_group():
    groups = [1] if os.geteuid() == 0 else sorted(set(os.getgroups()) - {os.getegid()})
    return groups[0] if groups else pytest.skip("needs a user with two groups")


@posix_only
@pytest.mark.parametrize("may_change_groups", [True, False])
@pytest.mark.parametrize("mode", [0o770, 0o2770])
def test_a_shared_folder_keeps_its_group_and_mode(mode, may_change_groups, tmp_path, monkeypatch):
    folder, group = tmp_path / "shared", another_group()
    for own in (folder, folder / "figures"):
        own.mkdir()
        os.chown(own, -1, group)
        own.chmod(mode)
        mode = stat.S_IMODE(own.stat().st_mode)

    def refuse(*_):
        raise PermissionError

    if not may_change_groups:
        monkeypatch.setattr(os, "chown", refuse)
    for run_name, names in (("old", OLD), ("new", NEW)):
        write(folder, run_name, names)
        assert (folder / "report.html").read_text() == run_name
        for own in (folder.stat(), (folder / "figures").stat()):
            assert (own.st_gid, stat.S_IMODE(own.st_mode)) == (group, mode)
        if mode & stat.S_ISGID:
            assert {path.stat().st_gid for path in folder.rglob("*")} == {group}


def test_a_folder_keeps_its_extended_attributes(tmp_path):
    write(folder := tmp_path / "out", "old", OLD)
    try:
        os.setxattr(folder, "user.project", b"trout")
    except (AttributeError, OSError):
        pytest.skip("needs extended attributes")
    write(folder, "new", NEW)
    assert os.getxattr(folder, "user.project") == b"trout"


def test_a_failed_run_leaves_no_empty_folder_of_its_own(tmp_path):
    (tmp_path / "mine").mkdir()
    for name in ("mine", "made"):
        with pytest.raises(FileNotFoundError):
            write(tmp_path / name, "new", ["no/such/folder.csv"])
    assert os.listdir(tmp_path) == ["mine"]


def test_a_csv_open_in_excel_leaves_the_old_run(tmp_path, monkeypatch):
    folder = tmp_path / "out"
    bv.compare(bv.Depletion(), CRAB, mle_only=True).report(folder)
    before, move = contents(folder), os.replace

    def as_on_windows(source, target):
        if folder / "estimates.csv" in (Path(source), Path(target)):
            raise PermissionError(13, "It is being used by another process", str(source))
        move(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    monkeypatch.setattr(replacement, "_exchange", lambda *_: False)
    with pytest.raises(bv.InputError, match=r"estimates\.csv.*Close it"):
        bv.compare(bv.Depletion(), CRAB.head(9), mle_only=True).report(folder, force=True)
    assert contents(folder) == before


def test_ctrl_c_puts_a_partial_run_beside_the_whole_one(tmp_path, monkeypatch):
    folder = tmp_path / "out"
    table = "site,pass1,pass2\nA,38,20\nB,50,24\nC,80,41\n"
    line = f"depletion - --mle-only --workers 1 --force --out {folder.as_posix()}"
    invoke(line, table)
    before, compare = contents(folder), fitting.compared

    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(
        fitting, "compared", lambda *a, **k: compare(*a, **k | {"progress": interrupt})
    )
    assert invoke(line, table).exit_code == 130
    assert contents(folder) == before
    for name in ("report.html", "warnings.csv"):
        text = (tmp_path / "out-partial-1" / name).read_text("utf-8")
        assert "partial: the run was interrupted after 2 of the 3 groups" in text
    shutil.rmtree(folder)
    invoke(line, table)
    assert bv.load(folder).conclusion().startswith("These results are partial")


def command(folder, *more, **streams):
    words = ["depletion", "blue_crab", "--error", "multinomial", "--mle-only", *more]
    return subprocess.run([sys.executable, "-m", "baranov", *words], cwd=folder, **streams)


@posix_only
def test_a_closed_pipe_does_not_stop_the_files(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    assert command(tmp_path, "--out", "out", stdout=writing, stderr=writing).returncode == 0
    assert bv.load(tmp_path / "out").fit("multinomial").estimates["N"] > CRAB["catch"].sum()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("more", [[], ["--help"]])
def test_a_full_device_gets_one_message(more, tmp_path):
    with open("/dev/full", "w") as full:
        done = command(tmp_path, *more, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert done.stderr.endswith("no space left on device. Send it to another place.\n")
    assert done.stderr.lower().count("error:") == 1


def test_absurd_sizes_are_refused_at_a_stated_limit():
    with pytest.raises(bv.InputError, match="from 100 to 250000"):
        invoke("depletion blue_crab --draws 10000000")
    with pytest.raises(bv.InputError, match="1,000,000 draws in all"):
        bv.Depletion().sample(CRAB, draws=10**6)
    meshes = pd.DataFrame({"mesh": np.arange(15_000) // 3 + 10, "length": [9, 10, 11] * 5000})
    table = meshes.assign(codend=4, cover=3)
    line = "selectivity - --curve logistic --meshes per_mesh"
    assert "5,000 mesh sizes, over the limit of 500" in refusal(line, table.to_csv(index=False))
    assert "limit of 50" in bv.Selectivity(meshes="per_mesh").fit(table.head(300)).warnings[0]


def test_a_first_compilation_prints_no_notice_of_a_library(cli, tmp_path):
    fresh = {"BARANOV_CACHE": str(tmp_path / "kernels"), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    assert not cli("depletion", "blue_crab", "--error", "leslie", "--mle-only", **fresh).stderr
