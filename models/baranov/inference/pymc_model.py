"""Builds the PyMC model of a problem. Every estimate, draw and simulation comes from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from baranov.inference.chart import allowed_range
from baranov.inference.parameters import Parameter, typical_change
from baranov.inference.priors import Prior
from baranov.inference.problem import Problem
from baranov.lazy import Tensor, pm, pt, pytensor


@dataclass
class Built:
    model: Any
    data: dict[str, Tensor]
    outputs: dict[str, list[Tensor]]  # what kernels can be made of, in terms of the free variables
    law: Any  # the operation that draws the observations


def prior_inputs(priors: Mapping[str, Prior]) -> dict[str, float]:
    return {
        f"{name}_prior_{argument}": value
        for name, prior in priors.items()
        for argument, value in prior.arguments
    }


def _placement(parameter: Parameter, prior: Prior | None) -> dict[str, Any]:
    """The transform and the start that PyMC's own samplers need."""
    lower, upper = allowed_range(parameter, prior) if prior else (parameter.lower, parameter.upper)
    ends = [float(end) if math.isfinite(end) else None for end in (lower, upper)]
    transform = pm.distributions.transforms.Interval(*ends) if ends != [None, None] else None
    step = min(upper - lower, typical_change(parameter)) / 10
    start = np.asarray(parameter.start, dtype=float)
    start = np.where(
        (lower < start) & (start < upper), start, np.clip(start, lower + step, upper - step)
    )
    return {"default_transform": transform, "initval": np.broadcast_to(start, _shape(parameter))}


def _shape(parameter: Parameter) -> tuple[int, ...]:
    return (len(parameter.labels),) if parameter.labels else ()


def _variable(
    parameter: Parameter, prior: Prior | None, data: Mapping[str, Tensor], transformed: bool
) -> Tensor:
    options = _placement(parameter, prior) if transformed else {"default_transform": None}
    if prior is None:
        return pm.Flat(parameter.name, shape=_shape(parameter), **options)
    options |= {name: data[f"{parameter.name}_prior_{name}"] for name, _ in prior.arguments}
    return getattr(pm, prior.distribution)(parameter.name, shape=_shape(parameter), **options)


def _log_mean_exp(values: Tensor) -> Tensor:
    top = pytensor.gradient.disconnected_grad(values.max(axis=0))
    return top + pt.log(pt.exp(values - top).sum(axis=0) / values.shape[0])


def build(
    problem: Problem,
    inputs: Mapping[str, Any],
    priors: Mapping[str, Prior] | None,
    transformed: bool = False,
) -> Built:
    """Without `priors` they are flat. With them, a discrete choice is summed out."""
    with pm.Model(model=None) as model:
        data = {
            name: pm.Data(f"{name}_data", np.asarray(value, dtype=float))
            for name, value in inputs.items()
        }
        free = {
            p.name: _variable(p, priors[p.name] if priors else None, data, transformed)
            for p in problem.parameters
        }
        law, derived = problem.graph(data | free)
        reported = [
            free[q.name] if q.name in free else pm.Deterministic(q.name, derived[q.name])
            for q in problem.quantities
        ]
        terms = pm.logp(law.dist, data["observed"])
        pointwise = terms if law.pointwise is None else law.pointwise
        outputs = {
            "quantities": reported,
            "law": list(law.dist.owner.op.dist_params(law.dist.owner)),
        }
        if priors and problem.choice:
            each = terms.sum(axis=tuple(range(1, terms.ndim)))
            total = pm.Potential(problem.response, _log_mean_exp(each))
            weights = pt.exp(each - total) / each.shape[0]
            fitted = (law.fitted.T * weights).T.sum(axis=0)
            left_out = total - _log_mean_exp(each[:, None] - pointwise)
            outputs |= {"choice": [weights], "fitted": [fitted], "pointwise": [left_out]}
        else:
            model.register_rv(law.dist, problem.response, observed=data["observed"])
            total = terms.sum()
            outputs |= {
                "fitted": [law.fitted],
                "residual": [law.residual],
                "pointwise": [pointwise],
            }
            if law.cells:
                outputs["cells"] = list(law.cells)
    return Built(model, data, outputs | {"loglik": [total]}, law.dist.owner.op)
