"""The share of a release that is caught in the end, by which stocking is judged."""

import numpy as np

from baranov.families.answering import Answered
from baranov.families.chart import Chart, Line, Panel
from baranov.families.phrasing import Results, since_release, stated
from baranov.families.tagging.curves import MATRIX
from baranov.families.tagging.designs import SingleRelease
from baranov.families.tagging.spec import TaggingSpec, reported
from baranov.inference.model.parameters import Quantity
from baranov.tables.table import Table

SHARE_RECOVERED = "share_recovered"
_LIFETIMES = 4.0  # of 1 / Z, by when 98% have died


def share_quantities(spec: TaggingSpec, labels: tuple[str, ...]) -> list[Quantity]:
    """None where M is 0, so that every tag comes back; or where formulas move the rates."""
    if spec.natural_mortality == 0 or spec.effects:
        return []
    caught = "caught" if reported(spec) < 1 or spec.reporting_rate else "caught and reported"
    meaning = f"share of a release that is {caught} in the end, F / Z"
    return [Quantity(SHARE_RECOVERED, upper=1.0, closed=True, labels=labels, meaning=meaning)]


def share_in_words(results: Results, form: str) -> str:
    if not results.has(SHARE_RECOVERED):
        return ""
    shares = stated(results.mapped(lambda share: share.times(100)), SHARE_RECOVERED, "%", form)
    return f" At those rates, the share of a release that is recovered in the end is {shares}."


def _so_far(spec: TaggingSpec, table: Table) -> list[Line]:
    design = SingleRelease(spec, table)
    caught = design.observed.cumsum(axis=1) / design.released[:, None] / reported(spec)
    names = [f"{name} so far" for name in design.group_names] if spec.groups else ["so far"]
    return [
        Line(name, design.table["end"], own, joined=False)
        for name, own in zip(names, caught, strict=True)
    ]


def _by_year(shares: dict[str, tuple[float, ...]]) -> list[Line]:
    estimate, lower, upper = np.array([share[:3] for share in shares.values()]).T
    years = np.array(list(map(float, shares)))
    return [Line("at that year's rates", years, estimate, (lower, upper), joined=False)]


def chart(answered: Answered) -> Chart | None:
    spec, table, results, values, _ = answered
    if not results.has(SHARE_RECOVERED):
        return None
    shares, axis = results.vector(SHARE_RECOVERED), since_release(table)
    if spec.curve in MATRIX and shares:
        lines, axis = _by_year(dict(shares)), "year"
    elif "Z" in values and not shares:
        times = np.linspace(0, _LIFETIMES / values["Z"], 100)
        gone = -np.expm1(-values["Z"] * times)
        estimate, lower, upper = (end * gone for end in results[SHARE_RECOVERED][:3])
        lines = [
            Line("expected, with the final share's 95% interval", times, estimate, (lower, upper))
        ]
        axis = "years since release" if spec.curve in MATRIX else axis
    else:
        times = np.array([0, table["end"].max()])
        lines = [
            Line(f"{name} in the end".strip(), times, estimate, (lower, upper))
            for name, share in (shares or {"": results[SHARE_RECOVERED]}).items()
            for estimate, lower, upper in [np.outer(share[:3], [1, 1])]
        ]
    if spec.curve not in MATRIX and "batch" not in table:
        lines += _so_far(spec, table)
    return Chart(
        "share-recovered",
        "The share of a release that is recovered",
        axis,
        [Panel("share recovered", lines, percent=True)],
        was_asked_for=False,
    )
