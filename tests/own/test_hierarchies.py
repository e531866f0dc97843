"""Which models have random effects, and how they are ranked and checked. The data are simulated."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest

import baranov as bv
from tests.own.test_models import BY_SITE, SITE, X, by_site, line

pytestmark = pytest.mark.native


def of_mean(make, **options):
    with pm.Model() as model:
        pm.Normal("y", make(), pm.HalfNormal("sigma", 5), observed=BY_SITE)
    return bv.from_pymc(model, **options)


def fixed_spread():
    return pm.Normal("mean", 0, 10) + pm.Normal("deviation", 0, 2, shape=8)[SITE]


def bounded_by_another():
    low = pm.Normal("low", 0, 10)
    return low + (pm.TruncatedNormal("high", 5, 10, lower=low) - low) * X / 10


def own_means():
    return pm.Normal("own", 5, 2, shape=8)[SITE]


def test_what_is_taken_for_random_effects():
    assert "random effects in deviation" in of_mean(fixed_spread).fit().warnings[0]
    assert of_mean(bounded_by_another).fit().aic == pytest.approx(line(BY_SITE).fit().aic)
    assert of_mean(own_means).fit().status == "ok"
    assert of_mean(own_means, random_effects=["own"]).fit().status == "skipped"
    with pytest.raises(bv.InputError, match="sigma"):
        of_mean(own_means, random_effects=["other"])


def test_a_latent_gaussian_process_has_random_effects():
    with pm.Model() as model:
        process = pm.gp.Latent(cov_func=pm.HalfNormal("size") ** 2 * pm.gp.cov.ExpQuad(1, 2.0))
        pm.Normal("y", process.prior("f", np.arange(8.0)[:, None])[SITE], 1, observed=BY_SITE)
    found = bv.from_pymc(model)._study.reading.centred
    assert {rv.name: above for rv, above in found.items()} == {"f_rotated_": [model["size"]]}


def test_a_long_vector_alone_is_still_an_answer():
    with pm.Model() as model:
        pm.Normal("y", pm.Flat("own", shape=20)[np.arange(40) // 2], 5, observed=BY_SITE)
    answer = bv.compare([bv.from_pymc(model)], mle_only=True).answer()
    assert answer["estimate"].tolist() == pytest.approx(BY_SITE.reshape(20, 2).mean(axis=1))


@pytest.mark.parametrize(("extra", "passes"), [(0.0, True), (0.7, False)])
def test_counts_in_a_hierarchy_are_tested_for_overdispersion(extra, passes):
    rng = np.random.default_rng(5)
    counts = rng.poisson(np.exp(2.5 + rng.normal(0, 0.5, 8)[SITE] + rng.normal(0, extra, 40)))
    with pm.Model() as model:
        own = pm.Normal("own", pm.Normal("mean", 2, 2), pm.HalfNormal("sd"), shape=8)
        pm.Poisson("fish", pt.exp(own[SITE]), observed=counts)
    posterior = bv.from_pymc(model).sample(seed=1, draws=400)
    assert posterior.passed is passes
    assert ("times as far from the fit" in " ".join(posterior.warnings)) is not passes


def test_the_weights_shown_are_those_of_the_ranking():
    comparison = bv.compare([line(BY_SITE), by_site(True)], seed=1, draws=300)
    average = comparison.average().set_index("quantity")
    assert comparison.table["delta_aic"].isna().all() and set(average["method"]) == {"stacking"}
    found = comparison.answer().loc["b", "estimate"]
    assert average.loc["b", "estimate"] == pytest.approx(found, abs=0.01)


def test_models_that_differ_only_in_their_priors_are_ranked_by_loo():
    def under(sd, name):
        return of_mean(lambda: pm.Normal("mean", 0, sd), name=name)

    comparison = bv.compare([under(0.1, "tight"), under(20, "vague")], seed=1, draws=300)
    assert "ranking is by LOO. vague is first" in comparison.conclusion()
    assert comparison.answer().loc["mean", "estimate"] == pytest.approx(BY_SITE.mean(), abs=0.1)


def test_the_answer_says_what_only_some_models_have():
    curved = of_mean(lambda: pm.Flat("a") + pm.Flat("b") * X + pm.Flat("c") * X**2)
    comparison = bv.compare([line(BY_SITE), curved], mle_only=True)
    assert comparison.table["aic_weight"].min() > 0.1
    assert "Only some of the models have c," in comparison.conclusion()


def test_models_with_no_criterion_in_common_are_refused():
    with pm.Model() as model:
        start = pm.Normal.dist(5, 5)
        pm.AR("y", pm.Normal("rho", shape=1), sigma=3, init_dist=start, observed=BY_SITE)
    with pytest.raises(bv.InputError, match=r"cannot be ranked.*40 in 'by site' and 1 in 'model'"):
        bv.compare([by_site(True), bv.from_pymc(model)])
