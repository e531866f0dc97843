"""Users' curves and broken systems get the right answer or a clear error, never a wrong number."""

import math
import os
import subprocess
import sys
import time

import llvmlite.binding as llvm
import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest

import baranov as bv
from baranov.compiler import cache

SALMON = bv.datasets.load("pink_salmon")


def slope_and_decay(stock, recruits):
    return [
        bv.Parameter("a", 1.6 * recruits.mean() / stock.mean()),
        bv.Parameter("b", 0.5 / stock.mean(), lower=-np.inf, scale=1 / stock.mean()),
    ]


def mine(formula, parameters=slope_and_decay):
    return bv.Recruitment(bv.Curve("mine", formula, parameters))


def ricker_loglik(power=1.0):
    """With lognormal errors, Ricker's curve is a straight line."""
    stock, recruits = SALMON["stock"], SALMON["recruits"]
    y = np.log(recruits / stock**power)
    variance = np.var(y - np.polyval(np.polyfit(stock, y, 1), stock))
    return -len(y) / 2 * (np.log(2 * np.pi * variance) + 1) - np.log(recruits).sum()


@pytest.mark.quick
@pytest.mark.parametrize("kind", ["plain", "shared"])
def test_a_changed_constant_gets_a_new_kernel(kind):
    shared = pytensor.shared(1.0)
    model = mine(lambda stock, a, b: a * stock**exponent * pt.exp(-b * stock))
    fits = []
    for power in (1.0, 0.5):
        shared.set_value(power)
        exponent = shared if kind == "shared" else power
        fits.append(model.fit(SALMON))
        assert fits[-1].loglik == pytest.approx(ricker_loglik(power))
    at_mean = fits[1].predict(stock=[SALMON["stock"].mean()])["estimate"].iloc[0]
    assert at_mean == pytest.approx(fits[1].estimates["R_mean_stock"])


@pytest.mark.quick
@pytest.mark.parametrize("soft", [lambda x: pt.log(1 + pt.exp(x)), lambda x: pt.logaddexp(0.0, x)])
def test_a_curve_is_stabilised_as_pytensor_would(soft):
    model = mine(
        lambda stock, a, K: a * (stock - 0.012 * soft((stock - K) / 0.012)),
        lambda s, r: [bv.Parameter("a", r.mean() / s.mean()), bv.Parameter("K", s.mean())],
    )
    stock, recruits = SALMON["stock"], SALMON["recruits"]
    centre = 3 * (stock - 0.012 * np.logaddexp(0, (stock - 10) / 0.012))
    terms = -(np.log(recruits / centre) ** 2) / 2 - np.log(recruits * math.sqrt(2 * math.pi))
    found = model.evaluate(SALMON, {"a": 3, "K": 10, "sigma2": 1})
    assert found.loglik == pytest.approx(terms.sum())


@pytest.mark.quick
def test_an_index_out_of_range_is_an_error():
    survival = pt.constant([1.0, 0.9, 0.8, 0.7], dtype="float64")
    model = mine(
        lambda stock, a, b: a * stock * pt.exp(-b * stock) * survival[pt.cast(stock / 8, "int64")]
    )
    fit = model.fit(SALMON)
    assert len(fit.predict(stock=[31]))
    with pytest.raises(bv.InputError, match="index"):
        fit.predict(stock=[40])
    with pytest.raises(bv.InputError, match="index"):
        model.fit(SALMON.assign(stock=SALMON["stock"] * 1e6))


def test_a_yearly_covariate_in_a_curve_is_refused():
    warmth = np.linspace(-1, 1, len(SALMON))
    with pytest.raises(bv.InputError, match="a value for each row"):
        mine(lambda stock, a, b: a * stock * pt.exp(b * warmth)).fit(SALMON)


@pytest.mark.native
def test_a_fallback_names_its_cause():
    fit = mine(lambda stock, a, b: a * stock * pt.exp2(-b * stock / np.log(2))).fit(SALMON)
    assert fit.loglik == pytest.approx(ricker_loglik())
    assert not fit._solution.engine["likelihood"].state_address
    assert any("runs on PyTensor" in text and "Exp2" in text for text in fit.warnings)


@pytest.mark.native
def test_a_jit_that_cannot_start_falls_back(monkeypatch):
    def refuse(*_):
        raise RuntimeError("no JIT here")

    monkeypatch.setattr(cache, "_kernels", {})
    monkeypatch.setattr(llvm, "create_mcjit_compiler", refuse)
    fit = bv.Recruitment().fit(SALMON)
    assert fit.loglik == pytest.approx(ricker_loglik())
    assert any("no JIT here" in text for text in fit.warnings)


def test_the_compiler_can_be_turned_off(monkeypatch):
    monkeypatch.setenv("BARANOV_BACKEND", "pytensor")
    monkeypatch.setattr(cache, "NativeKernel", None)
    fit = bv.Recruitment().fit(SALMON)
    assert fit.loglik == pytest.approx(ricker_loglik())
    assert not any("PyTensor" in text for text in fit.warnings)
    monkeypatch.setenv("BARANOV_BACKEND", "pytenser")
    with pytest.raises(bv.InputError, match="Did you mean 'pytensor'"):
        bv.Recruitment().fit(SALMON)


def test_single_precision_in_the_users_settings_changes_nothing(tmp_path):
    script = (
        "import baranov as b; print(b.Recruitment().fit(b.datasets.load('pink_salmon')).loglik)"
    )
    environment = os.environ | {"BARANOV_CACHE": str(tmp_path), "PYTENSOR_FLAGS": "floatX=float32"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert float(printed) == pytest.approx(ricker_loglik(), rel=1e-10)


@pytest.mark.quick
@pytest.mark.native
@pytest.mark.parametrize(
    "prior",
    [
        bv.Prior("TruncatedNormal", mu=0.01, sigma=0.01, lower=0, upper=math.inf),
        bv.Prior("Normal", mu=0.01, sigma=0.01),
        bv.Prior("StudentT", nu=4, mu=0.01, sigma=0.01),
        bv.Prior("Cauchy", alpha=0.01, beta=0.01),
        bv.Prior("Uniform", lower=0, upper=1),
        bv.Prior("HalfNormal", sigma=1),
        bv.Prior("HalfCauchy", beta=1),
        bv.Prior("Exponential", scale=1),
        bv.Prior("Gamma", alpha=2, beta=100),
        bv.Prior("InverseGamma", alpha=2, beta=0.01),
        bv.Prior("Beta", alpha=1, beta=5),
    ],
    ids=lambda prior: prior.distribution,
)
def test_every_kind_of_prior_samples(prior, crab):
    posterior = bv.Depletion(priors={"q": prior}).sample(crab, seed=1, draws=100, chains=1)
    assert posterior.draws["q"].median() == pytest.approx(posterior.fit.estimates["q"], rel=0.1)
    assert posterior._engine["logprior"].state_address


def test_only_our_own_long_unused_cache_folders_are_pruned(tmp_path):
    for name, days in (("0" * 16, 40), ("1" * 16, 3), ("a user's folder", 40)):
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (time.time() - days * 86400,) * 2)
    cache._folder(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"1" * 16, "a user's folder"}
