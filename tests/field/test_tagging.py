import pandas as pd
import pytest
from scipy.special import gammaln

import baranov as bv
from tests.field.answers import cases, mismatches, needs_field_data, table

pytestmark = needs_field_data
CURVES = {
    "Model 1": "brownie",
    "Model 2": "brownie_constant_survival",
    "Model 3": "brownie_constant",
    "F by year": "instantaneous",
    "constant F": "instantaneous_constant",
}


def without_coefficients(fit):
    data = fit.data.assign(cohort=lambda d: d.get("release_year", 0))
    cohorts = data.groupby("cohort").agg({"released": "first", "recoveries": "sum"})
    never = cohorts["released"] - cohorts["recoveries"]
    orderings = (gammaln(cohorts["released"] + 1) - gammaln(never + 1)).sum()
    return fit.loglik - orderings + gammaln(data["recoveries"] + 1).sum()


def test_return_matrices():
    faults, checked = [], 0
    for case in cases("tagging", "Brownie|instantaneous"):
        curve = next(name for word, name in CURVES.items() if word in case.model)
        rate = (
            float(case.model.partition("lambda*phi=")[2].split()[0])
            if "phi=" in case.model
            else None
        )
        if "returns" in case.data:
            fit = bv.Tagging(reporting_rate=rate).fit(case.data[["returns", "N"]])  # per period
        else:
            fit = bv.Tagging(curve=curve, reporting_rate=rate).fit(case.data)
        ours = {name.replace("[", "_").rstrip("]"): value for name, value in fit.estimates.items()}
        loglik = without_coefficients(fit)
        if loglik < float(case.ok.get("logLik", "inf")) + 1e-5:
            names = {name: name for name in case.ok if name in ours} | {"logLik": "loglik"}
            faults += mismatches(case, ours | {"loglik": loglik}, names)
        checked += 1
    assert checked > 20
    assert not faults


def test_encounter_histories_give_the_matrix():
    model = bv.Tagging(curve="brownie")
    histories = model.fit(table("tagging/brownie.csv").query("ReleaseAge == 'Adult'"))
    assert histories.loglik == pytest.approx(
        model.fit(table("tagging/brownie_adult_matrix.csv")).loglik
    )


def test_single_releases():
    faults = []
    for case in cases("tagging", "single release"):
        data = case.data
        if "returns" not in data:
            row = data.iloc[0]
            data = pd.DataFrame({"returns": row.iloc[2:].to_numpy(float), "N": row["N"]})
        data = data[["returns", "N"]].assign(start=range(len(data)), end=range(1, len(data) + 1))
        error = "poisson" if "Poisson" in case.model else "lognormal"
        fit = bv.Tagging(error).fit(data[data["returns"] > 0] if error == "lognormal" else data)
        faults += mismatches(case, fit.estimates, {name: name for name in "FMZ"})
    assert not faults


@pytest.mark.parametrize(
    ("file", "by", "returns"),
    [("CAstriper_1979_reward20_returns.csv", (), 233), ("tanaka.csv", "relyr", 137)],
)
def test_one_row_a_tag_loads_as_it_is(file, by, returns):
    comparison = bv.compare(bv.Tagging(), table(f"tagging/{file}"), by=by, mle_only=True)
    fits = [comparison.fit("multinomial", group=group) for group in comparison.groups or [None]]
    assert sum(fit.data["recoveries"].sum() for fit in fits) == returns
