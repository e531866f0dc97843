"""Fisheries statistics on PyMC. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from baranov import datasets
    from baranov.api.comparison import Comparison, compare
    from baranov.api.families import (
        Cohort,
        Depletion,
        Recruitment,
        Seaweed,
        Selectivity,
        Sighting,
        Tagging,
    )
    from baranov.api.fit import Fit, likelihood_ratio
    from baranov.api.loading import load
    from baranov.api.own import from_pymc
    from baranov.api.plan import Plan, plan
    from baranov.api.posterior import Posterior
    from baranov.errors import InputError
    from baranov.families.curve import Curve
    from baranov.inference.model.parameters import Parameter
    from baranov.inference.model.priors import Prior
    from baranov.tables.reader import read_table

__version__ = "0.1.0"
__all__ = [
    "Cohort", "Comparison", "Curve", "Depletion", "Fit", "InputError", "Parameter", "Plan",
    "Posterior", "Prior", "Recruitment", "Seaweed", "Selectivity", "Sighting", "Tagging", "compare",
    "datasets", "from_pymc", "likelihood_ratio", "load", "plan", "read_table",
]  # fmt: skip

# Imported on first use, so that `baranov --help` starts at once.
_HOMES = {
    "Comparison": "api.comparison",
    "Curve": "families.curve",
    "Fit": "api.fit",
    "InputError": "errors",
    "Parameter": "inference.model.parameters",
    "Plan": "api.plan",
    "Posterior": "api.posterior",
    "Prior": "inference.model.priors",
    "compare": "api.comparison",
    "from_pymc": "api.own",
    "likelihood_ratio": "api.fit",
    "load": "api.loading",
    "plan": "api.plan",
    "read_table": "tables.reader",
}


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module("baranov.datasets")
    declared = import_module("baranov.families").DECLARED  # which teaches the reader its roles
    if name in _HOMES:
        return getattr(import_module(f"baranov.{_HOMES[name]}"), name)
    for declaration in declared.values():
        if name == declaration.class_name:
            return import_module("baranov.api.families").public_class(declaration.name)
    raise AttributeError(f"module 'baranov' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
