"""Gives a saved result of a user's own model its code again."""

import math
from collections.abc import Sequence

import numpy as np

from baranov.analysis.comparison.ranking import Entry
from baranov.analysis.fit.record import FitRecord, fitted
from baranov.analysis.posterior.record import PosteriorRecord
from baranov.errors import InputError, listing
from baranov.inference.engines import engine_for
from baranov.inference.sampling.criteria import waic_terms
from baranov.storage.schema import Saved
from baranov.studies.own.study import OwnStudy


def _entries(result: Saved) -> list[Entry]:
    if isinstance(result, FitRecord):
        return [Entry(result.name, result)]
    if isinstance(result, PosteriorRecord):
        return [Entry(result.fit.name, result.fit, result)]
    return [entry for group in result.groups for entry in group.entries]


def _gave(study: OwnStudy, entry: Entry) -> bool:
    """Whether this model gives the entry's numbers."""
    saved, again = entry.fit.estimate, fitted(study).estimate
    if (saved.names, saved.data_digest) != (again.names, again.data_digest):
        return False
    if entry.posterior:
        terms = engine_for(study.problem())["pointwise"](entry.posterior.chains.draws)
        return bool(np.allclose(waic_terms(terms.T), entry.posterior.criteria.waic, equal_nan=True))
    return math.isnan(saved.loglik) or math.isclose(saved.loglik, again.loglik, abs_tol=1e-4)


def restore_code(result: Saved, studies: Sequence[OwnStudy]) -> None:
    entries = _entries(result)
    for study in studies:
        named = [
            entry
            for entry in entries
            if isinstance(entry.fit.study, OwnStudy) and entry.fit.name == study.name
        ]
        if not named:
            names = listing(dict.fromkeys(repr(entry.fit.name) for entry in entries))
            raise InputError(
                f"The file has no model of your own named {study.name!r}. It has {names}."
            )
        if not (same := [entry for entry in named if _gave(study, entry)]):
            raise InputError(
                f"The model {study.name!r} does not give the saved numbers, so its code or its "
                "data have changed. Fit it again, or load the file without it."
            )
        for entry in same:
            vars(entry.fit.study).update(vars(study))
