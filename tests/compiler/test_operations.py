"""Each translated operation against PyTensor, with seeded shapes and edge values."""

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.compile.builders import OpFromGraph
from pytensor.raise_op import Assert
from scipy import special

from baranov.compiler import processor, scalars
from baranov.compiler.emitter import Unsupported
from baranov.compiler.kernel import NativeKernel
from baranov.compiler.lowering import lower
from baranov.compiler.runtime import assemble
from baranov.errors import InputError

pytestmark = [
    pytest.mark.quick,
    pytest.mark.native,
    pytest.mark.filterwarnings("ignore::RuntimeWarning"),
]

EDGES = np.array([0, 1e-300, 1e-9, 0.5, 1, 2.5, 30, 700, 1e300, np.inf])
EDGES = np.concatenate([EDGES, -EDGES[1:], [np.nan]])
P, X, Y = pt.vector("p", shape=(3,)), pt.vector("x"), pt.vector("y")
A = pt.matrix("a")


def whole(values):
    return pt.cast(values, "int64")


SCALARS = {
    "Add": X + Y, "Sub": X - Y, "Mul": X * Y, "TrueDiv": X / Y, "Pow": X**Y,
    "LT": X < Y, "GT": X > Y, "LE": X <= Y, "GE": X >= Y, "EQ": pt.eq(X, Y), "NEQ": pt.neq(X, Y),
    "AND": (X > 0) & (Y > 0), "OR": (X > 0) | (Y > 0), "Invert": ~(X > 0),
    "Abs": abs(X), "Sqrt": pt.sqrt(X), "Floor": pt.floor(X), "Exp": pt.exp(X), "Log": pt.log(X),
    "Log1p": pt.log1p(X), "Expm1": pt.expm1(X), "Sinh": pt.sinh(X), "Cosh": pt.cosh(X),
    "Tanh": pt.tanh(X), "Erf": pt.erf(X), "Erfc": pt.erfc(X), "Erfcx": pt.erfcx(X),
    "GammaLn": pt.gammaln(pt.maximum(X, -1e9)), "Psi": pt.psi(X), "Identity": pt.tensor_copy(X),
    "Neg": -X, "Sqr": pt.sqr(X), "Reciprocal": pt.reciprocal(X), "IsNan": pt.isnan(X),
    "IsInf": pt.isinf(X), "Sign": pt.sign(X), "Maximum": pt.maximum(X, Y),
    "Minimum": pt.minimum(X, Y), "Clip": pt.clip(X, Y, 2.0), "Switch": pt.switch(X, Y, 3.0),
    "Sigmoid": pt.sigmoid(X), "Softplus": pt.softplus(X), "Cast": pt.cast(X, "bool"),
    "Sin": pt.sin(X), "Cos": pt.cos(X), "Log1mexp": pt.log1mexp(X), "both": (X > 0) * (Y > 0),
}  # fmt: skip

V, M = X * P[0], A * P[1]
ARRAYS = {
    "broadcast": V[:, None] * P + Y[:, None],
    "transpose": M.T * X,
    "sums": pt.concatenate([M.sum(axis=0), M.sum(axis=1), M.sum()[None]]),
    "extremes": pt.concatenate([M.max(axis=1), V.max()[None]]),
    "any and all": V * pt.any(X > 2) + pt.all(X > 2),
    "dot": M.T.dot(X).dot(M.T),
    "cumsum": pt.cumsum(M, axis=0) + pt.cumsum(M, axis=1),
    "slices": pt.concatenate([V[1:], V[:-1], V[::-1], V[2:-2], V[3:1]]),
    "columns": pt.concatenate([M[:, 1], pt.stack([V, Y * V], axis=1).sum(axis=0), M.T[0]]),
    "nested sums": (M[:, None, :] * V[:, None]).sum(axis=1).max(axis=1),
    "index": V[4] + V[-5],
    "gather": V[whole(Y)],
    "gather cells": M[whole(Y), whole(Y) * 0],
    "products": V * pt.prod(X) + V.min(),
    "set": pt.set_subtensor(V[:2], P[1:]),
    "increment": pt.inc_subtensor(V[whole(Y)], Y * P[2]),
    "stack": pt.stack([V, P]),
    "make vector": pt.stack([P[0], V.sum(), X.shape[0]]),
    "gather from a row": pt.stack([P, 2 * P])[pt.constant(1), whole(Y) * 0],
    "empty": pt.empty((X.shape[0],))[:1].set(P[0])[1:].set(2.0) * V,
    "alloc": pt.alloc(V, 2, 5),
    "reshape": V.reshape((2, -1)),
    "fixed reshape": V.reshape((3,)),
    "specify shape": pt.specify_shape(V, 3),
    "assert": Assert("negative")(V, pt.all(X > 1)),
    "truncate": whole(X - 2) * P[0],
}

