"""Builds the PyMC model of a problem. Every estimate, draw and simulation comes from it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from baranov.distributions.draws import number_of
from baranov.distributions.likelihood import Likelihood, safe_log
from baranov.inference.model.annotations import Annotations, annotate
from baranov.inference.model.builder import Builder
from baranov.inference.model.density_table import height_at
from baranov.inference.model.parameters import Parameter, dims_of, traits, typical_change
from baranov.inference.model.priors import Prior, TabulatedPrior, support
from baranov.inference.model.problem import Problem
from baranov.inference.model.transform import allowed_range
from baranov.lazy import Array, Tensor, in_double_precision, pm, pt, pytensor

if TYPE_CHECKING:
    from baranov.inference.model.model_function import ModelFunction


@dataclass
class Built:
    model: Any
    data: dict[str, Tensor]
    lengths: list[Tensor]  # PyMC's own variables for the shape of the observations
    free: list[Tensor]  # in the order of the problem's parameters
    outputs: dict[str, list[Tensor]]  # what kernels can be made of, in terms of the free variables
    distribution: Any  # the operation that draws the observations
    scores: Tensor | None  # the random effects, as standard normal [effect, group]
    typical: list[Tensor]  # with predictors, each plain parameter's value for a typical group
    log_priors: list[Callable[[Tensor], Tensor]]  # of each free variable


def prior_inputs(priors: Mapping[str, Prior], parameters: Sequence[Parameter]) -> dict[str, Any]:
    """A default prior is stretched to each label's own units. A user's is taken as it is."""
    if not priors:
        return {}
    inputs: dict[str, Any] = {}
    for parameter in parameters:
        prior, units = priors[parameter.name], traits(parameter).units
        if isinstance(prior, TabulatedPrior):
            inputs[f"{parameter.name}_prior_pieces"] = prior.table.pieces.T
            inputs[f"{parameter.name}_prior_tails"] = prior.table.tails
            inputs[f"{parameter.name}_prior_limits"] = np.nan_to_num(support(prior))
        stretch = units if prior == parameter.prior else 1 + 0 * units
        for argument, value in prior.arguments:
            if prior.distribution == "LogNormal":
                value = value + np.log(stretch) if argument == "mu" else value + 0 * stretch
            else:
                value = value * stretch
            inputs[f"{parameter.name}_prior_{argument}"] = value
    return inputs


def _log_mean_exp(values: Tensor) -> Tensor:
    top = pytensor.gradient.disconnected_grad(values.max(axis=0))
    return top + pt.log(pt.exp(values - top).sum(axis=0) / values.shape[0])


def _arguments(parameter: Parameter, prior: Prior, data: Mapping[str, Tensor]) -> dict[str, Tensor]:
    return {name: data[f"{parameter.name}_prior_{name}"] for name, _ in prior.arguments}


def _tabulated(
    parameter: Parameter, prior: Prior, data: Mapping[str, Tensor]
) -> Callable[[Tensor], Tensor]:
    """Its log-density."""
    pieces, tails, limits = (
        data[f"{parameter.name}_prior_{own}"] for own in ("pieces", "tails", "limits")
    )
    has_lower, has_upper = np.isfinite(support(prior))

    def logp(value: Tensor) -> Tensor:
        above = safe_log(value - limits[0]) if has_lower else 0.0
        below = safe_log(limits[1] - value) if has_upper else 0.0
        return height_at(pt, above - below if has_lower or has_upper else value, pieces, tails)

    return logp


def _for_kernels(parameter: Parameter, prior: Prior | None, data: Mapping[str, Tensor]) -> Tensor:
    """With no transform, since the engine has coordinates of its own."""
    shape = (len(parameter.labels),) if parameter.labels else ()
    options = {"shape": shape, "dims": dims_of(parameter) or None, "default_transform": None}
    if prior is None or isinstance(prior, TabulatedPrior):  # whose density `Built` has
        return pm.Flat(parameter.name, **options)
    distribution = getattr(pm, prior.distribution)
    return distribution(parameter.name, **_arguments(parameter, prior, data), **options)


def _inside_start(parameter: Parameter) -> Array:
    lower, upper = parameter.lower, parameter.upper
    step = np.minimum(upper - lower, typical_change(parameter)) / 10
    start = np.asarray(parameter.start, dtype=float)
    inside = (lower < start) & (start < upper)
    return np.where(inside, start, np.clip(start, lower + step, upper - step))


def _for_users(parameter: Parameter, prior: Prior | None, data: Mapping[str, Tensor]) -> Tensor:
    """With the transform and the start that PyMC's own samplers need.

    The start is the distribution's support point, since `initval` would stop `pm.do` and its like.
    """
    limits = allowed_range(parameter, prior) if prior else (parameter.lower, parameter.upper)
    lower, upper = (float(end) if math.isfinite(end) else None for end in limits)
    bounded = lower is not None or upper is not None
    options = {
        "shape": (len(parameter.labels),) if parameter.labels else (),
        "dims": dims_of(parameter) or None,
        "default_transform": pm.distributions.transforms.Interval(lower, upper)
        if bounded
        else None,
    }
    if prior is None:
        return pm.CustomDist(
            parameter.name,
            _inside_start(parameter),
            logp=lambda value, start: pt.zeros_like(value),
            support_point=lambda rv, size, start: pt.full(options["shape"], start),
            **options,
        )
    if isinstance(prior, TabulatedPrior):
        table, shares = prior.table, prior.table.cdf(np.array(limits))
        logp = _tabulated(
            parameter, prior, {name: pt.constant(own.get_value()) for name, own in data.items()}
        )
        return pm.CustomDist(
            parameter.name,
            logp=logp,
            random=lambda rng, size: table.ppf(rng.uniform(*shares, size)),
            support_point=lambda rv, size: pt.full(options["shape"], table.ppf(shares.mean())),
            **options,
        )
    distribution, arguments = getattr(pm, prior.distribution), _arguments(parameter, prior, data)
    if limits == support(prior):
        return distribution(parameter.name, **arguments, **options)
    if "lower" in arguments:
        return distribution(
            parameter.name, **arguments | {"lower": limits[0], "upper": limits[1]}, **options
        )
    return pm.Truncated(
        parameter.name, distribution.dist(**arguments), lower=lower, upper=upper, **options
    )


def _distribution_of(m: Builder, model: Any) -> Likelihood:
    """The fitted values and residuals of an observed variable that PyMC itself made."""
    if m.distribution:
        return m.distribution
    (variable,) = model.observed_RVs
    mu, sigma = variable.owner.op.dist_params(variable.owner)
    if isinstance(variable.owner.op, pm.LogNormal):
        return Likelihood(variable, pt.exp(mu), (pt.log(m.observed) - mu) / sigma)
    if not isinstance(variable.owner.op, pm.Normal):
        raise TypeError(
            "Give a distribution other than pm.Normal and pm.LogNormal to Builder.observe."
        )
    return Likelihood(variable, mu, (m.observed - mu) / sigma, cells=m.cells)


def _summed_out(
    problem: Problem,
    distribution: Likelihood,
    terms: Tensor,
    pointwise: Tensor,
    penalty: Tensor | float,
) -> dict[str, list[Tensor]]:
    """The first axis of the terms runs over the values of the choice, all equally likely."""
    each = terms.sum(axis=tuple(range(1, terms.ndim))) - penalty
    total = pm.Potential(problem.description.response, _log_mean_exp(each))
    weights = pt.exp(each - total) / each.shape[0]
    return {
        "loglik": [total],
        "discrete": [weights],
        "fitted": [(distribution.fitted.T * weights).T.sum(axis=0)],
        "pointwise": [total - _log_mean_exp(each[:, None] - pointwise)],
    }


def _random_effects(m: Builder, model: Any, problem: Problem) -> Tensor:
    """Non-centred: each group's deviations are its standard normal scores, mixed and scaled."""
    random_effects, grouping = problem.random_effects, problem.observations.grouping
    assert random_effects and grouping
    model.add_coords({"effect": random_effects.sds, "effect_group": grouping.labels})
    scores = pm.Normal("effect_scores", dims=("effect", "effect_group"))
    root = random_effects.root(m.variable)
    m.deviations = [sum(entry * scores[j] for j, entry in enumerate(row)) for row in root]
    m.report(**random_effects.correlations(m.variable))
    return scores


