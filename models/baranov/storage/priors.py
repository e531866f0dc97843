"""Priors in the saved format. Each is a list: its distribution's name, then what describes it."""

from collections.abc import Mapping
from typing import Any

from baranov.inference.model.density_table import DensityTable
from baranov.inference.model.priors import Prior, StatedPrior, TabulatedPrior


def _written(prior: Prior) -> list[Any]:
    if isinstance(prior, StatedPrior):
        return [prior.distribution, prior.text, prior.limits]
    if isinstance(prior, TabulatedPrior):
        table = prior.table
        return [
            prior.distribution,
            prior.text,
            (table.lower, table.upper),
            table.knots,
            table.heights,
        ]
    return [prior.distribution, dict(prior.arguments)]


def _read(distribution: str, given: Any, limits: Any = None, *table: list[float]) -> Prior:
    if table:
        knots, heights = (tuple(map(float, own)) for own in table)
        if len(knots) != len(heights) or len(knots) < 2 or list(knots) != sorted(set(knots)):
            raise ValueError("a prior's table")
        return TabulatedPrior(given, DensityTable(limits[0], limits[1], knots, heights))
    return (
        StatedPrior(distribution, given, tuple(limits)) if limits else Prior(distribution, **given)
    )


def priors_document(priors: Mapping[str, Prior]) -> dict[str, Any]:
    return {name: _written(prior) for name, prior in priors.items()}


def priors_from(document: Mapping[str, Any]) -> dict[str, Prior]:
    return {name: _read(*stored) for name, stored in document.items()}