_inner = pt.vector()
UNTRANSLATED = {
    "bitwise and": whole(X) & 2,
    "bitwise not": ~whole(X),
    "single precision": pt.cast(X, "float32"),
    "overflowing integer": pt.cast(X * 100, "int8"),
    "shared": pytensor.shared(2.0) * X,
    "inner graph": OpFromGraph([_inner], [pt.ones_like(_inner), pt.exp(_inner)])(V)[1],
    "exp2": pt.exp2(X),
}


@pytest.fixture(autouse=True, params=processor.usable(), ids=lambda own: f"{own.lanes} lanes")
def each_processor(request, monkeypatch):
    monkeypatch.setattr(processor, "usable", lambda: [request.param])


def both_ways(outputs):
    """Two functions of a point and the data, which give None where the data do not fit."""
    symbols = {"x": X, "y": Y, "a": A}
    text, layout = lower(P, symbols, outputs)
    kernel = NativeKernel(assemble(text), layout)
    mode = pytensor.compile.Mode("py", None)
    function = pytensor.function([P, X, Y, A], outputs, mode=mode, on_unused_input="ignore")

    def ours(point, data):
        try:
            return kernel.bind(data)(point)[0]
        except InputError:
            return None

    def theirs(point, data):
        try:
            return np.concatenate(function(point, *data.values()), axis=None, dtype=float)
        except (AssertionError, IndexError, ValueError):
            return None

    return ours, theirs


def test_every_scalar_operation_is_listed_here():
    tables = ("_ARITHMETIC", "_COMPARISONS", "_FUNCTIONS", "_INSTRUCTIONS", "_FORMULAS")
    assert {name for table in tables for name in getattr(scalars, table)} <= set(SCALARS)


@pytest.mark.parametrize("name", SCALARS)
def test_scalar_operations_at_every_pair_of_edge_values(name):
    ours, theirs = both_ways([SCALARS[name]])
    x, y = (grid.ravel() for grid in np.meshgrid(EDGES, EDGES))
    data = {"x": x, "y": y, "a": np.ones((1, 1))}
    np.testing.assert_allclose(ours(np.ones(3), data), theirs(np.ones(3), data), 1e-12, 1e-300)


@pytest.mark.parametrize(
    ("ours", "theirs", "error"),
    [
        (pt.exp, np.exp, 1e-15),
        (pt.expm1, np.expm1, 1e-15),
        (pt.log, np.log, 1e-15),
        (pt.log1p, np.log1p, 1e-15),
        (pt.gammaln, special.gammaln, 5e-13),
        (pt.psi, special.psi, 1e-13),
        (lambda x: x**2 + x**1 + x**0.5, lambda x: x**2 + x + np.sqrt(x), 1e-15),
    ],
)
def test_a_series_is_as_good_as_the_library_at_every_size(ours, theirs, error):
    rng = np.random.default_rng(0)
    sizes = np.concatenate([10 ** rng.uniform(-320, 308, 5000), 10 ** rng.uniform(-3, 3, 20_000)])
    x = np.concatenate([sizes, 1 + sizes, 1 - sizes[sizes < 1], -sizes[sizes < 0.9], [-650, -750]])
    x = x[(x > -1) | (ours in (pt.exp, pt.expm1))]
    rng.shuffle(x)
    native, _ = both_ways([ours(X * P[0])])
    found = native(np.ones(3), {"x": x, "y": x, "a": np.ones((1, 1))})
    x, found = x[np.abs(x) > 1e-308], found[np.abs(x) > 1e-308]  # below that, SciPy overflows
    np.testing.assert_allclose(found, theirs(x), error, 1e-15 * (error > 1e-15))


@pytest.mark.parametrize("name", ARRAYS)
def test_array_operations_and_their_gradients_agree_or_both_refuse(name):
    value = ARRAYS[name]
    ours, theirs = both_ways([value, pytensor.grad(pt.sqr(value).sum(), P)])
    rng, agreed = np.random.default_rng(0), 0
    for rows in [0, 1, 2, 3, 5, 6, 8, 9, 19] * 3:
        point = rng.uniform(0.5, 2, 3)
        data = {
            "x": rng.uniform(0.8, 4, rows),
            "y": rng.integers(-3, 4, rows).astype(float),
            "a": rng.normal(size=(rows, rng.integers(2, 5))),
        }
        found, expected = ours(point, data), theirs(point, data)
        assert (found is None) == (expected is None), data
        if expected is not None:
            np.testing.assert_allclose(found, expected, 1e-10, 1e-12)
            agreed += 1
    assert agreed


@pytest.mark.parametrize("name", UNTRANSLATED)
def test_the_rest_is_left_to_pytensor(name):
    with pytest.raises(Unsupported):
        lower(P, {"x": X}, [UNTRANSLATED[name]])
