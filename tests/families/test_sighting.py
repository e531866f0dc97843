import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import baranov as bv

ABALONE = bv.datasets.load("abalone")
SMALL = ABALONE[ABALONE["group"] == "small"]
RATES = {"r1": 0.2, "r2": 0.1, "r3": 0.3, "r4": 0.05, "r5": 0.03, "r6": 0.5, "r7": 0.4}


def transitions(r1, r2, r3, r4, r5, r5_hidden=None, **_):
    hidden = r5 if r5_hidden is None else r5_hidden
    return np.array(
        [
            [1 - r1 - r5, r2, 0, 0],
            [r1, 1 - r2 - hidden, 0, 0],
            [r5, 0, 1 - r3, r4],
            [0, hidden, r3, 1 - r4],
        ]
    )


def loglik(state_on):
    total = 0
    for day, alive, dead in SMALL[["day", "alive", "dead"]].to_numpy():
        seen = state_on(day)[[0, 2]] * [0.5, 0.4]
        total += stats.multinomial.logpmf(
            [alive, dead, 471 - alive - dead], 471, [*seen, 1 - seen.sum()]
        )
    return total


@pytest.mark.quick
def test_mortality_by_place_from_a_chosen_initial_state():
    rates, initial = RATES | {"r5_hidden": 0.01}, [0.7, 0.25, 0.05, 0]
    model = bv.Sighting("markov_by_place", released=471, initial_state=initial)
    expected = loglik(lambda day: np.linalg.matrix_power(transitions(**rates), day) @ initial)
    assert model.evaluate(SMALL, rates).loglik == pytest.approx(expected)


def test_rates_that_change_at_a_day():
    before, after = transitions(**RATES), transitions(**RATES | {"r5": 0.01, "r3": 0.1})

    def state_on(day):
        power = np.linalg.matrix_power
        return power(after, max(day - 5, 0)) @ power(before, min(day, 5))[:, 0]

    both = {name: [rate, rate] for name, rate in RATES.items() if name < "r6"}
    at = bv.Sighting(released=471, change_day=5).evaluate(
        SMALL, RATES | both | {"r5": [0.03, 0.01], "r3": [0.3, 0.1]}
    )
    assert at.loglik == pytest.approx(loglik(state_on))
    predicted = at.predict(day=300).set_index("quantity")["estimate"]
    assert predicted[["p1", "p2", "p3", "p4"]].tolist() == pytest.approx(state_on(300))


@given(st.lists(st.floats(0, 1), min_size=7, max_size=7))
def test_every_point_of_the_search_is_a_valid_chain(shares):
    free = dict(
        zip(["r1_if_alive", "r2_if_alive", "r3", "r4", "r5", "r6", "r7"], shares, strict=True)
    )
    states = bv.Sighting(released=471).evaluate(SMALL, free).predict(day=[1, 7, 45])
    states = states[states["quantity"].isin(["p1", "p2", "p3", "p4"])]
    assert states["estimate"].min() > -1e-12
    assert states.groupby("day")["estimate"].sum().tolist() == pytest.approx([1, 1, 1])


def test_the_other_maxima_are_reported_with_the_papers_among_them():
    fit = bv.Sighting(released=471).fit(SMALL)
    maxima = fit.maxima()
    papers = maxima[maxima["r3"] == 1].iloc[0]
    assert papers["loglik"] - fit.loglik == pytest.approx(-1802.64 + 1802.24, abs=0.01)
    assert any("3 maxima" in warning for warning in fit.warnings)
    assert fit.summary().loc["r3", "upper"] == 1


def test_more_seen_than_released_is_refused():
    with pytest.raises(bv.InputError, match=r"row 0: 203 were .* more than the 200 released"):
        bv.Sighting(released=200).fit(SMALL)
