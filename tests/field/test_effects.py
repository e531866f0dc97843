"""Covariates and random effects, against exact integrals and the peers' estimates."""

import re

import numpy as np
import pytest
from scipy.stats import poisson

import baranov as bv
from tests.field.answers import cases, needs_field_data, table

pytestmark = needs_field_data
LN9 = np.log(9)


def answers(folder, pattern=""):
    """Where several programs fitted one model, the one that came closest to its maximum."""
    found = [case for case in cases(folder, f".*{pattern}", "answers_effects.csv") if case.ok]
    return [
        case
        for case in found
        if not any(
            (other.file, other.columns, other.subset, other.model)
            == (case.file, case.columns, case.subset, case.model)
            and float(other.ok.get("logLik", "nan")) > float(case.ok.get("logLik", "nan"))
            for other in found
        )
    ]


def disagreements(case, fit, ours, loglik=None):
    """The log-likelihood to 0.02, and estimates to 1% of an SE or, with none, to 0.5%.

    Laplace's approximation is not the exact integral, so those answers get more room.
    """
    rough = "integrated by Laplace" in case.model
    rows = case.rows[case.rows["status"] == "ok"].set_index("quantity")
    wrong = [] if fit.status == "ok" else [f"{case}: {fit.status} {fit.warnings}"]
    for name, value in (ours | {"logLik": fit.loglik if loglik is None else loglik}).items():
        if name in rows.index:
            theirs, error = float(rows["value"][name]), rows["standard_error"][name]
            room = 0.01 * float(error) if error else 0.005 * abs(theirs) + 1e-4
            room = 0.02 if name.startswith("logLik") else room
            if not abs(value - theirs) <= room * (40 if rough else 1):
                wrong.append(f"{case}: {name} = {theirs}, ours {value:.7g}")
    return wrong


GROUPINGS = {"coverhaddock": "haul", "LgSq": "Haul", "ccmhsdat": "type:haul"}


def test_cod_ends():
    wrong = []
    for case in answers("selectivity", "covered cod-end"):
        group = GROUPINGS[case.file.split("/")[1].removesuffix(".csv")]
        covariates = (
            case.columns["covariates"].split() if re.search("c_|L50_[^h]", case.model) else []
        )
        right = " + ".join([*covariates, f"(1 | {group})"])
        if "(b + v)" in case.model:  # a straight line on the logit, which is a catch comparison
            effects = [f"level ~ (1 | {group})", f"b1 ~ (1 | {group})"]
            fit = bv.Selectivity("polynomial", degree=1, effects=effects, correlated=True).fit(
                case.data
            )
            wrong += disagreements(case, fit, {})
            continue
        effects = [] if "no haul effect" in case.model else [f"L50 ~ {right}"]
        effects += [f"SR ~ {right}"] if "SR_h" in case.model else []
        model = bv.Selectivity(effects=effects, correlated="rho" in case.model, meshes="pooled")
        fit = model.fit(case.data)
        found = fit.estimates
        ours = {} if covariates else {"L50": found["L50"], "SR": found["SR"]}
        if "SR_h" in case.model:
            ours |= {"sd_L50": found[f"sd(L50|{group})"], "sd_logSR": found[f"sd(SR|{group})"]}
            ours |= {"rho": found.get(f"cor(L50,SR|{group})", np.nan)}
        elif effects:
            ours |= {"b": found["b"], "sd_u": found[f"sd(L50|{group})"] * found["b"]}
            for name, theirs, unit in (
                ("mesh", "c_mesh", 1),
                ("catch", "c_catch", 100),
                ("WtSch", "c_WtSch", 1),
                ("type[stimulation]", "c_stimulation", 1),
            ):
                ours[theirs] = -found.get(f"L50:{name}", np.nan) * found["b"] * unit
        wrong += disagreements(case, fit, ours)
    assert not wrong, "\n".join(wrong)


def test_each_hauls_marginal_likelihood():
    (case,) = [c for c in answers("selectivity/LgSq") if "logLik_haul[1]" in c.ok]
    fit = bv.Selectivity(effects=["L50 ~ (1 | Haul)"]).fit(case.data)
    terms = fit._solution.engine["pointwise"](fit._solution.point)[0]
    theirs = [float(value) for name, value in case.ok.items() if name.startswith("logLik_haul")]
    assert terms == pytest.approx(theirs, abs=2e-3)


