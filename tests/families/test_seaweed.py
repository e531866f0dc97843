import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import baranov as bv

RATES = {"kF": 0.026, "M": 0.021, "D": 0.113, "H": 0.008, "L": 0.014}
DATA = bv.datasets.load("seaweed_simulated")


def integrate(days, exact, kF, M, D, H, L):
    """N, N_T, n, n_T, and the three running totals of recoveries."""

    def change(_, y):
        N, N_T, n, n_T = y[:4]
        in_area = [-D * N - kF * (N_T if exact else N), -(D + kF + M) * N_T]
        return [
            *in_area,
            D * N - (H + L) * n,
            D * N_T - (H + L + M) * n_T,
            kF * N_T,
            H * n_T,
            H * (n - n_T),
        ]

    return solve_ivp(
        change, (0, max(days)), [1, 1, 0, 0, 0, 0, 0], t_eval=days, rtol=1e-11, atol=1e-14
    ).y


@pytest.mark.parametrize(
    "changes",
    [{}, {"D": 0.022}, {"D": 0.022 + 1e-9}, {"M": 0.0}, {"kF": 0.0, "M": 0.0}, {"L": 0.152}],
)
def test_closed_forms_match_numerical_integration(changes):
    days, rates = [0.5, 3, 20, 90], RATES | changes
    solution = bv.Seaweed.solution(days, **rates)
    assert solution[["N", "N_T", "n", "n_T"]].T.to_numpy() == pytest.approx(
        integrate(days, True, **rates)[:4], abs=1e-9
    )
    rough = integrate(days, False, **rates)[[0, 2]]
    assert solution[["N_approximate", "n_approximate"]].T.to_numpy() == pytest.approx(
        rough, abs=1e-9
    )


@pytest.mark.parametrize("changes", [{}, {"D": 0.022}])
@pytest.mark.parametrize("curve", ["exact", "approximate"])
def test_the_likelihood_matches_numerical_integration(curve, changes):
    p = np.diff(integrate([0, *DATA["end"]], curve == "exact", **RATES | changes)[4:]).ravel()
    counts = DATA[["fishery", "ashore_retained", "ashore_shed"]].to_numpy().T.ravel()
    expected = stats.multinomial.logpmf([*counts, 3000 - counts.sum()], 3000, [*p, 1 - p.sum()])
    assert bv.Seaweed(curve, released=3000).evaluate(DATA, RATES | changes).loglik == pytest.approx(
        expected
    )


def test_the_example_says_that_it_is_simulated():
    assert DATA.attrs["description"].startswith("Simulated")
