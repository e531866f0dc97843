"""The priors of a model, and the PyMC model that users are given."""

from typing import Any

from baranov.errors import InputError, listing
from baranov.families.family import Spec
from baranov.families.posing import problem_of
from baranov.inference.model.engine import Engine
from baranov.inference.model.parameters import default_prior
from baranov.inference.model.priors import Prior
from baranov.inference.model.problem import Problem
from baranov.inference.model.pymc_model import build
from baranov.tables.table import Table


def priors_for(spec: Spec, problem: Problem, strict: bool = True) -> dict[str, Prior]:
    """The user's, else the weak ones. `strict` refuses a prior for a parameter that is absent."""
    names = [parameter.name for parameter in problem.parameters]
    if strict and (unknown := [name for name in spec.priors if name not in names]):
        raise InputError(
            f"{spec.name} has no free parameter {listing(unknown)}. Priors can be given for "
            f"{listing(names, 20)}."
        )
    return {p.name: spec.priors.get(p.name) or default_prior(p) for p in problem.parameters}


def users_model(spec: Spec, table: Table, flat: bool) -> Any:
    problem = problem_of(spec, table)
    if flat and problem.discrete:
        raise InputError(f"A flat-prior model needs a fixed {problem.discrete.quantity.name}.")
    priors = None if flat else priors_for(spec, problem)
    return build(problem, Engine(problem, priors).inputs, priors, for_users=True).model
