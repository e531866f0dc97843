"""One simulated stock's runs, kept in many ways, must give back the broods that made them."""

import numpy as np
import pandas as pd
import pytest

import baranov as bv

AGES, YEARS = (3, 4, 5), np.arange(2000, 2020)
_rng = np.random.default_rng(5)
RETURNS = pd.DataFrame(_rng.integers(500, 5000, (25, 3)), np.arange(1995, 2020), AGES)  # by brood
RUN = pd.DataFrame({age: RETURNS[age].loc[YEARS - age].to_numpy() for age in AGES}, YEARS)
TOTAL = RUN.sum(axis=1)
SPAWNERS = (TOTAL * _rng.uniform(0.3, 0.6, len(YEARS))).round()
SHARES = RUN.div(TOTAL, axis=0)


def wide(at_age, headers=("age3", "age4", "age5"), **others):
    columns = {
        "spawners": SPAWNERS,
        **others,
        **dict(zip(headers, at_age.T.to_numpy(), strict=True)),
    }
    return pd.DataFrame(columns).rename_axis("year").reset_index()


def long(**columns):
    stacked = {
        name: own.stack() if own.ndim == 2 else own.repeat(3).to_numpy()
        for name, own in columns.items()
    }
    return pd.DataFrame(stacked).rename_axis(["year", "age"]).reset_index()


def read(table, **columns):
    return bv.Recruitment().inspect(table, columns=columns).groups[0]


LAYOUTS = {
    "shares and a harvest": wide(SHARES, harvest=TOTAL - SPAWNERS),
    "percent and a run": wide(100 * SHARES, ("Age 3 (%)", "Age 4 (%)", "Age 5 (%)"), run=TOTAL),
    "numbers and a return": wide(RUN, harvest=TOTAL - SPAWNERS, total_return=TOTAL),
    "European ages": wide(SHARES, ("1.1", "1.2", "2.2"), catch=TOTAL - SPAWNERS),
    "newest first": wide(SHARES, ("x3", "x4", "x5"), run=TOTAL)[::-1],
    "long, of the run": long(run=RUN, spawners=SPAWNERS),
    "long, of shares": long(proportion=SHARES, spawners=SPAWNERS, run=TOTAL),
    "long, of parts": long(
        escapement=SHARES.mul(SPAWNERS, axis=0), harvest=SHARES.mul(TOTAL - SPAWNERS, axis=0)
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout(layout):
    reading = read(LAYOUTS[layout])
    found = reading.data.set_index("year")
    assert found.index.tolist() == list(range(2000, 2015)) and not reading.warnings
    assert found["recruits"].to_numpy() == pytest.approx(RETURNS.loc[2000:2014].sum(axis=1))
    assert found["stock"].to_numpy() == pytest.approx(SPAWNERS.loc[:2014])


def test_numbers_at_age_alone_could_be_either_and_are_asked_about():
    assert "--column" not in (refusal := read(wide(RUN)).refusal) and "calendar year" in refusal
    found = read(wide(RUN), at_age=["age3", "age4", "age5"]).data
    assert found["recruits"].tolist() == RETURNS.loc[2000:2014].sum(axis=1).tolist()


def test_a_brood_table_with_its_returns_at_age_is_not_built_again():
    by_brood = RETURNS.loc[YEARS]
    table = wide(by_brood, harvest=TOTAL - SPAWNERS, recruits=by_brood.sum(axis=1))
    assert read(table).data["recruits"].tolist() == by_brood.sum(axis=1).tolist()
    assert "may be by brood year" in read(table.drop(columns="recruits")).refusal


def test_gaps():
    table = wide(SHARES, run=TOTAL).set_index("year")
    table.loc[2005, ["age3", "age4", "age5"]] = 0
    reading = read(table.drop(2015).reset_index())
    assert "no ages in 2005" in reading.warnings[0]
    assert "the broods of 2010, 2011 and 2012" in reading.warnings[1]
    filled = SHARES.drop([2005, 2015])[5].mean() * TOTAL[2005]
    assert reading.data["recruits"].iloc[0] == pytest.approx(RETURNS.loc[2000, :4].sum() + filled)
