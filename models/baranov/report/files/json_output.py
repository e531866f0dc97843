"""Records as the JSON that users are promised."""

import json
import math
from dataclasses import asdict
from typing import Any

from baranov.advice import offered_advice
from baranov.analysis.answer.record import Answer
from baranov.analysis.comparison.averaging import Row
from baranov.analysis.comparison.ranking import Entry, Group
from baranov.analysis.comparison.record import ComparisonRecord
from baranov.analysis.fit.record import CLUSTERED, FitRecord
from baranov.analysis.posterior.record import COLUMNS, PosteriorRecord
from baranov.report.text.conclusion import conclude, every_caution, study_of
from baranov.studies.inspection import FIRST_ROWS, InspectionRecord
from baranov.tables.table import Table

JSON_FORMAT = 1
_ESTIMATED = ("estimate", "se", "lower", "upper")


def json_number(value: Any) -> float | None:
    """Strict JSON has no NaN or infinity."""
    return float(value) if value is not None and math.isfinite(value) else None


_WHOLE = ("n_parameters", "loo_refits", "high_pareto_k", "data_set")


def strict(value: Any) -> Any:
    """With `json_number` applied throughout."""
    if isinstance(value, dict):
        return {key: strict(own) for key, own in value.items()}
    if isinstance(value, list):
        return list(map(strict, value))
    return json_number(value) if isinstance(value, float) else value


def _numbers(keys: tuple[str, ...], values: Any) -> Row:
    return dict(zip(keys, map(json_number, values), strict=True))


def _open_ends(ends: Any) -> list[str]:
    return [end for end, at in zip(("lower", "upper"), ends, strict=True) if math.isinf(at)]


def _advice_json(complaints: list[str]) -> list[Row]:
    return [
        {
            "complaint": str(text),
            "reason": advice.reason,
            "options": [
                {"option": step.option, "value": None if step.placeholder else step.value}
                for step in advice.steps
            ],
            "flags": advice.flags(),
            "replaces": advice.replaces,
        }
        for text in complaints
        for advice in offered_advice(text)
    ]


def _effects_json(fit: FitRecord) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if fit.study.formulas and fit.study.table is not None:
        found = {"effects": list(fit.study.formulas), "coding": fit.study.table.coding}
        found["tests"] = [asdict(test) for test in fit.estimate.tests]
    if table := fit.by_group:
        words = zip(table.by, table.groups, table.kinds, table.quantities, strict=True)
        found["by_group"] = [
            dict(zip(("by", "group", "kind", "quantity"), own, strict=True))
            | _numbers(_ESTIMATED, numbers[[0, 2, 3, 4]])
            | {"posterior": None}
            for own, numbers in zip(words, table.numbers, strict=True)
        ]
    return found


def _peels_json(fit: FitRecord) -> dict[str, Any]:
    if (found := fit.peels) is None:
        return {}
    peels = [
        {"last_year": year, "status": s} for year, s in zip(found.last, found.statuses, strict=True)
    ]
    return {"retrospective": {"mohns_rho": strict(found.rho), "peels": peels}}


def _bootstrap_json(group: Group) -> dict[str, Any]:
    if (found := group.bootstrap) is None:
        return {}
    rows = zip(group.shown.fit.estimate.names, found.numbers, strict=True)
    facts = {
        "kind": found.kind,
        "replicates": found.replicates,
        "failed": found.failed,
        "seed": found.seed,
    }
    parameters = {name: _numbers(_ESTIMATED, numbers) for name, numbers in rows}
    return {"bootstrap": {"model": group.shown.name, **facts, "parameters": parameters}}


def fit_json(fit: FitRecord, interval: str) -> dict[str, Any]:
    estimate, (ends, statuses, methods) = fit.estimate, fit.intervals(interval)
    parameters = {
        name: _numbers(_ESTIMATED, (estimate.values[i], estimate.errors[i], *ends[i]))
        | {"open": _open_ends(ends[i]), "meaning": own.meaning, "posterior": None}
        | {"kind": own.kind, "label": own.label, "unit": own.unit}
        | {"end_status": statuses[i].tolist(), "end_method": methods[i].tolist()}
        for i, (name, own) in enumerate(zip(estimate.names, estimate.elements, strict=True))
    }
    clustered = fit.known[CLUSTERED].ends if CLUSTERED in fit.known else ()
    for parameter, own in zip(parameters.values(), clustered, strict=False):
        parameter["haul_interval"] = list(map(json_number, own))
    goodness = {key: json_number(value) for key, value in asdict(fit.goodness).items()}
    return (
        {
            "group": None,
            "model": fit.name,
            "status": fit.status,
            "passed": fit.passed,
            "warnings": fit.warnings,
            "read_as": fit.study.read_as([fit.study]),
            "equation": estimate.equation,
            "n_observations": fit.n_observations,
            "n_parameters": fit.n_parameters,
            "loglik": json_number(fit.loglik),
            "aic": json_number(fit.aic),
            "aicc": json_number(fit.aicc),
            "waic": None,
            "looic": None,
            "goodness_of_fit": goodness if goodness["pearson"] is not None else None,
            "interval": interval,
            "parameters": parameters,
        }
        | _effects_json(fit)
        | _peels_json(fit)
    )


