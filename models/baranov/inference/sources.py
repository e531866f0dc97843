"""Cuts each kernel's graph out of the PyMC model: a function of one point, with data as inputs."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pytensor.graph.basic import clone_get_equiv
from pytensor.graph.traversal import ancestors

from baranov.compiler.cache import Source
from baranov.inference.builder import Symbols
from baranov.inference.chart import Chart
from baranov.inference.problem import Problem
from baranov.inference.pymc_model import Built
from baranov.lazy import Tensor, pm, pt, pytensor


def _symbols(inputs: Mapping[str, Any]) -> dict[str, Tensor]:
    return {
        name: pt.tensor(name, dtype="float64", shape=(None,) * np.ndim(value))
        for name, value in inputs.items()
    }


def _split(problem: Problem, chart: Chart, vector: Tensor) -> list[Tensor]:
    return [
        vector[chart.slices[p.name]] if p.labels else vector[chart.slices[p.name].start]
        for p in problem.parameters
    ]


def _linked(link: str, u: Tensor) -> Tensor:
    if link == "probit":
        return pt.erfc(-u / math.sqrt(2)) / 2
    return u if link == "identity" else getattr(pt, link)(u)


def _log_slope(link: str, u: Tensor) -> Tensor:
    if link == "probit":
        return -pt.sqr(u).sum() / 2
    return u.sum() if link == "exp" else 0.0


def _at(built: Built, name: str, values: list[Tensor], data: Mapping[str, Tensor]) -> list[Tensor]:
    """The model's outputs with `values` in place of its free variables.

    `model.logp` gives the same densities, but its rewriting takes longer than all the rest.
    """
    free = built.free
    if name == "logprior":
        priors, free = free, [rv.type() for rv in free]
        outputs = [sum(pm.logp(rv, x).sum() for rv, x in zip(priors, free, strict=True))]
    else:
        outputs = built.outputs[name]
    swaps = dict(zip(free, values, strict=True))
    swaps |= {variable: data[label] for label, variable in built.data.items()}
    swaps |= {length: data["observed"].shape[axis] for axis, length in enumerate(built.lengths)}
    swaps = {old: old.type.filter_variable(new) for old, new in swaps.items()}
    copies = clone_get_equiv(
        list(swaps), outputs, copy_inputs=False, copy_orphans=False, memo=swaps
    )
    return [copies[output] for output in outputs]


def source(
    name: str, problem: Problem, built: Built, chart: Chart, inputs: Mapping[str, Any]
) -> Source:
    """`likelihood` and `posterior` take coordinates and give a density, then its gradient.

    With an input `extra`, each unit's term is added that many more times. Every other kernel takes
    the parameters on their natural scale.
    """
    data = _symbols(inputs)
    point = pt.tensor("point", dtype="float64", shape=(problem.size,))
    if name in ("likelihood", "posterior"):
        position = point if name == "likelihood" else data["centre"] + data["whitening"].dot(point)
        u, offsets, scales = (
            _split(problem, chart, vector) for vector in (position, data["offset"], data["scale"])
        )
        values = [
            offset + scale * _linked(link, part)
            for link, part, offset, scale in zip(chart.links, u, offsets, scales, strict=True)
        ]
        density = _at(built, "loglik", values, data)[0]
        if "extra" in data:
            density += (data["extra"] * _at(built, "pointwise", values, data)[0]).sum()
        if name == "posterior":
            density += _at(built, "logprior", values, data)[0]
            density += sum(_log_slope(*pair) for pair in zip(chart.links, u, strict=True))
        slopes = pytensor.grad(density, u, disconnected_inputs="ignore")
        if name == "posterior":
            slopes = [pt.concatenate([pt.atleast_1d(s) for s in slopes]).dot(data["whitening"])]
        outputs = [density, *slopes]
    elif name in ("predict", "predict_logits"):
        assert problem.prediction
        names = (p.name for p in problem.parameters)
        free = dict(zip(names, _split(problem, chart, point), strict=True))
        outputs = list(problem.prediction.formula(Symbols(data | free)))
        if problem.prediction.logits and name == "predict":
            outputs = [pt.sigmoid(logit) for logit in outputs]
    else:
        outputs = _at(built, name, _split(problem, chart, point), data)
    used = set(ancestors(outputs))
    return point, {label: symbol for label, symbol in data.items() if symbol in used}, outputs
