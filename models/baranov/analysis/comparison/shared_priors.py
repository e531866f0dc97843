"""Gives a prior to each model in which its parameter means the same thing, and to no other."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import fields, replace

from baranov.errors import InputError, listing
from baranov.families.family import Spec, family_of
from baranov.families.posing import problem_of
from baranov.inference.model.parameters import Quantity
from baranov.inference.model.priors import Prior
from baranov.inference.model.problem import Problem
from baranov.studies.reading import read
from baranov.tables.layout.groups import Part
from baranov.tables.sheet import Columns
from baranov.tables.table import Table

Meanings = dict[tuple[str, Prior], str]  # what each prior, by its name and value, is a belief about


def _meaning(problem: Problem, name: str) -> str | None:
    named = (own for own in problem.quantities if name in (own.name, own.shown))
    return next((own.label or own.meaning for own in named), None)


def _how_unusual(model: Spec) -> tuple[int, int]:
    """The family's default model comes first, and then the curves in the order of its list."""
    changed = sum(
        getattr(model, own.name) != own.default
        for own in fields(model)
        if own.name in ("curve", "error")
    )
    curves = [name for option, name, _ in family_of(model).catalogue() if option == "curve"]
    curve = getattr(model, "curve", None)
    return changed, curves.index(curve) if curve in curves else -1


def _posed(
    models: Sequence[Spec], parts: Iterable[Part], columns: Columns | None
) -> list[tuple[Spec, Problem]]:
    """On the first group that any of them can take."""
    found = []
    for part in parts:
        for model in sorted(models, key=_how_unusual):
            with suppress(InputError):
                found.append(
                    (model, problem_of(model, read(model, part.frame, columns, part.context)))
                )
        if found:
            break
    return found


def meanings_of(models: Sequence[Spec], parts: Iterable[Part], columns: Columns | None) -> Meanings:
    """A name means what it does in the most usual model that was given the prior and has it free.

    A prior need not suit every model, but one that suits none is a slip.
    """
    named = {name for model in models for name in model.priors}
    meanings: Meanings = {}
    free: set[str] = set()
    for model, problem in _posed(models, parts, columns) if named else ():
        own = {
            name for parameter in problem.parameters for name in (parameter.name, parameter.parent)
        }
        free |= own - {""}
        for name, prior in model.priors.items():
            if name in own and (meaning := _meaning(problem, name)) is not None:
                meanings.setdefault((name, prior), meaning)
    if free and named - free:
        raise InputError(
            f"No model has a free parameter {listing(sorted(named - free))}. Priors can be given "
            f"for {listing(sorted(free), 20)}. If an option fixes it, leave that option out."
        )
    return meanings


def phase_of(quantity: Quantity) -> str:
    """The rate whose prior it shares, as M1 and M2 share M's; or none."""
    return quantity.parent if quantity.kind == "plain" else ""


def with_its_priors(model: Spec, table: Table, meanings: Meanings) -> Spec:
    """With the priors that suit it, under its own names. Some may be of derived quantities."""
    if not model.priors:
        return model
    try:
        problem = problem_of(model, table)
    except InputError:  # which its fit will report
        return model
    priors: dict[str, Prior] = {}
    for name, prior in model.priors.items():
        priors |= {own.name: prior for own in problem.parameters if phase_of(own) == name}
    for name, prior in model.priors.items():
        for own in (name, problem.description.aliases.get(name, name)):
            meaning = _meaning(problem, own)
            if meaning is not None and meaning == meanings.get((name, prior), meaning):
                priors[own] = prior
                break
    return replace(model, priors=priors)
