"""Kitada and Kishino: a change point, over-dispersion, and two groups released together."""

import pandas as pd

import baranov as bv
from analyses.drawing import INK, band, panels, with_legend
from analyses.study import Study

PAPER = "kitada_kishino"
RELEASED, DISPERSED, BOTH = 20_000, "generalized_dispersed", "red and white"
DATA = bv.datasets.load("seabream_two_hatcheries")


def group(colour: str) -> pd.DataFrame:
    return DATA[["day", colour]].rename(columns={colour: "recoveries"})


def constant_rates(study: Study) -> None:
    title = "Red seabream: recoveries expected under constant rates (model 1), with 95% bands"
    figure, axes = panels(2, title, "days after release", "tags recovered per day")
    for ax, colour in zip(axes, ("red", "white"), strict=True):
        model = bv.Tagging(DISPERSED, released=RELEASED)
        fitted = study.result(study.compare(colour, [model], group(colour)), model.name).predict()
        band(ax, DATA["day"], fitted, "expected")
        ax.scatter(DATA["day"], DATA[colour], 16, INK, zorder=3, label="observed")
        ax.set_title(f"{colour} tags")
    study.save("kitada_kishino_fig_1", with_legend(figure))


def aic_profiles(study: Study) -> None:
    for number, error in ((2, "generalized"), (3, DISPERSED)):
        title = f"Red seabream: AIC by change day, under the {error} error"
        figure, axes = panels(2, title, "last day before the change", "AIC")
        for ax, colour in zip(axes, ("red", "white"), strict=True):
            constant = bv.Tagging(error, released=RELEASED).fit(group(colour))
            ax.axhline(constant.aic, color=INK, ls=":", label="model 1")
            for curve, marker in (("model 2", "s"), ("model 3", "o")):
                fit = bv.Tagging(error, curve, released=RELEASED).fit(group(colour))
                profile = fit.profile("change_day")
                ax.plot(profile["change_day"], profile["aic"], marker=marker, ms=3, label=curve)
            ax.set_title(f"{colour} tags")
        study.save(f"kitada_kishino_fig_{number}", with_legend(figure))


def change_day(study: Study) -> None:
    """How sure day 14 is, once the day is summed out of the posterior."""
    title = "Red seabream: posterior probability of each change day under model 3"
    figure, axes = panels(2, title, "last day before the change", "probability")
    model, rows = bv.Tagging(DISPERSED, "model 3", released=RELEASED), []
    for ax, colour in zip(axes, ("red", "white"), strict=True):
        posterior = study.compare(f"{colour}, day searched", [model], group(colour)).posterior(
            model.name
        )
        chances = posterior.change_probabilities()
        ax.bar(chances.index, chances)
        ax.set_title(f"{colour} tags")
        rival = chances.drop(14).idxmax()
        rows.append(
            {
                "tags": colour,
                "day by AIC": posterior.fit.estimates["change_day"],
                "P(day 14)": chances[14],
            }
            | {"next most probable day": rival, "its probability": chances[rival]}
        )
    study.extras["change_day"] = pd.DataFrame(rows)
    study.save("kitada_kishino_change_day", figure)


def white_tables(study: Study) -> None:
    wanted = [
        ("2", "model 3", "generalized"),
        ("2", "model 3", DISPERSED),
        ("3", "model 4", DISPERSED),
    ]
    models = []
    for _, curve, error in wanted:
        day = (
            bv.Tagging(error, curve, released=RELEASED).fit(group("white")).estimates["change_day"]
        )
        models.append(bv.Tagging(error, curve, released=RELEASED, change_day=day))
    comparison = study.compare("white", models, group("white"))
    for (table, curve, error), model in zip(wanted, models, strict=True):
        study.record((table, "white", f"{curve}/{error}"), comparison, model.name)


def two_groups(study: Study) -> None:
    models = {
        g: bv.Tagging(curve="model 4", groups=g, change_day=14, released=RELEASED) for g in "ABCD"
    }
    columns = {"recoveries": ["red", "white"]}
    comparison = study.compare(BOTH, list(models.values()), DATA, columns=columns)
    for letter, model in models.items():
        study.record(
            ("4" if letter in "BD" else "text", BOTH, f"model {letter}"), comparison, model.name
        )
    test = bv.likelihood_ratio(comparison.fit(models["B"].name), comparison.fit(models["D"].name))
    study.computed["text", BOTH, "B against D"] = {"lr": test.statistic, "p": test.p_value}
    test = models["A"].equal_recovery_rates(DATA, columns=columns)
    study.computed["text", BOTH, "equal recovery rates"] = {
        "loglik(H0)": test.details["loglik_null"],
        "loglik(H1)": test.details["loglik_full"],
        "lr": test.statistic,
        "chi2": test.details["pearson"],
        "p": test.p_value,
    }
    if not study.mle_only:
        draws = comparison.posterior(models["D"].name).draws.filter(like="_difference")
        ends = draws.quantile([0.5, 0.025, 0.975]).T.set_axis(["median", "2.5%", "97.5%"], axis=1)
        study.extras["differences"] = ends.assign(
            **{"P(red > white)": (draws > 0).mean()}
        ).reset_index(names="red - white")


def simulation(study: Study) -> None:
    """Section 2.3: is the normal approximation as good as the multinomial? On simulated data."""
    truth = bv.Tagging(released=RELEASED)
    runs = [truth.simulate(group("red"), {"F": 0.02, "Z": 0.1}, seed=seed) for seed in range(100)]
    rows = []
    for error in ("multinomial", DISPERSED):
        estimates = pd.DataFrame(
            [bv.Tagging(error, released=RELEASED).fit(run).estimates for run in runs]
        )
        for rate, paper in (("Z", "0.1001 (0.0022)"), ("F", "0.0200 (0.0004)")):
            ours = f"{estimates[rate].mean():.4f} ({estimates[rate].std():.4f})"
            rows.append(
                {"error": error, "rate": rate, "printed mean (SD)": paper, "our 100 runs": ours}
            )
    study.extras["simulation"] = pd.DataFrame(rows)


def run(study: Study) -> None:
    for step in (constant_rates, aic_profiles, white_tables, two_groups, simulation):
        step(study)
    if not study.mle_only:
        change_day(study)
