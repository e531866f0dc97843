"""What a tagging fit's shape means, in words; and the tests of two groups."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from baranov.families.family import Findings
from baranov.families.tagging.designs import ReturnMatrix, SingleRelease, design_of
from baranov.families.tagging.spec import TaggingSpec
from baranov.inference.hypotheses import TestResult, equal_proportions
from baranov.inference.notices import SEARCH, Notice
from baranov.tables.table import Table


def review(spec: TaggingSpec, table: Table, findings: Findings) -> Iterator[Notice]:
    design = design_of(spec, table)
    if isinstance(design, ReturnMatrix):
        return
    if findings.undetermined and not design.observed[:, 1:].any():
        yield Notice(
            "Every recovery came in the first period, so the data give F / Z and only a "
            "lower limit for each rate. Split that period into shorter ones.",
            serious=True,
            status="unidentified",
        )
    if len(design.fishing) > 1 and design.spec.change_day is None:
        yield Notice(
            "The change day was searched for, but AIC does not count it, and the SEs and "
            "profile intervals take it as known. The posterior allows for it.",
            topic=SEARCH,
        )


def nested(spec: TaggingSpec) -> list[TaggingSpec]:
    smaller: Any = {"B": "A", "D": "CB"}.get(str(spec.groups), "")
    return [replace(spec, groups=groups) for groups in smaller]


def tests(spec: TaggingSpec, table: Table) -> list[TestResult]:
    """Whether two groups return one share of their tags (Kitada and Kishino, eq. 4.1)."""
    if not (spec.groups and len(table)):
        return []
    design = SingleRelease(spec, table)
    return [equal_proportions(design.observed.sum(axis=1), design.released)]
