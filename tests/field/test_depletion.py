import json

import numpy as np
import pytest
from scipy.special import gammaln, xlogy

import baranov as bv
from tests.field.answers import FOLDER, cases, mismatches, needs_field_data, silent

pytestmark = needs_field_data


def fitted(case, model):
    columns = {"catch": case.columns.get("catch") or case.columns["passes"].split()}
    columns["effort"] = case.columns.get("effort", "1").replace("1", "")
    return model.fit(case.data, columns=columns)


def removal_loglik(catch, N):
    passes, total = np.arange(len(catch)), catch.sum()
    escapes = len(catch) * (N - total) + passes @ catch
    p = total / (total + escapes)
    return gammaln(N + 1) - gammaln(N - total + 1) + xlogy(total, p) + xlogy(escapes, 1 - p)


def test_leslie_and_delury_regressions():
    faults = []
    for case in cases("depletion", "Leslie|DeLury"):
        error = f"{case.model.split(':')[0].lower()}_regression"
        fit = fitted(case, bv.Depletion(error, ricker="Ricker" in case.model))
        if case.ok and fit.status == "skipped":  # two passes leave no scatter to estimate
            assert fit.data.shape[0] == 2, case
        elif case.ok:
            faults += mismatches(case, fit.estimates, {"N0": "N", "q": "q"})
        faults += silent(case, fit)
    # Seber's printed N for the blue crab is 0.3% off the regression; FSA agrees with ours.
    assert len(faults) == 1
    assert "BlueCrab" in faults[0]
    assert "330300" in faults[0]


@pytest.mark.parametrize("error", ["moran", "schnute"])
def test_moran_and_schnute_with_their_profile_intervals(error):
    faults, checked = [], 0
    for case in cases("depletion", error.capitalize() + ":"):
        fit = fitted(case, bv.Depletion(error))
        faults += silent(case, fit)
        if case.ok:
            N = fit.summary().loc["N"]
            ours = {**fit.estimates, "lower": N["lower"], "upper": N["upper"]}
            faults += mismatches(case, ours, {"N0": "N", "p": "p", "p1": "p1"})
            for end in ("lower", "upper"):  # the peers step N by 0.1
                if ours[end] != pytest.approx(float(case.ok.get(f"N0_{end}95", "nan")), abs=0.1):
                    faults += mismatches(case, ours, {f"N0_{end}95": end})
            checked += 1
    assert checked > 80
    assert not faults


def test_carle_strub():
    faults = []
    for case in cases("depletion", "CarleStrub"):
        if case.ok:
            fit = fitted(case, bv.Depletion("carle_strub"))
            faults += mismatches(case, fit.estimates, {"N0": "N", "p": "p"})
    assert not faults


def test_zippin_matches_or_has_a_higher_likelihood():
    faults = []
    for case in cases("depletion", "Zippin|Burnham"):
        if "N0" in case.ok:
            fit = fitted(case, bv.Depletion("zippin"))
            catch, theirs = fit.data["catch"].to_numpy(), float(case.ok["N0"])
            if (
                not removal_loglik(catch, fit.estimates["N"])
                > removal_loglik(catch, theirs) + 1e-12
            ):
                faults += mismatches(case, fit.estimates, {"N0": "N"})
    assert not faults


def test_every_catch_effort_table_runs_every_usual_model():
    for case in cases("depletion", "Leslie.*catch; SE"):
        if "catch" in case.columns and not case.subset:
            columns = {"catch": case.columns["catch"]}
            table = bv.compare(
                bv.Depletion.candidates(), case.data, columns=columns, mle_only=True
            ).table
            assert "failed" not in set(table["status"]), case


def test_simonson_lyons_in_one_command(cli):
    done = cli("depletion", FOLDER / "depletion/SimonsonLyons.csv", "--json", "--mle-only")
    fits = json.loads(done.stdout)["fits"]
    passes = bv.read_table(FOLDER / "depletion/SimonsonLyons.csv")[
        ["first", "second", "third", "fourth"]
    ]
    assert len(fits) == len(passes) == 58
    for fit, total in zip(fits, passes.sum(axis=1), strict=True):
        N = fit["parameters"]["N"]
        assert N["lower"] >= total
        assert N["estimate"] >= total if fit["status"] != "unidentified" else N["estimate"] is None
