"""What `to_pymc` knows of its model and PyMC has no place for, kept for `from_pymc`."""

from typing import Any, NamedTuple

from baranov.distributions.likelihood import Likelihood
from baranov.inference.model.parameters import Quantity
from baranov.inference.model.problem import Observations, SearchHints
from baranov.lazy import Tensor


class Annotations(NamedTuple):
    """Variables that a user adds have none, and a copy of the model has none at all."""

    quantities: dict[Tensor, Quantity]
    likelihoods: dict[Tensor, tuple[Likelihood, Observations]]  # by observed variable
    # Each `Potential` is a "constraint", which bounds the search, or a summed-out "likelihood".
    roles: dict[Tensor, str]
    texts: dict[Tensor, str]  # each prior, and the model's equation, as Baranov prints them
    hints: SearchHints = SearchHints()
    headline: tuple[str, ...] = ()


def annotate(model: Any, annotations: Annotations) -> None:
    model.baranov_annotations = annotations


def annotations_of(model: Any) -> Annotations:
    found: Annotations = vars(model).get("baranov_annotations", Annotations({}, {}, {}, {}))
    return found
