"""A user's observed variables: their names and axes, fitted values, residuals and cells."""

import math
from contextlib import suppress
from inspect import signature
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.custom import CustomDistRV
from pymc.distributions.distribution import support_point
from pymc.distributions.moments.means import mean
from pymc.printing import str_for_dist
from pytensor.graph.replace import clone_replace
from pytensor.graph.traversal import ancestors

from baranov.compiler.routines import in_python
from baranov.inference.model.annotations import annotations_of
from baranov.lazy import Array, Tensor
from baranov.studies.own.snapshot import is_random
from baranov.studies.own.variables import Axes, labels_of


class Parts(NamedTuple):
    """Of one observed variable, in terms of the model's own variables."""

    fitted: Tensor  # NaN where PyMC gives no centre
    residual: Tensor
    cells: tuple[Tensor, Tensor] | None  # observed and expected counts, if these fix the variance


def axes_of(model: Any, variable: Tensor, shape: tuple[int, ...]) -> Axes:
    """A dimension with no coordinates, or with repeated ones, is numbered from 0."""
    dims, axes = model.named_vars_to_dims.get(variable.name) or (), {}
    for axis, size in enumerate(shape):
        dim = dims[axis] if axis < len(dims) else None
        given = model.coords.get(dim) or ()
        values = np.array(given)
        if values.ndim != 1 or values.dtype.kind not in "iufU":
            values = np.array([str(own) for own in given])
        if dim is None or dim in axes:
            dim = f"{model.name_of(variable.name)}_dim_{axis}"
        axes[str(dim)] = (
            values if len(set(values.tolist())) == len(values) == size else np.arange(size)
        )
    return axes


def covariate_of(model: Any, rv: Tensor, axes: Axes) -> tuple[Array, str]:
    """What to draw a vector against: its one `pm.Data`, or else its own numeric coordinates."""
    if len(axes) != 1:
        return np.empty(0), ""
    ((dim, coordinates),), used = axes.items(), set(ancestors(rv.owner.inputs))
    shared = [
        own
        for own in model.data_vars
        if own in used and isinstance(own, pytensor.compile.SharedVariable)
    ]
    alike = [own for own in shared if own.get_value().shape == coordinates.shape]
    if len(alike) == 1 and alike[0] not in set(ancestors([model.rvs_to_values[rv]])):
        return np.array(alike[0].get_value(), dtype=float), model.name_of(alike[0].name)
    if coordinates.dtype.kind != "U" and (coordinates != np.arange(len(coordinates))).any():
        return coordinates.astype(float), dim
    return np.empty(0), ""


def distribution_text(rv: Tensor) -> str:
    """As PyMC prints it; but plain numbers are named, since PyMC may hold a rate as a scale."""
    text, op = str(str_for_dist(rv).partition(" ~ ")[2]), rv.owner.op
    kind = text.partition("(")[0]
    with suppress(AttributeError, TypeError, ValueError):
        names = list(signature(getattr(pm, kind).logp).parameters)[1:]
        given = list(op.dist_params(rv.owner))
        if given and not any(map(is_random, given)):
            numbers = [np.unique(own).item() for own in in_python([], given)()]
            pairs = [pair for pair in zip(names, numbers, strict=True) if pair != ("loc", 0)]
            return f"{kind}({', '.join(f'{name}={number:g}' for name, number in pairs)})"
    return text.replace("<constant>", "...")


def log_gaps(values: Array) -> Array:
    """How far each value lies from the nearest other, or from zero."""
    distinct, places = np.unique(np.append(values, 0.0), return_inverse=True)
    gaps = np.diff(distinct, prepend=-np.inf, append=np.inf)
    return np.log(np.nan_to_num(np.minimum(gaps[:-1], gaps[1:]), posinf=1.0))[places[:-1]]


def kept_axes(model: Any, rv: Tensor) -> tuple[str, Axes] | None:
    """The user's own name and labels, for what PyMC keeps of a variable with missing values."""
    name = rv.name.removesuffix("_observed")
    if f"{name}_unobserved" not in model.named_vars or rv.ndim != 1:
        return None
    missing = model[f"{name}_unobserved"]
    marks = {rv: pt.ones(model.rvs_to_values[rv].shape, rv.dtype)}
    marks[missing] = pt.zeros(in_python([], [missing.shape])()[0], missing.dtype)
    (kept,) = in_python([], [clone_replace(model[name], marks, rebuild_strict=False)])()
    axes = axes_of(model, model[name], kept.shape)
    labels = next(iter(axes.values())) if len(axes) == 1 else np.array(labels_of(axes))
    return model.name_of(name), {f"{'_'.join(axes)}_observed": labels[kept.ravel() == 1]}


def _centre(rv: Tensor) -> Tensor:
    if not isinstance(rv.owner.op, CustomDistRV):  # whose support point may be a mere zero
        for moment in (mean, support_point):
            try:
                return moment(rv)
            except Exception:  # PyMC has several errors for a moment that it lacks
                continue
    return pt.constant(np.nan)


def _quantile_residual(rv: Tensor, value: Tensor) -> Tensor:
    """The normal score of the value's place in its distribution.

    Where the value itself has a chance, as a count or a censored value has, it is of its middle.
    """
    is_count = np.dtype(rv.dtype).kind != "f"
    below = value - (1 if is_count else 1e-12 * abs(value) + 1e-300)
    try:
        share = sum(pt.exp(pm.logcdf(rv, own, warn_rvs=False)) for own in (below, value)) / 2
    except Exception:  # as above
        return pt.constant(np.nan)
    return -math.sqrt(2) * pt.erfcinv(2 * pt.clip(share, 1e-300, 1 - 1e-16))


def parts_of(model: Any, rv: Tensor) -> Parts:
    if rv in (known := annotations_of(model).likelihoods):
        likelihood, observations = known[rv]
        cells = likelihood.cells if observations.counts and not observations.totals else None
        return Parts(likelihood.fitted, likelihood.residual, cells)
    op, value = rv.owner.op, model.rvs_to_values[rv]
    if isinstance(op, pm.Normal | pm.LogNormal):
        mu, sigma = op.dist_params(rv.owner)
        if isinstance(op, pm.LogNormal):
            return Parts(pt.exp(mu), (pt.log(value) - mu) / sigma, None)
        return Parts(mu, (value - mu) / sigma, None)
    centre = _centre(rv)
    if isinstance(op, pm.Multinomial):
        return Parts(centre, (value - centre) / pt.sqrt(centre), (value, centre))
    cells = (value, centre) if isinstance(op, pm.Poisson) else None
    if isinstance(op, pm.Binomial):
        trials = op.dist_params(rv.owner)[0]
        cells = pt.stack([value, trials - value]), pt.stack([centre, trials - centre])
    return Parts(centre, _quantile_residual(rv, value), cells)


def freedom_of(model: Any, rv: Tensor, values: Array) -> int:
    """How many of its numbers were free to vary."""
    if rv in (known := annotations_of(model).likelihoods):
        return known[rv][1].count
    if isinstance(rv.owner.op, pm.Multinomial | pm.DirichletMultinomial | pm.Dirichlet):
        return values.size - values.size // values.shape[-1]
    if isinstance(rv.owner.op, pm.Binomial):  # a class with no trials says nothing
        trials = rv.owner.op.dist_params(rv.owner)[0]
        if not is_random(trials):
            return int(
                np.count_nonzero(np.broadcast_to(in_python([], [trials])()[0], values.shape))
            )
    return values.size
