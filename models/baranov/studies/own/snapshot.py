"""A copy of a PyMC model's graphs, with its data frozen, as functions of one parameter vector."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.distributions import transforms
from pymc.initial_point import make_initial_point_expression
from pymc.logprob.basic import transformed_conditional_logp
from pymc.logprob.utils import replace_rvs_by_values
from pymc.pytensorf import find_rng_nodes, replace_rng_nodes, reseed_rngs
from pytensor.graph.replace import clone_replace
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.type import RandomType

from baranov.compiler.routines import in_python
from baranov.errors import InputError, listing
from baranov.lazy import Array, Tensor

REAL = (-math.inf, math.inf)


@dataclass(frozen=True)
class Free:
    """A free variable, and its part of the parameter vector."""

    rv: Tensor
    value: Tensor  # stands for it in the densities
    bounds: tuple[float, float]
    # A transform that is more than two bounds, as a simplex's is. The value is then PyMC's own
    # unconstrained one, and the variable is derived from it.
    transform: Any
    initial: Array


def is_random(variable: Tensor) -> bool:
    return any(isinstance(own.type, RandomType) for own in ancestors([variable]))


def _bounds(rv: Tensor, transform: Any) -> tuple[float, float] | None:
    """None unless the transform does no more than keep every element between two numbers."""
    if transform is None:
        return REAL
    if isinstance(transform, transforms.LogTransform | transforms.LogExpM1):
        return 0.0, math.inf
    if isinstance(transform, transforms.LogOddsTransform):
        return 0.0, 1.0
    if not isinstance(transform, transforms.IntervalTransform):
        return None
    ends = [pt.as_tensor(end) for end in transform.get_a_and_b(rv.owner.inputs)[:2]]
    if any(map(is_random, ends)):
        return None
    lower, upper = map(np.unique, in_python([], ends)())
    return (float(lower[0]), float(upper[0])) if lower.size == upper.size == 1 else None


def _initial_values(model: Any, start: Mapping[str, Any], transformed: bool) -> list[Array]:
    """As `model.initial_point` gives them, which first spends a second probing the C compiler."""
    given = {model[name]: value for name, value in start.items()}
    graphs = make_initial_point_expression(
        free_rvs=model.free_RVs,
        rvs_to_transforms=model.rvs_to_transforms,
        initval_strategies=model.rvs_to_initial_values | given,
        return_transformed=transformed,
    )
    graphs = replace_rng_nodes(graphs)
    function = in_python([], list(graphs))
    reseed_rngs(find_rng_nodes(graphs), 0)
    return [own.astype(float) for own in function()]


def _checked_start(model: Any, rvs: Sequence[Tensor], start: Mapping[str, Any]) -> dict[str, Array]:
    names = {own: rv.name for rv in rvs for own in (rv.name, model.name_of(rv.name))}
    if unknown := [name for name in start if name not in names]:
        raise InputError(
            f"The model has no free variable {listing(unknown)}. Starts can be given for "
            f"{listing((model.name_of(rv.name) for rv in rvs), 20)}."
        )
    found, initial = {}, _initial_values(model, {}, False)
    for name, value in start.items():
        shape = initial[model.free_RVs.index(model[names[name]])].shape
        try:
            found[names[name]] = np.array(np.broadcast_to(np.asarray(value, dtype=float), shape))
        except (TypeError, ValueError):
            wanted = f"numbers of shape {shape}" if shape else "one number"
            raise InputError(f"The start of {name} must be {wanted}.") from None
    return found


def _free_variables(model: Any, rvs: Sequence[Tensor], start: Mapping[str, Any]) -> list[Free]:
    given = _checked_start(model, rvs, start) if start else {}
    natural, found = _initial_values(model, given, False), []
    for rv in rvs:
        place, transform = model.free_RVs.index(rv), model.rvs_to_transforms[rv]
        # Where the user has turned the transform off, the default one still gives the support.
        bounds = _bounds(rv, transform or transforms._default_transform(rv.owner.op, rv))
        if bounds or transform is None:
            own = Free(rv, rv.type(), bounds or REAL, None, natural[place])
        else:
            initial = _initial_values(model, given, True)[place]
            own = Free(rv, model.rvs_to_values[rv].type(), REAL, transform, initial)
        if (
            rv.name in given
            and not ((own.bounds[0] < own.initial) & (own.initial < own.bounds[1])).all()
        ):
            raise InputError(
                f"The start of {model.name_of(rv.name)} must lie inside the range of its prior"
                + ("." if own.transform else f", from {own.bounds[0]:g} to {own.bounds[1]:g}.")
            )
        found.append(own)
    return found


class Snapshot:
    """Later changes to the model or its data do not reach it."""

    def __init__(self, model: Any, rvs: Sequence[Tensor], start: Mapping[str, Any]) -> None:
        self.model, self.free = model, _free_variables(model, rvs, start)
        self.initial = np.concatenate([own.initial.ravel() for own in self.free])
        self.point = pt.tensor("point", dtype="float64", shape=self.initial.shape)
        self._values = {own.rv: own.value for own in self.free}
        self._values |= {rv: model.rvs_to_values[rv] for rv in model.observed_RVs}
        self._transforms = dict.fromkeys(self._values) | {
            own.rv: own.transform for own in self.free
        }
        self.slices: dict[Tensor, slice] = {}
        self._parts: dict[Tensor, Tensor] = {}
        end = 0
        for own in self.free:
            self.slices[own.rv] = slice(end, end := end + own.initial.size)
            part = self.point[self.slices[own.rv]]
            self._parts[own.value] = (
                part.reshape(own.initial.shape) if own.initial.ndim else part[0]
            )
        self._constants: dict[Tensor, Tensor] = {}

    def frozen(
        self, graphs: Sequence[Tensor], swaps: Mapping[Tensor, Tensor] | None = None
    ) -> list[Tensor]:
        """Of graphs in terms of the values: as functions of the point, with constants for data."""
        swaps = self._parts | dict(swaps or {})
        for own in ancestors([*graphs, *swaps.values()]):
            if isinstance(own, pytensor.compile.SharedVariable) and own not in self._constants:
                if isinstance(own.type, RandomType):
                    self._constants[own] = pytensor.shared(np.random.default_rng(0))
                else:
                    self._constants[own] = pt.constant(np.array(own.get_value()))
        for replacements in (swaps, self._parts | self._constants):
            graphs = clone_replace(list(graphs), replacements, rebuild_strict=False)
        return list(graphs)

    def functions(self, graphs: Sequence[Tensor]) -> list[Tensor]:
        """Of the model's own graphs: as functions of the point, given the observed data."""
        if not graphs:
            return []
        given = {"rvs_to_values": self._values, "rvs_to_transforms": self._transforms}
        return self.frozen(replace_rvs_by_values(list(graphs), **given))

    def densities(self) -> dict[Tensor, Tensor]:
        """Each variable's terms. Only one with a transform of its own has its Jacobian."""
        given = {"rvs_to_values": self._values, "rvs_to_transforms": self._transforms}
        terms = transformed_conditional_logp(list(self._values), **given, jacobian=True)
        return dict(zip(self._values, self.frozen(terms), strict=True))

    def pymc_density(self) -> Tensor:
        """The same in all, by PyMC's own `logp`, to check ours against."""
        model, kept = self.model, [own.rv for own in self.free if own.transform]
        others = [rv for rv in (*self._values, *model.potentials) if rv not in kept]
        total = model.logp(others, jacobian=False) + (model.logp(kept) if kept else 0.0)
        swaps = {}
        for own in self.free:
            value, transform = own.value, model.rvs_to_transforms[own.rv]
            if transform and not own.transform:
                low, high = own.bounds
                is_interval = isinstance(transform, transforms.IntervalTransform)
                value = (transforms.Interval(low, high) if is_interval else transform).forward(
                    value
                )
            swaps[model.rvs_to_values[own.rv]] = value
        return self.frozen([total], swaps)[0]

    def evaluated(self, graphs: Sequence[Tensor]) -> list[Array]:
        """At the initial point."""
        return in_python([self.point], list(graphs))(self.initial) if graphs else []
