"""Cuts each kernel's graph out of the PyMC model: a function of one point, with data as inputs."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pytensor.graph.basic import clone_get_equiv
from pytensor.graph.traversal import ancestors

from baranov.compiler.cache import Source
from baranov.inference.model.builder import Symbols
from baranov.inference.model.model_function import function_of
from baranov.inference.model.parameters import Parameter
from baranov.inference.model.problem import Problem
from baranov.inference.model.pymc_model import Built
from baranov.inference.model.transform import Transform
from baranov.inference.random_effects.decoupling import decoupled
from baranov.lazy import Tensor, pt, pytensor


def symbols_for(inputs: Mapping[str, Any]) -> dict[str, Tensor]:
    """Unnamed, since PyTensor tries to read a name such as cor(a,b) as a type."""
    return {
        name: pt.tensor(dtype="float64", shape=(None,) * np.ndim(value))
        for name, value in inputs.items()
    }


def split_point(problem: Problem, transform: Transform, vector: Tensor) -> list[Tensor]:
    return [
        vector[transform.slices[p.name]] if p.labels else vector[transform.slices[p.name].start]
        for p in problem.parameters
    ]


def _linked(link: str, u: Tensor) -> Tensor:
    if link == "probit":
        return pt.erfc(-u / math.sqrt(2)) / 2
    return u if link == "identity" else getattr(pt, link)(u)


def log_slope(link: str, u: Tensor) -> Tensor:
    if link == "probit":
        return -pt.sqr(u).sum() / 2
    return u.sum() if link == "exp" else 0.0


def natural_values(
    problem: Problem, transform: Transform, position: Tensor, data: Mapping[str, Tensor]
) -> tuple[list[Tensor], list[Tensor]]:
    """Each parameter's coordinates, and its value."""
    vectors = position, data["offset"], data["scale"]
    u, offsets, scales = (split_point(problem, transform, vector) for vector in vectors)
    parts = zip(transform.links, u, offsets, scales, strict=True)
    return u, [offset + scale * _linked(link, part) for link, part, offset, scale in parts]


def _copied(
    built: Built, outputs: list[Tensor], swaps: dict[Tensor, Tensor], data: Mapping[str, Tensor]
) -> list[Tensor]:
    """`model.logp` gives the same densities, but its rewriting takes longer than all the rest."""
    swaps = swaps | {variable: data[label] for label, variable in built.data.items()}
    swaps |= {length: data["observed"].shape[axis] for axis, length in enumerate(built.lengths)}
    swaps = {old: old.type.filter_variable(new) for old, new in swaps.items()}
    copies = clone_get_equiv(
        list(swaps), outputs, copy_inputs=False, copy_orphans=False, memo=swaps
    )
    return [copies[output] for output in outputs]


def _at(
    built: Built,
    name: str,
    values: list[Tensor],
    data: Mapping[str, Tensor],
    scores: Tensor | None = None,
) -> list[Tensor]:
    """The model's outputs with `values` in place of its free variables."""
    free = built.free
    if name == "logprior":
        free = [rv.type() for rv in free]
        outputs = [sum(logp(x).sum() for logp, x in zip(built.log_priors, free, strict=True))]
    else:
        outputs = built.outputs[name]
    swaps = dict(zip(free, values, strict=True))
    return _copied(built, outputs, swaps | ({} if scores is None else {built.scores: scores}), data)


