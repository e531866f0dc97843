"""Fisheries statistics on PyMC. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from baranov import datasets
    from baranov.errors import InputError
    from baranov.families.curve import Curve
    from baranov.families.depletion.model import Depletion
    from baranov.families.recruitment.model import Recruitment
    from baranov.families.seaweed import Seaweed
    from baranov.families.selectivity.model import Selectivity
    from baranov.families.sighting import Sighting
    from baranov.families.tagging.model import Tagging
    from baranov.inference.parameters import Parameter
    from baranov.inference.priors import Prior
    from baranov.results.compare import compare
    from baranov.results.comparison import Comparison
    from baranov.results.fit import Fit
    from baranov.results.hypotheses import likelihood_ratio
    from baranov.results.posterior import Posterior
    from baranov.results.storage import load
    from baranov.tables.reader import read_table

__version__ = "0.1.0"
__all__ = [
    "Comparison", "Curve", "Depletion", "Fit", "InputError", "Parameter", "Posterior", "Prior",
    "Recruitment", "Seaweed", "Selectivity", "Sighting", "Tagging", "compare", "datasets",
    "likelihood_ratio", "load", "read_table",
]  # fmt: skip

# Imported on first use, so that `baranov --help` starts at once.
_HOMES = {
    "Comparison": "results.comparison",
    "Curve": "families.curve",
    "Depletion": "families.depletion.model",
    "Fit": "results.fit",
    "InputError": "errors",
    "Parameter": "inference.parameters",
    "Posterior": "results.posterior",
    "Prior": "inference.priors",
    "Recruitment": "families.recruitment.model",
    "Seaweed": "families.seaweed",
    "Selectivity": "families.selectivity.model",
    "Sighting": "families.sighting",
    "Tagging": "families.tagging.model",
    "compare": "results.compare",
    "likelihood_ratio": "results.hypotheses",
    "load": "results.storage",
    "read_table": "tables.reader",
}


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module("baranov.datasets")
    if name not in _HOMES:
        raise AttributeError(f"module 'baranov' has no attribute '{name}'")
    return getattr(import_module(f"baranov.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