def test_catch_comparisons():
    wrong = []
    for case in answers("selectivity", "catch comparison"):
        first, second, haul = (case.columns[role] for role in ("first", "second", "haul"))
        degree = max(map(int, re.findall(r"b(\d)\b", case.model)), default=0)
        level = [] if "no haul effect" in case.model else [f"(1 | {haul})"]
        others = [f"b1 ~ (1 | {haul})"] if "v*x" in case.model else []
        if knots := re.search(r"knots at ([\d ]+)", case.model):
            level.append(f"ns(length, knots=[{', '.join(knots[1].split())}])")
        if "TIME==N" in case.model:
            level, others = [*level, "TIME"], ["b1 ~ TIME"]
        effects = [f"level ~ {' + '.join(level)}", *others] if level else []
        model = bv.Selectivity(
            "polynomial", degree=degree, effects=effects, correlated="rho" in case.model
        )
        fit = model.fit(case.data, columns={"gear_a": first, "gear_b": second})
        lengths = [float(name[8:-1]) for name in case.ok if name.startswith("logit_s[")]
        ratios = fit.predict(length=lengths or [1]).query("quantity == 'catch_ratio'")
        ours = {f"logit_s[{row.length:g}]": np.log(row.estimate) for row in ratios.itertuples()}
        if level and not others:
            ours["sd_u"] = fit.estimates[f"sd(level|{haul})"]
        wrong += disagreements(case, fit, ours)
    assert not wrong, "\n".join(wrong)


def _formula(parameter, text):
    terms = [term.strip() for term in text.split(",")[0].split("+")]
    names = {"u": "(1 | row)", "ufc*trba": "ufc:trba", "lw": "log(width / 4)"}
    terms = [names.get(term, term) for term in terms if term not in ("intercept", "ln(area)")]
    return [f"{parameter} ~ {' + '.join(terms)}"] if terms else []


def test_pooled_removals():
    wrong = []
    for case in answers("depletion", "N-mixture"):
        data = case.data.assign(row=range(len(case.data)))
        if "ovendata" in case.file:
            covariates = data[["ufc", "trba"]]
            data[["ufc", "trba"]] = (covariates - covariates.mean()) / covariates.std()
        if "Susquehanna" in case.file:
            data["area"] = data["length"] * data["width"]
        effects = _formula("density", re.search("ln lambda = ([^;]*)", case.model)[1])
        effects += _formula("p", re.search("logit p = ([^;]*)", case.model)[1])
        distribution = "poisson" if "Poisson(" in case.model else "negative_binomial"
        passes = case.columns["passes"].partition(" (")[0].split()
        fit = bv.Depletion(pooled=distribution, effects=effects).fit(
            data, columns={"catch": passes}
        )
        ours = {"sd_p": fit.estimates.get("sd(p|row)"), "size": fit.estimates.get("size")}
        for name, value in fit.estimates.items():
            name = name.replace("density:", "lambda:").replace("log(width / 4)", "lw")
            ours[name.replace("[", "").replace("]", "")] = value
        sizes = fit.by_group().query("quantity == 'N'")["estimate"].tolist()
        ours |= {"expected_N[row 1]": sizes[0], "expected_N[row 2]": sizes[1]}
        wrong += disagreements(case, fit, ours | {"expected_N_total": sizes[-1]})
    assert not wrong, "\n".join(wrong)


def test_capture_alone_has_covariates():
    """With a density for each sample, p has its estimates given the totals."""
    case = next(own for own in answers("depletion/ef_data") if "logLik" in own.ok)
    effects = ["density ~ site", "p ~ siteID + C(year) + I(pass > 1) + lifestage"]
    fit = bv.Depletion(pooled="poisson", effects=effects).fit(case.data)
    ours = {name.replace("[", "").replace("]", ""): value for name, value in fit.estimates.items()}
    totals = case.data.groupby(["siteID", "year", "lifestage"])["count"].sum()
    from_totals = poisson.logpmf(totals, totals).sum()
    ours["p:later"] = ours["p:I(pass > 1)True"]
    assert not disagreements(case, fit, ours, fit.loglik - from_totals)


def _ricker(case, effects, **options):
    columns = {
        role: case.columns[role] for role in ("stock", "recruits", "year") if role in case.columns
    }
    fit = bv.Recruitment(effects=effects, **options).fit(case.data, columns=columns)
    found = fit.estimates
    return fit, found, {"beta": found["beta"], "sigma": found["sigma2"] ** 0.5}