def _report_effects(m: Builder, graph: "ModelFunction") -> dict[str, Tensor]:
    """Returns the typical value of each parameter that the model has without its formulas."""
    typical = m.typical()
    for predictor in graph.predictors:
        if predictor.by_level:
            m.report(**{f"{predictor.parameter}_typical": typical.parameter(predictor.parameter)})
        if predictor.contrasts:
            m.report(**{predictor.contrasts: predictor.differences(m.variable)})
    return {q.name: typical.parameter(q.name) for q in graph.plain if isinstance(q, Parameter)}


def build(
    graph: "ModelFunction",
    problem: Problem,
    inputs: Mapping[str, Any],
    priors: Mapping[str, Prior] | None,
    for_users: bool = False,
) -> Built:
    """Without `priors` they are flat. With them, a discrete choice is summed out."""
    axes, summed, scores = graph.axes(), bool(priors and problem.discrete), None
    labels = {dim: quantity.labels for quantity in problem.quantities for dim in dims_of(quantity)}
    make = _for_users if for_users else _for_kernels
    with in_double_precision(), pm.Model(coords=axes | labels, model=None) as model:
        data = {
            name: pm.Data(
                f"{name}_data",
                np.asarray(value, dtype=float),
                dims=tuple(axes) if name == "observed" else None,
            )
            for name, value in inputs.items()
        }

        def variable(parameter: Parameter) -> Tensor:
            if for_users and traits(parameter).latent:
                return pm.Normal(parameter.name)
            return make(parameter, priors[parameter.name] if priors else None, data)

        m = Builder(data, problem.quantities, variable, summed, graph.predictors)
        if problem.random_effects:
            scores = _random_effects(m, model, problem)
        graph.function(m)
        typical = _report_effects(m, graph)
        free = [m.variable(p.name) for p in problem.parameters]
        distribution = _distribution_of(m, model)
        terms = pm.logp(distribution.dist, m.observed)
        pointwise = terms if distribution.pointwise is None else distribution.pointwise
        if problem.observations.grouping and not summed:
            places = pt.zeros_like(data["groups"])[pt.cast(data["group_of_term"], "int64")]
            pointwise = pt.inc_subtensor(places, terms)
        if summed:
            penalty = 0.0 if m.penalty is None else m.penalty
            outputs = _summed_out(problem, distribution, terms, pointwise, penalty)
        else:
            whole = terms.sum()
            if m.penalty is not None:
                whole += pm.Potential("constraint", -m.penalty)
            latent = [m.variable(p.name) for p in problem.parameters if traits(p).latent]
            outputs = {
                "loglik": [whole - sum(pt.sqr(score) / 2 for score in latent if not priors)],
                "pointwise": [pointwise],
                "cells": list(distribution.cells or ()),
            }
            outputs |= {"fitted": [distribution.fitted], "residual": [distribution.residual]}
            outputs |= m.kernels
    if for_users:
        known = {model[q.name]: q for q in problem.quantities if q.name in model.named_vars}
        likelihoods = dict.fromkeys(model.observed_RVs, (distribution, problem.observations))
        roles = dict.fromkeys(model.potentials, "likelihood" if summed else "constraint")
        headline = tuple(problem.description.headline)
        texts = dict.fromkeys(model.observed_RVs, problem.description.equation)
        texts |= {model[name]: str(own) for name, own in (priors or {}).items() if name in model}
        annotate(model, Annotations(known, likelihoods, roles, texts, problem.hints, headline))
    # Copied together, the two share their terms, and so does their gradient.
    outputs["with_terms"] = [*outputs["loglik"], *outputs["pointwise"]]
    if not summed:  # else they may differ by option, and come from that option's own model
        outputs["quantities"] = [model[quantity.name] for quantity in problem.quantities]
    number = pt.constant(np.float64(number_of(distribution.dist)))
    outputs["distribution"] = [
        number,
        *distribution.dist.owner.op.dist_params(distribution.dist.owner),
    ]
    outputs["plain"] = [
        typical[q.name] if q.name in typical else model[q.name] for q in graph.plain
    ]
    log_priors = [
        _tabulated(parameter, priors[parameter.name], data)
        if priors and isinstance(priors[parameter.name], TabulatedPrior)
        else partial(pm.logp, variable)
        for parameter, variable in zip(problem.parameters, free, strict=True)
    ]
    lengths = [model.dim_lengths[dim] for dim in axes]
    return Built(
        model,
        data,
        lengths,
        free,
        outputs,
        distribution.dist.owner.op,
        scores,
        list(typical.values()),
        log_priors,
    )