def _density(
    name: str,
    problem: Problem,
    built: Built,
    transform: Transform,
    point: Tensor,
    data: dict[str, Tensor],
) -> list[Tensor]:
    own = point[: problem.size] if problem.random_effects else point
    position = own if name == "likelihood" else data["centre"] + data["whitening"].dot(own)
    u, values = natural_values(problem, transform, position, data)
    density, scores = 0.0, None
    if problem.random_effects:
        named = dict(zip((p.name for p in problem.parameters), values, strict=True))
        root = problem.random_effects.root(named.__getitem__)
        scores, density = decoupled(root, position, point[problem.size :], data)
        if name == "scores":
            return [scores]
    if "extra" in data:
        loglik, terms = _at(built, "with_terms", values, data, scores)
        loglik += (data["extra"] * terms).sum()
    else:
        (loglik,) = _at(built, "loglik", values, data, scores)
    density += data["tempering"] * loglik if "tempering" in data else loglik
    if name == "posterior":
        density += _at(built, "logprior", values, data)[0]
        density += sum(log_slope(*pair) for pair in zip(transform.links, u, strict=True))
    if problem.random_effects:
        return [density, pytensor.grad(density, point)]
    slopes = pytensor.grad(density, u, disconnected_inputs="ignore")
    if name == "posterior":
        slopes = [pt.concatenate([pt.atleast_1d(s) for s in slopes]).dot(data["whitening"])]
    return [density, *slopes]


def _given_scores(
    name: str,
    problem: Problem,
    built: Built,
    transform: Transform,
    point: Tensor,
    data: dict[str, Tensor],
) -> list[Tensor]:
    assert problem.random_effects
    values, effects = split_point(problem, transform, point), len(problem.random_effects.sds)
    if name != "group_slopes":
        scores = point[problem.size :].reshape((effects, -1))
        return _at(built, "pointwise" if name == "groups" else name, values, data, scores)
    rest = point[problem.size :].reshape((effects + 1, -1))
    scores, weights = rest[:effects], rest[effects]
    (terms,) = _at(built, "pointwise", values, data, scores)
    slopes = pytensor.grad((weights * terms).sum(), [*values, scores], disconnected_inputs="ignore")
    return [terms, *slopes]


def _predicted(name: str, problem: Problem, symbols: Mapping[str, Tensor]) -> list[Tensor]:
    assert problem.graph.prediction
    outputs = list(problem.graph.prediction.formula(Symbols(symbols)))
    if problem.graph.prediction.logits and name != "predict_logits":
        return [pt.sigmoid(logit) for logit in outputs]
    return outputs


def source(
    name: str, problem: Problem, built: Built, transform: Transform, inputs: Mapping[str, Any]
) -> Source:
    """The kernels that `Engine` lists, and those of formulas and random effects.

    Where there are formulas, `plain` takes one value of each plain parameter, and `predict_rows`
    one for each row that is predicted.

    Random effects follow the parameters in the point, for the kernels that need them. `groups`
    gives each group's log-likelihood. `group_slopes` also takes a weight for each, and adds the
    gradient of their weighted sum. `scores` gives the effects that a point of `posterior` means.
    """
    data = symbols_for(inputs)
    plain = [q.name for q in function_of(problem).plain if isinstance(q, Parameter)]
    size = None if "point_size" in inputs else len(plain) if name == "plain" else problem.size
    point = pt.tensor("point", dtype="float64", shape=(size,))
    if name in ("likelihood", "posterior", "scores"):
        outputs = _density(name, problem, built, transform, point, data)
    elif name in ("predict", "predict_logits"):
        names = (p.name for p in problem.parameters)
        free = dict(zip(names, split_point(problem, transform, point), strict=True))
        outputs = _predicted(name, problem, data | free)
    elif name == "predict_rows":
        rows = point.reshape((len(plain), -1))
        outputs = _predicted(name, problem, data | {own: rows[i] for i, own in enumerate(plain)})
    elif name == "plain":
        swaps = {variable: point[i] for i, variable in enumerate(built.typical)}
        outputs = _copied(built, built.outputs[name], swaps, data)
    elif size is None:
        outputs = _given_scores(name, problem, built, transform, point, data)
    else:
        outputs = _at(built, name, split_point(problem, transform, point), data)
    used = set(ancestors(outputs))
    return point, {label: symbol for label, symbol in data.items() if symbol in used}, outputs
