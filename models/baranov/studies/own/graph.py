"""The graph of a user's own model. Its kernels are thin, and call routines that were checked."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.pytensorf import find_rng_nodes, rewrite_pregrad
from pytensor.gradient import disconnected_grad
from pytensor.graph import node_rewriter, rewrite_graph
from pytensor.graph.replace import clone_replace
from pytensor.graph.rewriting.basic import in2out

from baranov.compiler.cache import Source
from baranov.compiler.routines import Call, Routine, in_python, routines
from baranov.errors import InputError
from baranov.inference.model.engine import Engine
from baranov.inference.model.graph import Graph
from baranov.inference.model.sources import log_slope, natural_values, symbols_for
from baranov.lazy import Array, Tensor

_VALUE_TOLERANCE, _SLOPE_TOLERANCE = 1e-7, 1e-5


class Vector(NamedTuple):
    """A function of the point, with its length."""

    graph: Tensor
    size: int


def joined(graphs: Iterable[Tensor], sizes: Iterable[int]) -> Vector:
    parts = [pt.as_tensor(own).ravel().astype("float64") for own in graphs]
    return Vector(pt.concatenate(parts) if parts else pt.zeros(0), sum(sizes))


class Density(NamedTuple):
    terms: Vector  # of the likelihood, one for each unit that LOO leaves out
    rest: Tensor  # of it: a constraint, or what conditional terms leave of a joint density
    priors: Vector  # each free variable's, and last that of the potentials
    by_pymc: Tensor  # the sum of all three


@node_rewriter(None)
def _spell_out(graph: Any, node: Any) -> list[Tensor] | None:
    name = type(node.op).__name__
    if name == "LogAddExp":
        logs, axis = pt.stack(pt.broadcast_arrays(*node.inputs)), 0
    elif name in ("Softmax", "LogSoftmax", "LogSumExp"):
        (logs,), axis = node.inputs, node.op.axis
    else:
        return None
    top = disconnected_grad(logs.max(axis, keepdims=True))
    top = pt.switch(pt.isinf(top), 0.0, top)
    total = pt.log(pt.exp(logs - top).sum(axis, keepdims=True))
    if name in ("LogAddExp", "LogSumExp"):
        return [(top + total).squeeze(axis)]
    return [logs - top - total if name == "LogSoftmax" else pt.exp(logs - top - total)]


def _spelled_out(graphs: list[Tensor]) -> list[Tensor]:
    """A copy, with what simplexes and mixtures use in plain operations, which compile."""
    return list(rewrite_graph(clone_replace(graphs), include=(), custom_rewrite=in2out(_spell_out)))


def _simplified(graphs: list[Tensor]) -> list[Tensor]:
    """With every shape made a constant, and then stabilised as PyMC does before a gradient."""
    wanted = {"include": ("ShapeOpt", "canonicalize"), "exclude": ("local_view_op",)}
    return list(rewrite_pregrad(rewrite_graph(graphs, **wanted)))


def _close(found: Array, expected: Array, tolerance: float) -> bool:
    room = tolerance * (np.abs(expected) + 1e-3 * np.abs(expected).max(initial=0.0) + 1e-3)
    return bool((np.abs(found - expected) <= room).all())


class CheckedDensity:
    """The density and its gradient, as a routine that has agreed with PyMC.

    It takes the point, a weight for each term, and whether to add the priors. It gives their sum
    and its gradient, then the terms, the priors and the rest. The point is kept within `box`.
    """

    def __init__(self, point: Tensor, density: Density, box: tuple[Array, Array]) -> None:
        (self.size,), self.terms = point.type.shape, density.terms.size
        self.width = 2 + self.size + self.terms + density.priors.size
        parts = [density.terms.graph, density.priors.graph, density.rest, density.by_pymc]
        *parts, by_pymc = _simplified(parts)
        terms, priors, rest = _spelled_out(parts)
        given = pt.tensor(dtype="float64", shape=(self.size + self.terms + 1,))
        weights, with_priors = given[self.size : self.size + self.terms], given[-1] > 0

        def with_gradient(value: Tensor) -> Tensor:
            slopes = pytensor.grad(value, point, disconnected_inputs="ignore")
            return pt.concatenate([value[None], slopes])

        # A switch, since a prior may be undefined on a bound that the likelihood can reach.
        total = with_gradient((weights * terms).sum() + rest)
        total += pt.switch(with_priors, with_gradient(priors.sum()), 0.0)
        output = pt.concatenate([total, terms, priors, rest[None]])
        # On a bound itself the gradient may be 0 / 0, as a zero count's is at a rate of zero.
        output = clone_replace(output, {point: pt.clip(given[: self.size], *box)})
        self._reference = in_python([point], [with_gradient(by_pymc)])
        self._others = routines(given, output, self.width, busy=True)
        self.routine = next(self._others)

    def __call__(self, point: Array, weights: Array | float = 1.0, priors: bool = False) -> Array:
        return self.routine(np.concatenate([point, np.broadcast_to(weights, self.terms), [priors]]))

    def likelihood(self, point: Array) -> Array:
        return self(point)[: 1 + self.size]

    def posterior(self, point: Array) -> Array:
        return self(point, priors=True)[: 1 + self.size]

    def pointwise(self, point: Array) -> Array:
        return self(point)[1 + self.size :][: self.terms]

    def _agrees(self, point: Array) -> bool:
        found = self.posterior(point)
        try:
            (expected,) = self._reference(point)
        except (ArithmeticError, ValueError):
            return True
        if not np.isfinite(expected[0]):
            return True
        # PyTensor's full rewrites may mend a gradient that is undefined as it is written.
        known = np.isfinite(expected[1:])
        return (
            (self.routine.kind != "native" or bool(np.isfinite(found).all()))
            and _close(found[:1], expected[:1], _VALUE_TOLERANCE * np.sqrt(100 + self.terms))
            and _close(found[1:][known], expected[1:][known], _SLOPE_TOLERANCE)
        )

    def check(self, points: Array) -> None:
        """Goes on to the next backend until one agrees with PyMC."""
        while not all(map(self._agrees, points)):
            if (following := next(self._others, None)) is None:
                raise InputError(
                    "This model's density could not be reproduced as PyMC gives it, so nothing is "
                    "fitted. Sample it with pm.sample."
                )
            self.routine = following


class OwnGraph(Graph):
    def __init__(
        self,
        point: Tensor,
        density: CheckedDensity,
        vectors: Mapping[str, Vector],  # "quantities", "fitted", "residual" and "cells"
        random: list[Tensor],  # a new draw of each observed variable
        probes: Array,
    ) -> None:
        self.point, self.density, self.vectors = point, density, dict(vectors)
        self.random, self.probes = random, probes
        self.top_level = np.ones(density.width - density.size - density.terms - 2)
        self._routines: dict[str, Routine] = {}

    def routine(self, name: str) -> Routine:
        """The first backend's that gives what PyTensor does."""
        if name not in self._routines:
            graph, size = self.vectors[name]
            graph = pt.specify_shape(_simplified([graph])[0], size)
            reference = in_python([self.point], [graph])
            (plain,) = _spelled_out([graph])
            for routine in routines(self.point, plain, size, busy=name == "quantities"):
                pairs = ((routine(own), reference(own)[0]) for own in self.probes)
                self._routines[name] = routine
                if routine.kind == "python" or all(
                    np.allclose(*pair, 1e-7, 1e-300, equal_nan=True) for pair in pairs
                ):
                    break
        return self._routines[name]

    def key(self, engine: Engine) -> Hashable:
        """The kernels hold none of the model's own graph, so like models share them."""
        sizes = tuple(len(parameter.labels) for parameter in engine.problem.parameters)
        lengths = tuple(vector.size for vector in self.vectors.values())
        return "own", sizes, lengths, self.density.width, self.density.terms, engine.has_mode

    def inputs_for(self, name: str) -> dict[str, Any]:
        routine = self.routine(name) if name in self.vectors else self.density.routine
        return {"routine": routine, "top_level": self.top_level}

    def _called(self, values: Tensor, data: Mapping[str, Tensor], priors: bool) -> Tensor:
        weights = 1 + data["extra"] if "extra" in data else pt.ones(self.density.terms)
        weights = data["tempering"] * weights if "tempering" in data else weights
        given = pt.concatenate([values, weights, np.array([float(priors)])])
        return Call(self.density.width)(given, data["routine"])

    def _with_gradient(
        self, name: str, engine: Engine, point: Tensor, data: dict[str, Tensor]
    ) -> list[Tensor]:
        position, is_posterior = point, name == "posterior"
        if is_posterior:
            root = data["whitening"]
            position = data["centre"] + (root.dot(point) if engine.has_mode else root * point)
        u, parts = natural_values(engine.problem, engine.transform, position, data)
        values = pt.concatenate([pt.atleast_1d(part) for part in parts])
        out, jacobian = self._called(values, data, is_posterior), 0 * point[0]
        if is_posterior:
            jacobian += sum(
                log_slope(*pair) for pair in zip(engine.transform.links, u, strict=True)
            )
        known = {values: out[1 : 1 + self.density.size]}
        return [out[0] + jacobian, pytensor.grad(jacobian, point, known_grads=known)]

    def source(self, name: str, engine: Engine, inputs: Mapping[str, Any]) -> Source:
        data, size = symbols_for(inputs), self.density.size
        point = pt.tensor("point", dtype="float64", shape=(size,))
        if name in ("likelihood", "posterior"):
            outputs = self._with_gradient(name, engine, point, data)
        elif name in self.vectors:
            out = Call(self.vectors[name].size)(point, data["routine"])
            half = self.vectors[name].size // 2
            outputs = [out[:half], out[half:]] if name == "cells" else [out]
        else:
            out, end = self._called(point, data, False), 1 + size + self.density.terms
            logprior = pt.switch(data["top_level"] > 0, out[end:-1], 0.0).sum()
            outputs = [
                {"loglik": out[0], "pointwise": out[1 + size : end], "logprior": logprior}[name]
            ]
        used = set(pytensor.graph.traversal.ancestors(outputs))
        return point, {label: symbol for label, symbol in data.items() if symbol in used}, outputs

    @cached_property
    def _draw(self) -> Callable[..., list[Array]]:
        return in_python([self.point], self.random)

    def replicates(self, engine: Engine, points: Array, rng: np.random.Generator) -> Array:
        if not self.random:
            raise InputError("This model has no observed variable, so it cannot make new data.")
        generators = find_rng_nodes(self.random)
        for generator, own in zip(generators, rng.spawn(len(generators)), strict=True):
            generator.set_value(own)
        try:
            rows = [self._draw(own) for own in np.reshape(points, (-1, self.density.size))]
        except (NotImplementedError, TypeError, ValueError) as error:
            reason = str(error).partition("\n")[0].rstrip(".")
            raise InputError(
                f"PyMC cannot draw new data from this model: {reason}. A CustomDist needs random=."
            ) from None
        return np.array([np.concatenate(row, axis=None, dtype=float) for row in rows])
