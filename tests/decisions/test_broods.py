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
    assert "If each row is one brood" in read(table.drop(columns="recruits")).refusal


def test_gaps():
    table = wide(SHARES, run=TOTAL).set_index("year")
    table.loc[2005, ["age3", "age4", "age5"]] = 0
    reading = read(table.drop(2015).reset_index())
    assert "no ages in 2005" in reading.warnings[0]
    assert "the broods of 2010, 2011 and 2012" in reading.warnings[1]
    filled = SHARES.drop([2005, 2015])[5].mean() * TOTAL[2005]
    assert reading.data["recruits"].iloc[0] == pytest.approx(RETURNS.loc[2000, :4].sum() + filled)


def test_an_oldest_age_that_holds_older_ones_is_one_of_the_ages():
    found = read(wide(SHARES, ("age3", "age4", "age 5 and older"), run=TOTAL)).data
    assert found["recruits"].to_numpy() == pytest.approx(RETURNS.loc[2000:2014].sum(axis=1))


def test_shares_that_do_not_add_up_are_warned_of():
    table = wide(SHARES, run=TOTAL)
    table.loc[8, "age4"] = np.nan
    assert "do not add up to the whole in 2008" in read(table).warnings[0]
    assert "do not add up" in read(wide(SHARES, run=TOTAL).drop(columns="age5")).warnings[0]


@pytest.mark.parametrize(
    ("others", "words"),
    [
        ({"harvest (thousands)": (TOTAL - SPAWNERS) / 1000}, "is not in the unit of 'spawners'"),
        ({"harvest (%)": 100 - 100 * SPAWNERS / TOTAL}, "is not in the unit of 'spawners'"),
        ({"harvest": 1 - SPAWNERS / TOTAL}, "looks like a rate"),
        ({"harvest": TOTAL - SPAWNERS - 9, "subsistence": 9}, "harvest + subsistence"),
        ({}, "less than its own spawners"),
    ],
)
def test_a_harvest_that_cannot_be_added_to_the_spawners(others, words):
    assert words in read(wide(SHARES, **others)).refusal


def test_numbers_at_age_with_a_run_and_no_harvest_could_be_broods():
    assert "taken as calendar years" in read(wide(RUN, run=TOTAL)).warnings[0]
    small = wide(RUN, run=TOTAL).assign(spawners=TOTAL.median())
    assert "If each row is one brood" in read(small).refusal


def test_codes_for_ages_are_not_taken_as_ages():
    table = wide(SHARES, ("age32", "age42", "age52"), run=TOTAL)
    assert "do not look like ages" in read(table).refusal


@pytest.mark.parametrize("headers", [("3_2", "4_2", "5_3"), ("x1_1", "x1_2", "x2_2")])
def test_ages_that_can_be_read_in_two_notations_are_asked_about(headers):
    assert "head them in the European way" in read(wide(SHARES, headers, run=TOTAL)).refusal