def test_recruitment_with_covariates():
    wrong = []
    for case in answers("recruitment", "Ricker with covariates"):
        names = case.columns["covariates"].split()
        fit, found, ours = _ricker(case, [f"alpha ~ {' + '.join(names)}"])
        at_zero = fit.predict(**dict.fromkeys(names, 0)).set_index("quantity")["estimate"]
        ours |= {f"gamma_{name}": found[f"alpha:{name}"] for name in names}
        wrong += disagreements(case, fit, ours | {"log_alpha": np.log(at_zero["alpha"])})
    assert not wrong, "\n".join(wrong)


def test_productivity_that_walks():
    wrong = []
    for case in answers("recruitment", "exactly diffuse"):
        fit, found, ours = _ricker(case, ["alpha ~ walk(year)"])
        years = fit.by_group().query("quantity == 'alpha'")
        ours |= {f"smoothed_a[{row.group}]": np.log(row.estimate) for row in years.itertuples()}
        ours |= {"sigma_walk": found["sd(alpha|year)"], "k": fit.n_parameters}
        wrong += disagreements(case, fit, ours)
    assert not wrong, "\n".join(wrong)


def test_productivity_that_shifts():
    wrong = []
    for case in answers("recruitment", "one regime shift"):
        fit, found, ours = _ricker(case, ["alpha ~ shift(year)"])
        (test,) = fit.to_dict()["tests"]
        after = np.log(found["alpha"])
        ours |= {"log_alpha_after": after, "log_alpha_before": after - found["alpha:shift(year)"]}
        wrong += disagreements(case, fit, ours | {"LR": test["statistic"]})
        assert found["shift_year"] == float(case.ok["shift_year"])
        assert 8 < test["details"]["critical_value"] < 10
    assert not wrong, "\n".join(wrong)


def test_many_stocks():
    wrong = []
    for case in answers("recruitment", "hierarchical"):
        if "w_t" in case.model:
            with pytest.raises(bv.InputError, match="to_pymc"):
                bv.Recruitment(effects=["alpha ~ (1 | Stock) + (1 | BY)"])
            continue
        pooled, warm = "mean_i" in case.model, "g_i" in case.model
        effects = ["alpha ~ early_sst + (1 + early_sst | Stock)" if warm else "alpha ~ (1 | Stock)"]
        effects.append("beta ~ (1 | Stock)" if pooled else "beta ~ Stock")
        fit, found, ours = _ricker(case, effects, correlated=pooled)
        ours |= dict(found)
        if warm:
            ours |= {"mu_g": found["alpha:early_sst"], "sd_g": found["sd(alpha:early_sst|Stock)"]}
        else:
            ours |= {"mu_a": np.log(found["alpha"]), "sd_a": found["sd(alpha|Stock)"]}
            stocks = fit.by_group().query("quantity == 'alpha'")
            ours |= {f"a[{row.group}]": np.log(row.estimate) for row in stocks.itertuples()}
        if pooled:
            mean = fit.data["stock"].mean()
            ours |= {"mu_b": found["beta"] * mean, "sd_b": found["sd(beta|Stock)"] * mean}
        wrong += disagreements(case, fit, ours)
    assert not wrong, "\n".join(wrong)


def test_young_and_adult_mallards():
    constant, yearly = answers("tagging")
    young = ["S ~ first_year(ReleaseAge)", "f ~ first_year(ReleaseAge)"]
    fit = bv.Tagging(curve="brownie_constant", effects=young).fit(table(constant.file))
    first = fit.predict(ReleaseAge="Young", first_year=1).set_index("quantity")["estimate"]
    ours = {"S_adult": fit.estimates["S"], "f_adult": fit.estimates["f"]}
    wrong = disagreements(constant, fit, ours | {"S_young": first["S"], "f_young": first["f"]})

    young[1] += " + C(recovery_year)"
    fit = bv.Tagging(curve="brownie_constant", effects=young).fit(table(yearly.file))
    ours = {f"f_{year}": fit.estimates[f"f[{year}]"] for year in range(1, 10)}
    ours |= {f"c_{name}": fit.estimates[f"{name}:first_year(ReleaseAge)[Young]"] for name in "Sf"}
    assert not wrong + disagreements(yearly, fit, ours | {"S": fit.estimates["S"]})
