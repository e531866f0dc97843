"""Open depletion against CatDyn's model, from automatic starts."""

import re

import numpy as np
import pytest

import baranov as bv
from tests.field.answers import cases, close, needs_field_data, silent

pytestmark = needs_field_data
NAMES = {"N0": "N", "k": "q", "tau1": "P1_day", "tau2": "P2_day"}


def fit_of(case):
    text, data = case.model, case.data
    catch = data[case.columns["catch"]]
    if "mean_weight" in case.columns:  # in billions, as the answers are
        catch = (catch / data[case.columns["mean_weight"]] / 1e9).fillna(0)
    pulses = int(re.search(r"(\d) pulse|$", text)[1] or 0)
    if rows := re.search(r"given rows ([\d, ]+)", text):
        pulses = [int(row) for row in rows[1].split(",")]
    rate = re.search(r"M fixed at ([\d.]+) ", text)
    model = bv.Depletion(
        "lognormal" if "ln C ~" in text else "normal",
        natural_mortality=float(rate[1]) if rate else "free",
        pulses=pulses,
        exponents="beta free" in text,
    )
    effort = data[case.columns["effort"]].to_numpy()
    return model.fit({"catch": catch.to_numpy(), "effort": effort})


def faults(case):
    fit = fit_of(case)
    if case.degenerate:
        return silent(case, fit) + ([f"{case}: ok"] if fit.status == "ok" else [])
    if not case.ok:
        return []
    if fit.status == "ok" and fit.loglik > float(case.ok["logLik"]) + 0.01:
        return []
    ours = dict(fit.estimates)
    ours |= {theirs: ours[name] for theirs, name in NAMES.items() if name in ours}
    ours |= {
        "logLik": fit.loglik,
        "n": len(fit.residuals()),
        "sigma": np.sqrt(ours["sigma2"]),
        "N_last_step": fit.estimates.filter(like="abundance[").iloc[-1],
    }
    if "N0_lower95" in case.ok and "P1_day" not in ours:  # theirs hold a searched timing fixed
        ends = fit.summary("profile_chi2").loc["N"]
        ours |= {"N0_lower95": ends["lower"], "N0_upper95": ends["upper"]}
    found = [
        f"{case}: {name} = {value}, ours {ours[name]:.7g}"
        for name, value in case.ok.items()
        if name in ours and not close(ours[name], value)
    ]
    return found + ([] if fit.status == "ok" else [f"{case}: {fit.status}"])


@pytest.mark.long
@pytest.mark.parametrize("stock", ["lolgahi", "twelver"])
def test_seasons(stock):
    found = cases(f"depletion/{stock}", "Open depletion", "answers_open_and_cohort.csv")
    assert not [text for case in found for text in faults(case)]
