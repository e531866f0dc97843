import pytest

import baranov as bv
from tests.field.answers import cases, mismatches, needs_field_data, silent, table

pytestmark = needs_field_data
LINKS = {"logit r": "logistic", "probit": "probit", "cloglog": "cloglog", "Richards": "richards"}
GILLNETS = {
    "fixed spread": "normal_location",
    "scaled spread": "normal_scale",
    "; gamma": "gamma",
    "; lognormal": "lognormal",
    "scaled-spread normals": "binormal",
}
NO_FRACTIONS = {
    f"{side}_{kind}": "" for side in ("codend", "cover") for kind in ("fraction", "raising")
}


def test_covered_and_paired_gear():
    faults, checked = [], 0
    for case in cases("selectivity", "(covered|paired)(?!.*raised)"):
        curve = next(name for word, name in LINKS.items() if word in case.model)
        model = bv.Selectivity(
            curve, meshes="pooled", split=0.5 if "fixed at" in case.model else None
        )
        columns = {
            role: header for role, header in case.columns.items() if not role.startswith("q_")
        }
        data = case.data
        if "measured counts" not in case.model:
            columns |= NO_FRACTIONS
        if "summed" in case.subset:
            data = data.groupby(columns["length"], as_index=False).sum(numeric_only=True)
            columns["mesh"] = ""
        fit = model.fit(data, columns=columns)
        faults += silent(case, fit)
        if case.ok and fit.loglik < float(case.ok.get("logLik", "inf")) + 1e-4:
            ours = {**fit.estimates, "loglik": fit.loglik, **fit.goodness_of_fit()}
            names = {
                name: name
                for name in ("L50", "SR", "L25", "L75", "b", "p", "delta", "deviance", "df")
            }
            faults += mismatches(
                case, ours, {n: o for n, o in names.items() if o in ours} | {"logLik": "loglik"}
            )
        checked += bool(case.ok)
    assert checked > 50
    assert not faults


def test_gillnets():
    faults, checked = [], 0
    for case in cases("selectivity", "gillnet(?!.*two lognormals)"):
        curve = next(name for word, name in GILLNETS.items() if word in case.model)
        power = "mesh" if "proportional" in case.model else "equal"
        sizes = (
            [float(size) for size in case.columns["mesh"].split()] if "tilapia" in case.file else ()
        )
        fit = bv.Selectivity(curve, fishing_power=power, mesh_sizes=sizes).fit(case.data)
        ours = {**fit.estimates, **fit.goodness_of_fit()}
        faults += silent(case, fit)
        if case.ok and ours["deviance"] > float(case.ok.get("deviance", 0)) - 1e-5:
            names = {
                "deviance": "deviance",
                "Mode(mesh1)": "mode",
                "mode(mesh1)": "mode",
                "Std dev.(mesh1)": "spread",
            }
            faults += mismatches(case, ours, names)
        checked += bool(case.ok)
    assert checked > 40
    assert not faults


def test_pope_haddock():
    estimates = bv.Selectivity().fit(table("selectivity/Pope.csv")).estimates
    assert estimates[["L50", "SR"]].round(2).tolist() == [30.18, 2.40]
    assert estimates["p"] == pytest.approx(0.573, abs=5e-4)


def test_holt_sockeye():
    holt = table("selectivity/Holt.csv")
    assert bv.Selectivity("gamma").fit(holt).status == "ok"
    assert bv.Selectivity("binormal").fit(holt).goodness_of_fit()["deviance"] <= 549.97
