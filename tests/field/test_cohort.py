"""Cohort analysis against frasyr's answers, from automatic starts."""

import re

import numpy as np
import pandas as pd
import pytest

import baranov as bv
from tests.field.answers import FOLDER, cases, close, needs_field_data, table

pytestmark = needs_field_data
SOURCE = "answers_open_and_cohort.csv"
INDEX_OF = {
    "ex1": "numbers",
    "all": ["numbers", "numbers", "numbers 0", "numbers 0", "numbers", "numbers"],
    "puffer": "numbers 1",
    "chub": ["numbers 0", "numbers 0", "ssb", "ssb"],
}
RHO = {"N": "abundance", "B": "biomass", "SSB": "SSB", "R": "recruitment", "F": "mean_F"}
ROLES = {"weight": "weight", "maturity": "maturity", "M": "natural_mortality"}


def model_of(case):
    text, folder = case.model, FOLDER / "cohort"
    options = {
        name: folder / case.columns[key] for key, name in ROLES.items() if key in case.columns
    }
    if rate := re.search(r" M = ([\d.]+)\.", text):
        options.setdefault("natural_mortality", float(rate[1]))
    if years := re.search(r"(?:its|the) mean over (\d+-\d+)", text):
        options["terminal_years"] = years[1]
    if years := re.search(r"replaced by its mean over (\d+-\d+)", text):
        options["recruit_years"] = years[1]
    if number := re.search(r"is set to (\d+)", text):
        options["last_recruits"] = float(number[1])
    if "Tuned" in text:
        if "index" in case.columns and case.columns["index"].endswith((".csv", ".dat")):
            index = bv.read_table(folder / case.columns["index"])
            only = "Only IBTS_Q1" in text
            options["index"] = index[index["index_name"].str.contains("Q1")] if only else index
        options |= {
            "index_of": INDEX_OF.get(case.file.split("/")[1].split("_")[0], ()),
            "terminal": "free" if "is free" in text else "selectivity",
            "error": "lognormal" if "sigma by index" in text else "lognormal_common",
            "exponents": "b free" in text,
            "ridge": 0.5 if "Ridge" in text else 0,
        }
    return bv.Cohort("pope" if "Pope" in text else "exact", **options)


def in_their_terms(fit):
    ours = dict(fit.estimates)
    for name, value in fit.estimates.items():
        ours[re.sub(r"^([NF])\[(\d+),", r"\1[age=\2,year=", name).replace("SSB[", "SSB[year=")] = (
            value
        )
    for name in ("q", "b", "sigma2"):
        own = fit.estimates[fit.estimates.index.str.match(rf"{name}(\[|$)")]
        for number, value in enumerate(own, 1):
            ours[f"{name}[{number}]"] = value
            if name == "sigma2":
                ours[f"sigma[{number}]"] = value**0.5
    numbers = fit.estimates.filter(regex=r"^N\[")
    means = numbers.groupby(numbers.index.str.extract(r"(\d+)")[0].to_numpy()).mean()
    ours |= {f"mean_over_years_N[age={age}]": mean for age, mean in means.items()}
    if np.isfinite(fit.loglik):  # theirs is that of the logarithms
        observed = fit.residuals()["observed"]
        ours |= {"logLik": fit.loglik + np.log(observed).sum(), "n": len(observed)}
    rho = fit.retrospective().attrs["mohns_rho"]
    return ours | {f"mohn_rho_{theirs}": rho[name] for theirs, name in RHO.items()}


def faults(case):
    fit = model_of(case).fit(table(case.file))
    if case.degenerate and "Mohn" in case.model:
        named = any("fails when it ends in" in text for text in fit.warnings)
        return [] if named else [f"{case}: no failed peel is named"]
    if case.degenerate:
        return [f"{case}: {fit.status}"] if fit.status == "ok" else []
    ours, expected = in_their_terms(fit), case.ok
    expected.pop("objective", None)
    if "SSB/1000" in case.model:
        for number in (3, 4):
            ours[f"q[{number}]"] *= 1000 ** ours[f"b[{number}]"]
    found = [
        f"{case}: {name} = {value}, ours {ours.get(name)}"
        for name, value in expected.items()
        if name not in ours or not close(ours[name], value)
    ]
    return found + ([f"{case}: {fit.status}"] if expected and fit.status != "ok" else [])


@pytest.mark.parametrize(
    "stock",
    [
        "caa_pma",
        "ex1",
        pytest.param("all_dummy", marks=pytest.mark.long),
        "puffer",
        "chub",
        "nscod",
    ],
)
def test_assessments(stock):
    assert not [text for case in cases(f"cohort/{stock}", "VPA", SOURCE) for text in faults(case)]


def test_a_single_cohort():
    for case in cases("cohort/whiting", "One cohort", SOURCE):
        catch = pd.DataFrame({"age": range(7), "catch": np.diag(case.data.iloc[:, 1:])})
        curve = "pope" if "Pope" in case.model else "exact"
        ours = bv.Cohort(curve, natural_mortality=0.2, terminal_f=0.5).fit(catch).estimates
        assert all(close(ours[name.replace("age=", "")], value) for name, value in case.ok.items())
