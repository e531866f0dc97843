"""The answer for years of releases, whose models have either F and M or S and f. Simulated data."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import baranov as bv

STEADY = pd.read_csv(
    io.StringIO(
        """release_year,released,2001,2002,2003,2004,2005,2006
2001,500,83,60,34,17,14,9
2002,500,,78,53,33,21,18
2003,500,,,86,64,35,14
2004,500,,,,73,38,23
2005,500,,,,,66,55
2006,500,,,,,,65"""
    )
)


def compared(data=STEADY, **options):
    models = bv.Tagging.candidates(data, **options)
    return bv.compare(models, data, seed=1, draws=500, workers=1)


@pytest.fixture(scope="module")
def steady():
    return compared()


def test_years_stay_equal_in_the_draws_of_a_model_with_one_rate(steady):
    weights, drawn = steady.answer().attrs["weights"], steady.draws()
    yearly, constant = (weights[f"instantaneous{end}/multinomial"] for end in ("", "_constant"))
    share = yearly / (yearly + constant)
    assert (drawn["F[2001]"] != drawn["F[2002]"]).mean() == pytest.approx(share, abs=0.03)
    own = steady.posterior("instantaneous/multinomial").probability("F[2003] > F[2004]")
    assert steady.probability("F[2003] > F[2004]") == pytest.approx(share * own, abs=0.04)
    for name, (lower, upper) in steady.answer()[["lower", "upper"]].iterrows():
        assert 0.01 < (drawn[name] < lower).mean() < 0.05
        assert 0.01 < (drawn[name] > upper).mean() < 0.05


def test_quantities_that_no_model_has_together_have_no_joint_probability(steady):
    with pytest.raises(bv.InputError, match="one at a time"):
        steady.probability("f[2006] > F[2006]")


@pytest.mark.parametrize("name", ["F[1999]", "f[2007 from 2006]", "F:size", "F:site[deep pool]"])
def test_an_unknown_level_is_called_unknown(steady, name):
    with pytest.raises(bv.InputError, match=r"there is no quantity .* The quantities are"):
        steady.probability(f"{name} > 0.1")


@pytest.mark.parametrize(
    ("name", "prior", "curve"),
    [
        ("M", bv.Prior("Normal", mu=0.18, sigma=0.01), "instantaneous"),
        ("S", bv.Prior("Beta", alpha=600, beta=400), "brownie"),
    ],
)
def test_no_model_wins_by_holding_a_priors_parameter_in_another_form(name, prior, curve):
    comparison = compared(priors={name: prior})
    answer = comparison.answer()
    assert all(model.startswith(curve) for model in answer.attrs["weights"])
    assert "Left out, since the prior could not be applied" in comparison.conclusion()
    found = answer["estimate"].filter(regex=rf"^{name}\b").to_numpy()
    assert found.mean() == pytest.approx(0.19 if name == "M" else 0.61, abs=0.015)


def test_one_years_rate_never_stands_for_a_product_of_several():
    data = STEADY.query("release_year not in (2003, 2006)")
    models = [bv.Tagging(curve=curve) for curve in ("brownie", "brownie_constant")]
    comparison = bv.compare(models, data, mle_only=True)
    answer, yearly = comparison.answer(), comparison.fit("brownie/multinomial").summary()
    assert 0.1 < answer.attrs["weights"]["brownie/multinomial"] < 0.9
    for name in ("S[2002-2003]", "f[2003 from 2002]", "f[2006 from 2005]"):
        assert answer["estimate"][name] == yearly["estimate"][name]
    assert answer["estimate"]["S[2001]"] != yearly["estimate"]["S[2001]"]


def test_a_cell_that_alone_informs_a_rate_is_predicted_from_its_prior():
    prior = bv.Prior("Beta", alpha=1, beta=2)
    model = bv.Tagging(curve="brownie_constant_survival", priors={"f": prior})
    posterior = model.sample(STEADY, seed=1)
    # Of the first release, 134 came back later, and the other 366 were this year's or never seen.
    left, rates = 1 - 134 / 500, np.linspace(0, 1 - 134 / 500, 2001)
    chance = np.average(stats.binom.pmf(83, 366, rates / left), weights=stats.beta.pdf(rates, 1, 2))
    assert posterior.loo()["elpd"].iloc[0] == pytest.approx(np.log(chance), abs=0.4)
