"""Which of a model's variables take part, and which of them are random effects."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
from pytensor.graph.traversal import ancestors
from pytensor.tensor.math import Dot

from baranov.errors import InputError, listing, require_choice
from baranov.inference.model.annotations import annotations_of
from baranov.lazy import Array, Tensor

_FEWEST_SHIFTED = 5  # fewer, about a mean and with a fixed SD, are more likely a factor's levels


def parents_of(model: Any, graphs: Sequence[Tensor]) -> list[Tensor]:
    """The free variables that these depend on, other than through another random variable."""
    found = set(ancestors(graphs, blockers=model.basic_RVs))
    return [rv for rv in model.free_RVs if rv in found]


def imputed(model: Any) -> list[Tensor]:
    """The variables that PyMC makes for missing observations, if nothing is built on them."""
    inputs = [own for rv in model.basic_RVs for own in rv.owner.inputs]
    used = parents_of(model, [*inputs, *model.potentials])
    made = {rv.name.removesuffix("_observed") + "_unobserved" for rv in model.observed_RVs}
    return [rv for rv in model.free_RVs if rv.name in made and rv not in used]


def free_variables(model: Any) -> list[Tensor]:
    if not isinstance(model, pm.Model):
        raise InputError(f"from_pymc takes a pm.Model, not {type(model).__name__}.")
    left_out = imputed(model)
    rvs = [rv for rv in model.free_RVs if rv not in left_out]
    if not rvs:
        raise InputError("The model has no free variable to estimate. Give a parameter a prior.")
    if discrete := [rv.name for rv in rvs if np.dtype(rv.dtype).kind != "f"]:
        raise InputError(
            f"{listing(discrete)} is a discrete parameter, and both the search and NUTS need "
            "gradients. Sum it out, as pm.Mixture does; make it continuous; or fix it with pm.do, "
            "and compare its values as models."
        )
    if single := [rv.name for rv in rvs if rv.dtype != "float64"]:
        raise InputError(
            f"{listing(single)} is in single precision, which is too coarse for standard errors. "
            "Build the model with pytensor.config.floatX = 'float64'."
        )
    return rvs


def potential_roles(model: Any, given: Mapping[str, str]) -> dict[Tensor, str]:
    named = {model.name_of(own.name): own for own in model.potentials}
    roles = dict(annotations_of(model).roles)
    for name, role in given.items():
        if model.name_of(name) not in named:
            raise InputError(
                f"The model has no Potential {name!r}. It has {listing(named) or 'none'}."
            )
        require_choice(f"role for the Potential {name},", role, ("likelihood", "prior"))
        roles[named[model.name_of(name)]] = role
    if unknown := [name for name, own in named.items() if own not in roles]:
        raise InputError(
            f"The Potential {listing(map(repr, unknown))} could be part of the likelihood or of "
            "the prior, and AIC and LOO depend on which. Say so, as in "
            f"from_pymc(model, potentials={{{unknown[0]!r}: 'likelihood'}}) or 'prior'."
        )
    if not (model.observed_RVs or "likelihood" in roles.values()):
        raise InputError("The model has no data. Give one of its variables observed=.")
    return roles


def centred_effects(
    model: Any, rvs: Sequence[Tensor], roles: Mapping[Tensor, str]
) -> dict[Tensor, list[Tensor]]:
    """The variables whose own distribution has free parameters, each with those."""
    data = [own for rv in model.observed_RVs for own in rv.owner.inputs]
    informed = parents_of(model, [*data, *(own for own in roles if roles[own] != "prior")])
    found = {}
    for rv in rvs:
        parents = parents_of(model, rv.owner.inputs)
        # One parameter that bounds or scales another, as L50 does L95, makes no hierarchy.
        is_lone = not rv.ndim and not any(parents_of(model, own.owner.inputs) for own in parents)
        is_plain = {*parents} <= {*informed} and (is_lone or isinstance(rv.owner.op, pm.Uniform))
        is_series = type(rv.owner.op).__module__ == pm.distributions.timeseries.__name__
        if is_series or (parents and not is_plain):
            found[rv] = parents
    for potential in (own for own in roles if roles[own] == "prior"):
        joined = parents_of(model, [potential])
        if above := [rv for rv in joined if rv not in informed]:
            found |= {rv: above for rv in joined if rv in informed and rv.ndim}
    return found | _rotated_effects(model, data)


def _rotated_effects(model: Any, data: Sequence[Tensor]) -> dict[Tensor, list[Tensor]]:
    """The vectors that the root of an estimated covariance multiplies, as in a latent GP."""

    def core_op(variable: Tensor) -> Any:
        return variable.owner and getattr(variable.owner.op, "core_op", variable.owner.op)

    found: dict[Tensor, list[Tensor]] = {}
    for product in ancestors(data, blockers=model.basic_RVs):
        if isinstance(core_op(product), Dot):
            root, scores = product.owner.inputs
            above = parents_of(model, [root])
            if above and type(core_op(root)).__name__ == "Cholesky":
                found |= dict.fromkeys(parents_of(model, [scores]), above)
    return found


def declared_effects(model: Any, rvs: Sequence[Tensor], names: Sequence[str]) -> list[Tensor]:
    named = {model.name_of(rv.name): rv for rv in rvs}
    for name in names:
        require_choice("free variable", model.name_of(name), named)
    return [named[model.name_of(name)] for name in names]


def confounded_effects(
    slices: Mapping[Tensor, slice], point: Array, gradient: Callable[[Array], Array], terms: int
) -> dict[Tensor, list[Tensor]]:
    """The vectors that are non-centred random effects, each with its SD or its mean.

    To stretch or shift such a vector does to the likelihood just what some smaller variable does,
    so only its prior parts them. That is tested on the `gradient` at the point, under random
    weights for the terms.
    """
    sizes = {rv: place.stop - place.start for rv, place in slices.items()}
    if max(sizes.values()) < 2:
        return {}
    rng = np.random.default_rng(0)
    slopes = np.array([gradient(rng.normal(size=terms)) for _ in range(min(len(point), 100) + 5)])
    if not np.isfinite(slopes).all():
        return {}
    norms = np.linalg.norm(slopes, axis=0)
    found: dict[Tensor, list[Tensor]] = {}
    for rv, place in slices.items():
        others = [own for own in slices if sizes[own] < min(sizes[rv], 100)]
        columns = [i for own in others for i in range(len(point))[slices[own]] if norms[i] > 0]
        if sizes[rv] < 2 or not 0 < len(columns) < min(terms, len(slopes)) - 1:
            continue
        moves = [point[place], np.ones(sizes[rv])][: 2 if sizes[rv] >= _FEWEST_SHIFTED else 1]
        basis, shares = slopes[:, columns] / norms[columns], np.zeros(len(point))
        for move in moves:
            change = slopes[:, place] @ move
            if (size := np.linalg.norm(change)) > 1e-6 * norms[place] @ np.abs(move):
                shares[columns] = np.linalg.lstsq(basis, change / size)[0]
                if np.linalg.norm(basis @ shares[columns] - change / size) < 1e-9:
                    alike = [own for own in others if np.abs(shares[slices[own]]).max() > 1e-6]
                    found.setdefault(rv, []).extend(alike)
    return found
