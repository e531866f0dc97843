"""Reads a `pm.Model`: what it estimates, what it observes, and the graphs that join them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.transforms import SimplexTransform

from baranov.errors import InputError, listing
from baranov.inference.model.annotations import annotations_of
from baranov.inference.model.parameters import Parameter, Quantity, Series, SpecialParameter
from baranov.inference.model.priors import StatedPrior
from baranov.lazy import Array, Tensor
from baranov.studies.own import observations, structure
from baranov.studies.own.graph import Density, Vector, joined
from baranov.studies.own.snapshot import REAL, Free, Snapshot, is_random
from baranov.studies.own.variables import Axes, Observed, Outline, labels_of

_LONGEST_PROFILED, _MOST_PROFILED = 20, 60  # elements of one derived vector, and of all
_MOST_DERIVED = 5000


class ModelReading:
    """All is copied when it is made. Nothing is compiled."""

    def __init__(
        self,
        model: Any,
        start: Mapping[str, Any],
        potentials: Mapping[str, str],
        random_effects: Sequence[str],
    ) -> None:
        rvs = structure.free_variables(model)
        self._model, self.annotations = model, annotations_of(model)
        self._roles = structure.potential_roles(model, potentials)
        self.snapshot, self.has_start = Snapshot(model, rvs, start), bool(start)
        self.name_of = {rv: model.name_of(rv.name) for rv in rvs}
        self.centred = structure.centred_effects(model, rvs, self._roles)
        self.declared_effects = structure.declared_effects(model, rvs, random_effects)
        beliefs = [own for own, role in self._roles.items() if role == "prior"]
        self.in_potentials = structure.parents_of(model, beliefs)
        self._axes: dict[str, Axes] = {}
        self._warnings = [
            f"The missing values of {model.name_of(rv.name).removesuffix('_unobserved')} are "
            "left out."
            for rv in structure.imputed(model)
        ]
        self.parameters = [self._parameter(free) for free in self.snapshot.free]
        self.priors = {
            parameter.name: self._prior(free)
            for parameter, free in zip(self.parameters, self.snapshot.free, strict=True)
        }
        self.vectors: dict[str, Vector] = {}
        self.fixed_scatter: list[str] = []  # the observed variables with no dispersion parameter
        self.has_spike = self.has_twins = False  # what the search met
        self.derived = self._derived()
        observed = self._read_observed()
        statements = [
            self.annotations.texts.get(rv) or f"{own.name} ~ {observations.distribution_text(rv)}"
            for rv, own in zip(model.observed_RVs, observed, strict=False)
        ]
        statements += [f"{own.name} is a log-likelihood" for own in observed[len(statements) :]]
        self.outline = Outline(observed, self._axes, statements, self._warnings)

    def prior_draws(self, count: int, rng: np.random.Generator, data: bool) -> dict[str, Array]:
        model = self._model
        if self.in_potentials:
            raise InputError(
                "Part of this model's prior is a Potential, which cannot be drawn from. Write it "
                "as a distribution."
            )
        variables = [*self.name_of, *([*model.deterministics, *model.observed_RVs] if data else [])]
        try:
            drawn = pm.draw(
                self.snapshot.frozen(variables),
                count,
                random_seed=rng,
                mode=pytensor.compile.Mode("py", "fast_compile"),
            )
        except (NotImplementedError, TypeError, ValueError) as error:
            reason = str(error).partition("\n")[0].rstrip(".")
            raise InputError(
                f"PyMC cannot draw from this model's priors: {reason}. Each must be proper, and a "
                "CustomDist needs random=."
            ) from None
        names = (model.name_of(own.name) for own in variables)
        return {n: own if count > 1 else own[None] for n, own in zip(names, drawn, strict=True)}

    def _named(self, variable: Tensor, name: str, shape: tuple[int, ...]) -> list[str]:
        self._axes[name] = observations.axes_of(self._model, variable, shape)
        return labels_of(self._axes[name])

    def _parameter(self, free: Free) -> Parameter:
        name, (lower, upper) = self.name_of[free.rv], free.bounds
        start = free.initial.ravel() if free.initial.ndim else float(free.initial)
        if free.transform:
            name = f"{name}_unconstrained"
            labels = self._named(pt.scalar(name), name, free.initial.shape)
            meaning = f"{self.name_of[free.rv]}, as PyMC transforms it"
            return SpecialParameter(
                name, start, lower=lower, scale=1.0, labels=labels, kind="basis", meaning=meaning
            )
        labels = self._named(free.rv, name, free.initial.shape)
        if isinstance(known := self.annotations.quantities.get(free.rv), Parameter):
            return known
        at_bound = (
            "That is a limit of its prior. Widen that, or else use the interval and not the SE."
        )
        scale = 1.0 if math.isinf(lower) and math.isinf(upper) else None
        own = SpecialParameter(name, start, lower=lower, upper=upper, scale=scale, labels=labels)
        return (
            replace(own, at_bound=at_bound) if {lower, upper} - {-math.inf, 0, 1, math.inf} else own
        )

    def _prior(self, free: Free) -> StatedPrior:
        text = self.annotations.texts.get(free.rv) or observations.distribution_text(free.rv)
        if free.rv in self.in_potentials:
            text += " and a Potential"
        kind = (
            "LogNormal" if isinstance(free.rv.owner.op, pm.LogNormal) and not free.transform else ""
        )
        return StatedPrior(kind, text, free.bounds)

    def _derived(self) -> list[Quantity]:
        """The `Deterministic`s, long ones last; and the variables that have a transform."""
        model, snapshot = self._model, self.snapshot
        variables = [*(own.rv for own in snapshot.free if own.transform), *model.deterministics]
        graphs = dict(zip(variables, snapshot.functions(variables), strict=True))
        graphs = {own: graph for own, graph in graphs.items() if not is_random(graph)}
        shares = [own.rv for own in snapshot.free if isinstance(own.transform, SimplexTransform)]
        short: dict[Tensor, Quantity] = {}
        long: dict[Tensor, Quantity] = {}
        count = 0
        for variable, value in zip(graphs, snapshot.evaluated(list(graphs.values())), strict=True):
            name = model.name_of(variable.name)
            if count + value.size > _MOST_DERIVED:
                self._warnings.append(
                    f"{name} is not reported, since it has {value.size:,} values."
                )
            elif value.size:
                count += value.size
                labels = self._named(variable, name, value.shape)
                lower, upper = (0, 1) if variable in shares else REAL
                own = self.annotations.quantities.get(variable) or Quantity(
                    name, lower=lower, upper=upper, labels=labels
                )
                profiled = sum(len(other.names) for other in short.values()) + value.size
                too_long = value.size > _LONGEST_PROFILED or (labels and profiled > _MOST_PROFILED)
                if too_long or isinstance(own, Series):
                    long[variable] = Series(**vars(own))
                else:
                    short[variable] = own
        found = short | long
        sizes = [len(snapshot.initial), *(len(own.names) for own in found.values())]
        self.vectors["quantities"] = joined(
            [snapshot.point, *(graphs[own] for own in found)], sizes
        )
        return list(found.values())

    def _read_density(self) -> dict[Tensor, Tensor]:
        """Returns the terms of each part of the likelihood."""
        snapshot, roles = self.snapshot, self._roles
        densities = snapshot.densities() | dict(
            zip(roles, snapshot.functions(list(roles)), strict=True)
        )
        if random := [own.name for own, graph in densities.items() if is_random(graph)]:
            raise InputError(
                f"The density of {listing(random)} changes from one call to the next, as under "
                "pm.Minibatch or with a .dist() that is no part of the model. Give it all its data."
            )

        def total(role: str) -> Tensor:
            parts = (densities[own].sum() for own in roles if roles[own] == role)
            return sum(parts, pt.constant(np.float64(0)))

        parts = [*self._model.observed_RVs, *(own for own in roles if roles[own] == "likelihood")]
        terms, rest = {own: densities[own] for own in parts}, total("constraint")
        for rv, (likelihood, _) in self.annotations.likelihoods.items():
            if likelihood.pointwise is not None:  # each unit's density, given the others
                (terms[rv],) = snapshot.functions([likelihood.pointwise])
                rest += densities[rv].sum() - terms[rv].sum()
        self._shapes = [own.shape for own in snapshot.evaluated(list(terms.values()))]
        priors = [*(densities[own.rv].sum() for own in snapshot.free), total("prior")]
        self.density = Density(
            joined(terms.values(), map(math.prod, self._shapes)),
            rest,
            joined(priors, [len(priors)]),
            snapshot.pymc_density(),
        )
        return terms

    def _read_observed(self) -> list[Observed]:
        model, parts, observed = self._model, self._read_density(), []
        data = self.snapshot.frozen([model.rvs_to_values[rv] for rv in model.observed_RVs])
        values_of = dict(zip(model.observed_RVs, self.snapshot.evaluated(data), strict=True))
        self.is_summed = len(parts) > len(values_of)  # a Potential's term may hold many data
        self.count = 0  # of the numbers that were free to vary
        for variable, shape in zip(parts, self._shapes, strict=True):
            name, values = model.name_of(variable.name), values_of.get(variable, np.empty(0))
            axes, term_axes = (
                observations.axes_of(model, variable, own) for own in (values.shape, shape)
            )
            if variable not in values_of:
                observed.append(Observed(name, axes, values, term_axes, np.empty(0), ""))
                self.count += math.prod(shape)
                continue
            if shape != values.shape[: len(shape)]:
                term_axes = {f"{name}_unit": np.arange(math.prod(shape))}
            if kept := observations.kept_axes(model, variable):
                name, axes, term_axes = *kept, kept[1]
            x = observations.covariate_of(model, variable, axes)
            observed.append(Observed(name, axes, values, term_axes, *x))
            self.count += observations.freedom_of(model, variable, values)
        self.log_gaps = np.concatenate(
            [
                observations.log_gaps(own.values.ravel())
                if own.values.dtype.kind == "f" and own.values.size == own.terms
                else np.full(own.terms, -np.inf)
                for own in observed
            ]
        )
        self._read_fitted(observed)
        return observed

    def _read_fitted(self, observed: list[Observed]) -> None:
        model, snapshot, rvs = self._model, self.snapshot, self._model.observed_RVs
        parts = [observations.parts_of(model, rv) for rv in rvs]
        sizes = [own.values.size for own in observed]
        # A copy of the variable, since the variable itself would be replaced by its data.
        draws = [rv.owner.clone().outputs[rv.index] for rv in rvs]
        count = len(rvs)
        graphs = snapshot.functions(
            [*(own.fitted for own in parts), *(own.residual for own in parts), *draws]
        )
        self.random = graphs[2 * count :]
        for name, own in (("fitted", graphs[:count]), ("residual", graphs[count : 2 * count])):
            known = (pt.constant(np.nan) if is_random(graph) else graph for graph in own)
            spread = [
                it + np.zeros(data.values.shape) for it, data in zip(known, observed, strict=False)
            ]
            self.vectors[name] = joined(spread, sizes)
        cells = [own.cells for own in parts if own.cells]
        if len(cells) == len(observed):
            pairs = [pt.broadcast_arrays(*pair) for pair in cells]
            graphs = snapshot.functions([pair[side] for side in (0, 1) for pair in pairs])
            self.vectors["cells"] = joined(graphs, (own.size for own in snapshot.evaluated(graphs)))
        self.informed_by = {
            own.name: structure.parents_of(model, rv.owner.inputs)
            for rv, own in zip(rvs, observed, strict=False)
        }
