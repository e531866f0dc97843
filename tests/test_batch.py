import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest

import baranov as bv
from baranov import batch
from baranov.batch import map_batch, warm_workers

SITES = pd.DataFrame(
    np.random.default_rng(0).poisson([60, 30, 15], (8, 3)), columns=["first", "second", "third"]
)


def results(workers):
    return bv.compare(
        bv.Depletion("multinomial"), SITES, seed=1, draws=200, workers=workers
    ).to_dict()


def test_results_do_not_depend_on_the_workers():
    alone = results(1)
    assert results(2) == alone
    with ThreadPoolExecutor(3) as threads:
        assert results(threads) == alone


def test_bootstraps_do_not_depend_on_the_workers(crab):
    fit = bv.Depletion().fit(crab)
    one, two = (fit.bootstrap(replicates=20, seed=1, workers=count).draws for count in (1, 2))
    assert one.equals(two)


def test_a_dask_cluster_from_the_command_line(cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    SITES.to_csv(tmp_path / "sites.csv", index=False)
    arguments = ("depletion", "sites.csv", "--mle-only")
    options = {
        "n_workers": 1,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as cluster:
        remote = cli(*arguments, "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
    assert remote.stdout == cli(*arguments).stdout


def square_or_die(item):
    number, parent, folder = item
    (folder / f"{number}-{os.getpid()}").touch()
    if number == 30 and os.getpid() != parent:
        os._exit(1)
    return number * number


@pytest.mark.parametrize("own_pool", [True, False])
def test_a_worker_that_dies_loses_no_finished_result(tmp_path, own_pool):
    items = [(number, os.getpid(), tmp_path) for number in range(40)]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert map_batch(square_or_die, items, 2 if own_pool else pool) == [
            n * n for n in range(40)
        ]
    repeated = [number for number in range(40) if len(list(tmp_path.glob(f"{number}-*"))) > 1]
    assert 30 in repeated
    assert len(repeated) < 20


def slow_square(parent, number):
    if os.getpid() != parent and number == 7:
        os._exit(1)
    time.sleep(0.2)
    return number**2


def test_helpers_share_tasks_and_a_lost_one_loses_nothing():
    with warm_workers("math"):
        squares = map_batch(partial(slow_square, os.getpid()), range(10))
    assert squares == [number**2 for number in range(10)]


def process_of(seconds):
    time.sleep(seconds)
    return os.getpid()


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(batch, "cores", lambda: 2)


def test_a_long_batch_gets_a_helper_that_stays_for_the_next(two_cores):
    with batch.kept_workers() as pool:
        assert set(map_batch(process_of, [0] * 100)) == {os.getpid()}
        assert not pool
        helpers = set()
        for _ in range(20):  # however slowly it starts
            helpers |= set(map_batch(process_of, [0.02] * 100)) - {os.getpid()}
            if helpers:
                break
        assert len(helpers) == 1
        assert set(map_batch(process_of, [0.02] * 20)) == helpers | {os.getpid()}


def refuse_nine(number):
    time.sleep(0.05)
    if number == 9:
        raise bv.InputError("nine")
    return number


def test_a_helpers_error_is_raised_here(two_cores):
    with warm_workers("math"), pytest.raises(bv.InputError, match="nine"):
        map_batch(refuse_nine, range(10))


def test_a_task_that_cannot_be_sent_is_run_here(two_cores):
    lock = threading.Lock()
    with warm_workers("math"):
        assert map_batch(lambda n: time.sleep(0.1) or (lock.locked(), n), range(12)) == [
            (False, n) for n in range(12)
        ]


@pytest.mark.skipif(os.name != "posix", reason="signals a process")
def test_a_worker_ignores_ctrl_c_while_it_is_still_starting():
    pool = batch._own_pool(1)
    result = pool.submit(abs, -3)
    for worker in pool._processes:
        os.kill(worker, signal.SIGINT)
    assert result.result() == 3
    pool.shutdown()


def grow(megabytes):
    grow.held = np.ones(megabytes * 125_000)
    time.sleep(1.1)  # loky looks at a worker's memory once a second
    return os.getpid()


def test_a_worker_that_grows_as_much_as_pymc_makes_it_is_kept():
    pool = batch._own_pool(1)
    assert len({pool.submit(grow, size).result() for size in (0, 450, 0)}) == 1
    pool.shutdown()
