"""Records as the DataFrames that users are given."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from baranov.analysis.answer.record import Answer, leader_of
from baranov.analysis.comparison.averaging import Row, averages
from baranov.analysis.comparison.ranking import Entry, Group
from baranov.analysis.comparison.record import ComparisonRecord
from baranov.analysis.fit.by_group import ByGroup, meaning_of
from baranov.analysis.fit.effect_prediction import NUMBERS
from baranov.analysis.fit.prediction import named_numbers
from baranov.analysis.fit.record import FitRecord
from baranov.analysis.posterior.record import COLUMNS, PosteriorRecord
from baranov.errors import InputError, require_choice
from baranov.inference.optimise.laplace import expected_information, laplace


@lru_cache(maxsize=256)
def _index_of(names: tuple[str, ...]) -> pd.Index:
    """Building an index of text takes a tenth as long as a whole fit."""
    return pd.Index(names, name="parameter")


def index_of(fit: FitRecord) -> pd.Index:
    return _index_of(tuple(fit.estimate.names)).view()


def estimates(fit: FitRecord) -> pd.Series:
    return pd.Series(fit.estimate.values, index_of(fit), name="estimate", copy=True)


def standard_errors(fit: FitRecord) -> pd.Series:
    return pd.Series(fit.estimate.errors, index_of(fit), name="se", copy=True)


def covariance(fit: FitRecord, information: str) -> pd.DataFrame:
    require_choice("information", information, ("observed", "expected"))
    matrix, names = fit.estimate.full_covariance(), fit.estimate.names
    if information == "expected":
        solution = fit.solution
        if not solution.engine.has_expected_information:
            raise InputError(
                "The expected information is for counts with no dispersion or random effects."
            )
        engine, peak = solution.engine, solution.optimum.best
        found = laplace(
            engine, peak, expected_information(engine, peak) / solution.c_hat
        ).covariance
        matrix[: len(found), : len(found)] = found
    return pd.DataFrame(matrix, index=names, columns=names)


def fit_summary(fit: FitRecord, interval: str, information: str) -> pd.DataFrame:
    estimate, errors = fit.estimate, fit.estimate.errors
    if information != "observed":
        errors = np.sqrt(covariance(fit, information).to_numpy().diagonal())
    ends = fit.intervals(interval, errors).ends
    columns = {"estimate": estimate.values, "se": errors}
    return pd.DataFrame(
        columns | {"lower": ends[:, 0], "upper": ends[:, 1], "meaning": estimate.meanings},
        index=index_of(fit),
    )


def peels_frame(fit: FitRecord) -> pd.DataFrame:
    found = fit.required_peels()
    rows = [
        (peel, status, name, year, value)
        for name, table in found.values.items()
        for peel, (status, values) in enumerate(
            zip([fit.status, *found.statuses], table, strict=True)
        )
        for year, value in zip(found.years, values, strict=True)
        if not np.isnan(value)
    ]
    frame = pd.DataFrame(rows, columns=["peel", "status", "quantity", "year", "estimate"])
    frame.attrs["mohns_rho"] = dict(found.rho)
    return frame


def family_tables(comparison: ComparisonRecord) -> dict[str, pd.DataFrame]:
    """Those that a family adds, of the model with the most weight in each answer."""
    found: dict[str, list[pd.DataFrame]] = {}
    for group in (own for own in comparison.groups if own.shown.fit.estimate.names):
        fit = leader_of(group, comparison.answer(group)).fit
        frames = dict(fit.study.more_tables(fit.estimate.by_name()))
        for name, frame in (frames | ({"peels": peels_frame(fit)} if fit.peels else {})).items():
            labelled = frame if group.label is None else frame.assign(group=group.label)
            found.setdefault(name, []).append(labelled)
    return {name: pd.concat(frames) for name, frames in found.items()}


def draws(posterior: PosteriorRecord) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(
        map(range, posterior.values.shape[:2]), names=["chain", "draw"]
    )
    return pd.DataFrame(
        posterior.values.reshape(len(index), -1), index, posterior.fit.estimate.names, copy=True
    )


def loo(posterior: PosteriorRecord) -> pd.DataFrame:
    found, labels = posterior.criteria, posterior.fit.study.unit_labels()
    columns = {"elpd": found.loo, "pareto_k": found.pareto_k, "refitted": found.refitted}
    return pd.DataFrame(columns, pd.Index(labels, name=posterior.fit.estimate.unit))


def group_frame(table: ByGroup | None, name: str, sampled: bool) -> pd.DataFrame:
    if table is None:
        raise InputError(
            f"{name} has no groups. Give it some, as with effects=['L50 ~ (1 | haul)']."
        )
    words = {"by": table.by, "group": table.groups, "quantity": table.quantities}
    frame = pd.DataFrame(words | dict(zip(NUMBERS, table.numbers.T, strict=True)))
    meanings = [meaning_of(kind, by) for kind, by in zip(table.kinds, table.by, strict=True)]
    return named_numbers(frame, sampled).assign(meaning=meanings)


def groups_table(comparison: ComparisonRecord) -> pd.DataFrame:
    """For every model that has groups."""
    frames = []
    for group in comparison.groups:
        for entry in (own for own in group.listed if own.fit.by_group):
            frame = group_frame(entry.fit.by_group, entry.name, False)
            if entry.posterior:
                drawn = group_frame(entry.posterior.by_group, entry.name, True)
                frame = frame.join(
                    drawn[["median", "sd", "lower", "upper"]].add_prefix("posterior_")
                )
            frame.insert(0, "preferred", entry is group.best)
            frame.insert(0, "model", entry.name)
            frames.append(frame if group.label is None else frame.assign(fitted_apart=group.label))
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def bootstrap_table(comparison: ComparisonRecord) -> pd.DataFrame:
    rows = (
        {"group": group.label, "model": group.shown.name, "parameter": name}
        | dict(zip(("estimate", "se", "lower", "upper"), numbers, strict=True))
        for group in comparison.groups
        if group.bootstrap
        for name, numbers in zip(
            group.shown.fit.estimate.names, group.bootstrap.numbers, strict=True
        )
    )
    return _frame(comparison, rows)


def _frame(
    comparison: ComparisonRecord, rows: Iterator[Row], columns: list[str] | None = None
) -> pd.DataFrame:
    frame = pd.DataFrame(list(rows), columns=columns)
    return frame if comparison.labels else frame.drop(columns="group", errors="ignore")


def answer_frame(answer: Answer) -> pd.DataFrame:
    columns = dict(zip(("estimate", "lower", "upper"), answer.numbers.T, strict=True))
    frame = pd.DataFrame(
        columns | {"meaning": answer.meanings, "method": answer.methods},
        pd.Index(answer.names, name="quantity", dtype=object),
    )
    frame.attrs = {"assumptions": answer.assumptions, "weights": dict(answer.weights)}
    return frame


def answers_table(comparison: ComparisonRecord) -> pd.DataFrame:
    rows = (
        {"group": group.label, "quantity": name}
        | dict(zip(("estimate", "lower", "upper"), answer.numbers[i], strict=True))
        | {"meaning": answer.meanings[i], "method": answer.methods[i]}
        for group in comparison.groups
        for answer in [comparison.answer(group)]
        for i, name in enumerate(answer.names)
    )
    columns = ["group", "quantity", "estimate", "lower", "upper", "meaning", "method"]
    return _frame(comparison, rows, columns)


def criteria_table(comparison: ComparisonRecord) -> pd.DataFrame:
    rows = (
        {
            "group": group.label,
            "model": entry.name,
            "status": entry.fit.status,
            "passed": entry.passed,
        }
        | {"preferred": entry is group.best, **criteria, "companion": entry in group.companions}
        for group in comparison.groups
        for entry, criteria in comparison.standings(group).items()
    )
    return _frame(comparison, rows)


def comparison_summary(comparison: ComparisonRecord) -> pd.DataFrame:
    sampled = any(entry.posterior for group in comparison.groups for entry in group.entries)
    posterior = [f"posterior_{column}" for column in COLUMNS] if sampled else []
    columns = [
        "group",
        "model",
        "status",
        "preferred",
        "parameter",
        "estimate",
        "se",
        "lower",
        "upper",
    ]

    def rows(group: Group, entry: Entry) -> Iterator[Row]:
        estimate, ends = entry.fit.estimate, entry.fit.ends(comparison.interval)
        head = (group.label, entry.name, entry.fit.status, entry is group.best)
        if not estimate.names:
            yield dict(zip(columns, head, strict=False))
        for i, name in enumerate(estimate.names):
            numbers = (estimate.values[i], estimate.errors[i], *ends[i])
            sample = entry.posterior.summary[i] if entry.posterior else ()
            yield dict(zip([*columns, *posterior], (*head, name, *numbers, *sample), strict=False))

    every = (
        row for group in comparison.groups for entry in group.listed for row in rows(group, entry)
    )
    return _frame(comparison, every, [*columns, *posterior])


def averages_table(comparison: ComparisonRecord, at: Mapping[str, Any]) -> pd.DataFrame:
    rows = (
        {"group": group.label, **row}
        for group in comparison.groups
        for row in (not at and comparison.averaged(group))
        or averages(group, comparison.interval, at)
    )
    return _frame(comparison, rows)
