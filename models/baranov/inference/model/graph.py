"""What the engine needs of a model, whoever wrote it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from baranov.compiler.cache import Source
from baranov.inference.model.builder import Symbols
from baranov.inference.model.parameters import Quantity
from baranov.lazy import Array, Tensor

if TYPE_CHECKING:
    from baranov.inference.model.engine import Engine


@dataclass(frozen=True)
class Prediction:
    """Curves at points that the user chooses. The formula sees each of their columns as at_NAME."""

    formula: Callable[[Symbols], Sequence[Tensor]]
    quantities: Sequence[Quantity]
    logits: bool = False  # whether it gives their logits, since a share near 1 loses its digits


class Graph(ABC):
    """A PyMC model, from which kernels are cut."""

    prediction: Prediction | None = None
    persist: bool = False  # whether its key describes it in every process, so kernels are kept

    @abstractmethod
    def key(self, engine: "Engine") -> Hashable:
        """Equal only for graphs that have the same kernels."""

    @abstractmethod
    def source(self, name: str, engine: "Engine", inputs: Mapping[str, Any]) -> Source:
        """The graph of a kernel. `Engine` lists their names."""

    @abstractmethod
    def replicates(self, engine: "Engine", points: Array, rng: np.random.Generator) -> Array:
        """New observations for each point. One that builds on others gets the real ones."""

    def inputs_for(self, name: str) -> dict[str, Any]:
        """What one kernel takes besides the problem's inputs."""
        return {}

    def simulate(self, engine: "Engine", point: Array, rng: np.random.Generator) -> Array:
        """A whole new experiment, with new groups if there are random effects."""
        point = np.append(point, rng.standard_normal(engine.effects_size))
        return self.replicates(engine, point, rng)[0]