def posterior_json(posterior: PosteriorRecord, interval: str) -> dict[str, Any]:
    entry = fit_json(posterior.fit, interval)
    for parameter, row, pull in zip(
        entry["parameters"].values(), posterior.summary, posterior.sensitivity, strict=True
    ):
        keys, values = (*COLUMNS, "prior_sensitivity"), (*row, pull[0])
        parameter["posterior"] = _numbers(keys, values)
    if table := posterior.by_group:
        for own, numbers in zip(entry["by_group"], table.numbers, strict=True):
            own["posterior"] = _numbers(("median", "mean", "sd", "lower", "upper"), numbers)
    return entry | {
        "passed": entry["passed"] and posterior.passed,
        "warnings": [*entry["warnings"], *(notice.text for notice in posterior.notices)],
        "waic": json_number(posterior.waic),
        "looic": json_number(posterior.looic),
        "priors": {name: repr(prior) for name, prior in posterior.priors.items()},
        "sampling": {
            "seed": posterior.settings.seed,
            "chains": posterior.settings.chains,
            "draws": posterior.settings.draws,
            "divergences": posterior.divergences,
            "modes": posterior.chains.modes,
            "loo_unit": posterior.fit.estimate.unit,
            "max_pareto_k": json_number(posterior.criteria.pareto_k.max()),
            "loo_refits": int(posterior.criteria.refitted.sum()),
            "high_pareto_k": posterior.unreliable,
        },
        "change_probabilities": posterior.change_chances or None,
        "all_caught": json_number(posterior.at_least),
    }


def _answer_json(answer: Answer) -> dict[str, Any]:
    quantities = {
        name: _numbers(("estimate", "lower", "upper"), answer.numbers[i])
        | {"open": _open_ends(answer.numbers[i, 1:])}
        | {"meaning": answer.meanings[i], "method": answer.methods[i]}
        | {"label": answer.labels[i], "unit": answer.units[i]}
        for i, name in enumerate(answer.names)
    }
    verdict = answer.verdict
    return {
        "answer": quantities,
        "assumptions": answer.assumptions,
        "answer_weights": answer.weights,
        "answer_warnings": answer.cautions,
        "claim": verdict and strict(verdict._asdict()),
    }


def _entry_json(
    entry: Entry, criteria: dict[str, float], group: Group, interval: str
) -> dict[str, Any]:
    record = (
        posterior_json(entry.posterior, interval)
        if entry.posterior
        else fit_json(entry.fit, interval)
    )
    record["warnings"] += [entry.mishap] if entry.mishap else []
    ranks = {name: json_number(value) for name, value in criteria.items() if name not in record}
    ranks |= {name: int(value) for name in _WHOLE if (value := ranks.get(name)) is not None}
    named = {"group": group.label, "model": entry.name, "passed": entry.passed}
    return record | named | {"preferred": entry is group.best, **ranks}


def comparison_json(comparison: ComparisonRecord) -> dict[str, Any]:
    fits: list[Row] = []
    companions: list[Row] = []
    groups = []
    for group in comparison.groups:
        for entry, criteria in comparison.standings(group).items():
            record = _entry_json(entry, criteria, group, comparison.interval)
            (companions if entry in group.companions else fits).append(record)
        table = group.shown.fit.study.table
        if table is None:
            table = Table({}, [])
        groups.append(
            {
                "group": group.label,
                "preferred": group.best and group.best.name,
                "conclusion": conclude(comparison, group),
                **_answer_json(comparison.answer(group)),
                "probabilities": {
                    condition: None if isinstance(found, str) else found
                    for condition, found in group.probabilities.items()
                },
                "decisions": {
                    name: strict(own.numbers) or None for name, own in group.decisions.items()
                },
                "read_as": study_of([group]),
                "advice": _advice_json(table.warnings),
                "columns": table.roles,
                "unused_columns": table.unused,
                "notes": table.notes,
                "averages": [strict(row) for row in comparison.averaged(group)],
                "tests": [asdict(test) for test in group.tests],
            }
            | _bootstrap_json(group)
        )
    return {
        "format": JSON_FORMAT,
        "family": comparison.family,
        "read_as": study_of(comparison.groups),
        "fits": fits,
        "companions": companions,
        "groups": groups,
        "warnings": every_caution(comparison),
        "run": comparison.provenance,
    }


def inspection_json(inspection: InspectionRecord) -> dict[str, Any]:
    groups = [
        {
            "group": reading.group,
            "read_as": reading.read_as,
            "advice": _advice_json([*reading.warnings, reading.refusal or ""]),
            "columns": reading.columns,
            "unused_columns": reading.unused_columns,
            "notes": reading.notes,
            "warnings": reading.warnings,
            "refusal": reading.refusal,
            "n_rows": len(reading.data),
            "first_rows": [
                {
                    str(role): value if isinstance(value, str) else json_number(value)
                    for role, value in row.items()
                }
                for row in reading.data.head(FIRST_ROWS).to_dict("records")
            ],
        }
        for reading in inspection.groups
    ]
    return {
        "format": JSON_FORMAT,
        "family": inspection.family,
        "read_as": inspection.read_as,
        "groups": groups,
    }


def json_text(document: dict[str, Any]) -> str:
    return json.dumps(document, indent=1, allow_nan=False) + "\n"
