"""A categorical column is a factor, whatever its levels look like."""

import numpy as np
import pandas as pd
import pytest

import baranov as bv

RANDOM = np.random.default_rng(3)
STOCK = RANDOM.uniform(100, 1500, 18)
RECRUITS = STOCK * np.exp(1.5 - STOCK / 800 + RANDOM.normal(0, 0.3, 18))
PLACE = np.arange(18) % 3


def fitted(kind, formula):
    data = pd.DataFrame({"stock": STOCK, "recruits": RECRUITS, "kind": kind})
    return bv.Recruitment(effects=[formula]).fit(data).estimates.to_dict()


def regression(*columns):
    design = np.column_stack([np.ones(18), STOCK, *columns])
    return np.linalg.lstsq(design, np.log(RECRUITS / STOCK), rcond=None)[0]


@pytest.mark.parametrize(
    "kind",
    [
        pd.Categorical.from_codes(PLACE, [5, 10, 20]),
        pd.Categorical.from_codes(PLACE, ["warm", "-", "cold"], ordered=True),
        np.array(["high", "low", "none"])[PLACE],
    ],
)
def test_each_level_has_its_own_value(kind):
    found = fitted(kind, "alpha ~ kind")
    first, _, *changes = regression(PLACE == 1, PLACE == 2)
    names = [f"alpha[{level}]" for level in list(kind)[:3]]
    assert [name for name in found if name in names] == names
    assert [found[name] for name in names] == pytest.approx(np.exp(first + np.r_[0, changes]), 1e-5)


def test_a_function_takes_a_factors_numbers():
    found = fitted(pd.Categorical.from_codes(PLACE, [5, 10, 20]), "alpha ~ log(kind)")
    assert found["alpha:log(kind)"] == pytest.approx(regression(np.log(5 * 2**PLACE))[2], 1e-5)


def test_ordered_periods_are_put_in_order():
    times = pd.Categorical(["dawn", "dusk", "noon"], ["dawn", "noon", "dusk"], ordered=True)
    shuffled = bv.Depletion().fit({"pass": times, "catch": [100, 45, 60]})
    in_order = bv.Depletion().fit({"catch": [100, 60, 45]})
    assert shuffled.estimates["N"] == pytest.approx(in_order.estimates["N"])
