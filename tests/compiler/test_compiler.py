import subprocess
import sys

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from scipy.special import gammainc

import baranov as bv
from baranov.compiler import cache
from baranov.compiler.kernel import InterpretedKernel, NativeKernel
from baranov.inference.engines import engine_for
from baranov.studies.reading import read
from baranov.studies.table_study import TableStudy

FORMULAS = {
    "slices": lambda x, v, m: (x[0] * v[1:] * v[:-1]).sum() + (x[1:] ** 2).sum() + v[-1] * x[-1],
    "cumulation": lambda x, v, m: pt.exp(-pt.cumsum(x[0] * m, axis=1))[:, ::-1][0].sum(),
    "products": lambda x, v, m: pt.tanh(m.dot(x) + v).dot(v) + pt.sqr((m * x).T.dot(m)).sum(),
    "joins": lambda x, v, m: pt.log(pt.concatenate([v * x[0], x, v[:2]]) ** 2 + 1).sum(),
    "gather": lambda x, v, m: (x[pt.cast(v > 1, "int64")] * v).sum() + (m * x).reshape((-1,))[4],
    "special": lambda x, v, m: (
        pt.gammaln(v * x[1]) + pt.erfcx(v * x[0]) + pt.softplus(-v * x[2])
    ).sum(),
    "switches": lambda x, v, m: pt.switch(v > x[0], pt.maximum(v, x[1]), pt.sigmoid(x[2])).max(),
}


@pytest.mark.quick
@pytest.mark.native
@pytest.mark.parametrize("rows", [2, 7, 6000])
@pytest.mark.parametrize("name", FORMULAS)
def test_native_code_agrees_with_pytensor(name, rows):
    x, v, m = pt.vector("x", shape=(3,)), pt.vector("v"), pt.matrix("m")
    value = FORMULAS[name](x, v, m)
    graph = x, {"v": v, "m": m}, [value, pytensor.grad(value, x)]
    native = cache.kernel_for(("test", name), lambda: graph, persist=False)
    assert isinstance(native, NativeKernel)
    rng = np.random.default_rng(rows)
    data, points = (
        {"v": rng.uniform(0.1, 2, rows), "m": rng.random((rows, 3))},
        rng.uniform(0.2, 2, (4, 3)),
    )
    assert native.bind(data)(points) == pytest.approx(
        InterpretedKernel(*graph).bind(data)(points), rel=1e-9
    )


@pytest.mark.quick
@pytest.mark.native
@pytest.mark.parametrize(
    ("model", "name"),
    [
        (bv.Depletion("negative_binomial", natural_mortality="free"), "blue_crab"),
        (bv.Recruitment(error="lognormal_ar1", reference_points=True), "chum_salmon"),
        (bv.Selectivity("probit", "beta_binomial"), "sole"),
        (bv.Tagging(curve="model 4", groups="D", released=20_000), "seabream_two_hatcheries"),
        (bv.Sighting(released=471), "abalone"),
        (bv.Seaweed(released=3000), "seaweed_simulated"),
    ],
    ids=lambda value: getattr(value, "family", ""),
)
def test_each_family_is_native_and_agrees_with_pytensor(model, name):
    table = read(model, bv.datasets.load(name).head(7 if name == "abalone" else 999), None)
    study = TableStudy(model, table)
    problem = study.problem()
    engine = engine_for(problem, study.priors(problem))
    whitening = {
        "centre": engine.transform.coordinates(engine.transform.start),
        "whitening": np.eye(problem.size),
    }
    whitening["centre"] = np.nan_to_num(whitening["centre"])
    inputs = (
        engine.inputs
        | whitening
        | {"offset": engine.transform.offset, "scale": engine.transform.scale}
    )
    points = np.random.default_rng(0).normal(0, 0.1, (3, problem.size))
    natural = engine.transform.natural(whitening["centre"] + points)
    for kernel, at in (("posterior", points), ("pointwise", natural), ("quantities", natural)):
        if kernel == "quantities" and problem.discrete:  # which come from one day's own model
            engine = engine.at(0)
            inputs |= engine.inputs
        native = engine.bind(kernel, **whitening)
        interpreted = InterpretedKernel(*problem.graph.source(kernel, engine, inputs))
        assert native.state_address
        assert native(at) == pytest.approx(interpreted.bind(inputs)(at), rel=1e-7)


def test_arrays_of_different_lengths_are_an_error_and_not_a_stray_read():
    x, a, b = pt.vector("x", shape=(1,)), pt.vector("a"), pt.vector("b")
    kernel = cache.kernel_for(
        "lengths", lambda: (x, {"a": a, "b": b}, [(x * a * b).sum()]), persist=False
    )
    with pytest.raises(ValueError, match="different lengths"):
        kernel.bind({"a": np.ones(5), "b": np.ones(2)})


def test_an_operation_with_no_translation_runs_on_pytensor():
    curve = bv.Curve(
        "saturating",
        lambda stock, top, rate: top * pt.gammainc(2.0, rate * stock),
        lambda stock, recruits: [
            bv.Parameter("top", recruits.mean()),
            bv.Parameter("rate", 2 / stock.mean()),
        ],
    )
    stock = np.linspace(1, 30, 20)
    recruits = 50 * gammainc(2, 0.2 * stock) * np.exp(0.01 * (-1) ** np.arange(20))
    fit = bv.Recruitment(curve).fit({"stock": stock, "recruits": recruits})
    assert any("runs on PyTensor" in text and "GammaInc" in text for text in fit.warnings)
    assert fit.estimates[["top", "rate"]].tolist() == pytest.approx([50, 0.2], rel=0.01)


SCRIPT = """
import sys, baranov as bv
posterior = bv.Depletion().sample(bv.datasets.load("blue_crab"), seed=1, draws=200)
print(round(posterior.fit.aic, 2), posterior.looic, "pymc" in sys.modules or "arviz" in sys.modules)
"""


def runs(count, monkeypatch, folder):
    monkeypatch.setenv("BARANOV_CACHE", str(folder))
    started = [
        subprocess.Popen([sys.executable, "-c", SCRIPT], stdout=subprocess.PIPE, text=True)
        for _ in range(count)
    ]
    return [process.communicate()[0].split() for process in started]


@pytest.mark.quick
@pytest.mark.native
def test_a_shared_warm_or_damaged_cache_changes_nothing(tmp_path, monkeypatch):
    first, racing = runs(2, monkeypatch, tmp_path)
    assert first[0] == "135.88"
    assert racing[:2] == first[:2]
    assert runs(1, monkeypatch, tmp_path) == [[*first[:2], "False"]]

    files = sorted(path for path in tmp_path.rglob("*") if path.is_file())
    contents = [path.read_bytes() for path in files]
    files[0].write_bytes(contents[0][:-40] + bytes(40))
    files[1].write_bytes(contents[2])
    files[2].write_bytes(b"")
    assert runs(1, monkeypatch, tmp_path) == [[*first[:2], "True"]]
    assert runs(1, monkeypatch, tmp_path) == [[*first[:2], "False"]]


def test_an_unwritable_cache_costs_only_time(tmp_path, monkeypatch):
    (tmp_path / "a file").touch()
    assert runs(1, monkeypatch, tmp_path / "a file" / "cache")[0][0] == "135.88"


def test_another_version_does_not_see_these_kernels(monkeypatch):
    before = cache._fingerprint.__wrapped__()
    monkeypatch.setattr(cache.llvmlite, "__version__", "0")
    assert cache._fingerprint.__wrapped__() != before
