"""The answer's draws, and probabilities."""

import json
import re

import numpy as np
import pytest

import baranov as bv

CRAB, SALMON = bv.datasets.load("blue_crab"), bv.datasets.load("pink_salmon")


def compared(models, data, **options):
    return bv.compare(models, data, **{"seed": 1, "draws": 500, "workers": 1} | options)


@pytest.fixture(scope="module")
def leslie():
    return compared(bv.Depletion(), CRAB)


def test_one_models_probabilities_are_nearly_its_posteriors(leslie):
    posterior = leslie.posterior()
    assert posterior.probability("N < 7400") == (posterior.draws["N"] < 7400).mean()
    for condition in ("N < 7400", "7200 < N < 8000", "N < 7000 or N > 8000"):
        assert leslie.probability(condition) == pytest.approx(
            posterior.probability(condition), abs=0.03
        )


def test_draws_mix_the_models_by_weight_and_keep_their_quantities_together():
    sole = bv.datasets.load("sole").query("mesh == 73.7")
    comparison = compared(bv.Selectivity.candidates(sole), sole)
    weights, drawn = comparison.answer().attrs["weights"], comparison.draws()
    own = {name: comparison.posterior(name).draws[["L50", "SR"]] for name in weights}
    below = sum(
        weight * (own[name]["L50"] < drawn["L50"].median()).mean()
        for name, weight in weights.items()
    )
    assert below == pytest.approx(0.5, abs=0.03)
    together = np.vstack([own[name].head(round(2000 * weight)) for name, weight in weights.items()])
    assert drawn.corr().iloc[0, 1] == pytest.approx(np.corrcoef(together.T)[0, 1], abs=0.08)


def test_draws_carry_the_allowance_for_over_dispersion():
    comparison = compared(bv.Depletion("multinomial"), CRAB)
    upper = comparison.answer()["upper"]["N"]
    assert comparison.posterior("multinomial").probability(f"N > {upper}") < 0.002
    assert comparison.probability(f"N > {upper}") == pytest.approx(0.025, abs=0.003)


def test_beyond_an_open_end_the_draws_are_infinite():
    comparison = compared(bv.Recruitment("ricker", "normal", reference_points=True), SALMON)
    assert comparison.answer()["upper"]["Smsy"] == np.inf
    assert comparison.probability("Smsy > 1e9") >= 0.024


def test_a_saved_comparison_gives_the_same_draws(tmp_path):
    comparison = compared(bv.Recruitment(), SALMON)
    comparison.save(tmp_path / "saved.baranov")
    assert bv.load(tmp_path / "saved.baranov").draws().equals(comparison.draws())


def test_what_cannot_be_drawn_is_refused_with_its_reason():
    flat = {"catch": [100, 75, 240]}
    for comparison, words in [
        (compared(bv.Depletion(), CRAB, mle_only=True), "mle-only"),
        (compared(bv.Depletion("quasi"), CRAB), "no likelihood"),
        (compared(bv.Depletion("multinomial"), flat), "no model is sound"),
    ]:
        with pytest.raises(bv.InputError, match=words):
            comparison.draws()


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("n < 7000", "no quantity 'n'. The quantities are N"),
        ("N < 7,000", "no commas"),
        ("N ** 2 < 7000", "can be compared"),
        ("N < 2 * limit", "no quantity 'limit'"),
        ("N_if_mortality == 7000", "only whole numbers"),
        ("__import__('os')", "must compare a quantity"),
    ],
)
def test_a_bad_condition_is_refused(leslie, condition, words):
    with pytest.raises(bv.InputError, match=words):
        leslie.probability(condition)


def test_a_condition_may_hold_arithmetic(leslie):
    draws = leslie.draws()
    expected = (draws["N"] - 3600 < 0.5 * draws["N_if_mortality"]).mean()
    assert 0.05 < expected < 0.95
    assert leslie.probability("(N - 3600) / N_if_mortality < 0.5") == expected


def test_the_command_line_gives_probabilities(cli, leslie):
    words = ("depletion", "blue_crab", "--error", "leslie", "--draws", 500)
    done = cli(*words, "--probability", "N < 7000", "--probability", "Q > 1", "--json", status=2)
    (group,) = json.loads(done.stdout)["groups"]
    assert group["probabilities"] == {"N < 7000": leslie.probability("N < 7000"), "Q > 1": None}
    stated = re.search(r"The probability that N < 7000 is ([\d.]+)%", group["conclusion"])[1]
    assert float(stated) == pytest.approx(100 * group["probabilities"]["N < 7000"], abs=0.5)
    assert "no quantity 'Q'" in done.stderr
    assert not cli(*words, "--probability", "N < 7000", "--mle-only", status=2).stdout
