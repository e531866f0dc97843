"""Lines up the catch, M, weight and the rest as arrays by age and year, and checks their cells."""

from typing import NoReturn

import numpy as np

from baranov.advice import Advice, Complaint
from baranov.errors import InputError, listing
from baranov.families.cohort.declaration import SHARES
from baranov.families.cohort.extent import Cells, Extent
from baranov.families.cohort.labels import age_of, doubtful, is_plus, placed
from baranov.families.cohort.matrices import ANY_YEAR, Matrix, in_words
from baranov.families.cohort.spec import CohortSpec
from baranov.lazy import Array
from baranov.tables.roles.account import where_advice
from baranov.tables.sheet import Sheet


def _refuse_labels(sheet: Sheet, matrix: Matrix, labels: list[str], of_catch: bool) -> NoReturn:
    row = next(entry.row for entry in matrix.entries if entry.label == labels[0])
    labels, advice = list(dict.fromkeys(labels)), []
    if of_catch and (header := sheet.roles.get("age")):
        advice = [where_advice(header, f"not in {labels}", "If such rows hold no catch at age")]
    fault = "is not an age. Correct it" if len(labels) == 1 else "are not ages. Correct them"
    text = f"{matrix.source}, row {row}: {listing(map(repr, labels))} {fault}."
    raise InputError(Complaint(text, *advice))


def _ages_of(
    spec: CohortSpec, sheet: Sheet, matrix: Matrix, needed: range | None
) -> dict[str, int]:
    """By label. The catch has no `needed` ages, since it sets them."""
    labels, listed = matrix.labels, needed is None and matrix.labels == sheet.several("catch")
    ages = placed(labels, age_of)
    if listed and not ages:
        first = spec.ages[0] if spec.ages else 1
        if not spec.ages:
            sheet.warn(f"'{labels[0]}' is taken as age 1. If it is not, give the ages with --ages.")
        return {label: age for age, label in enumerate(labels, first)}
    doubts = [label for label in labels if label not in ages or not label]
    doubts += [label for label in doubtful(ages, age_of) if not listed or ages[label] < 0]
    if wrong := [label for label in doubts if needed is None or label not in ages or not label]:
        _refuse_labels(sheet, matrix, wrong, of_catch=needed is None)
    for label in doubts:
        if ages[label] in (needed or ()):
            sheet.warn(
                f"{matrix.source}: '{label}' is taken as age {ages[label]}, from its place. If "
                "that is right, head it so."
            )
    return ages


def cells_of(spec: CohortSpec, sheet: Sheet, matrix: Matrix, needed: range | None = None) -> Cells:
    ages = _ages_of(spec, sheet, matrix, needed)
    found: Cells = {}
    for entry in matrix.entries:
        if found.setdefault((ages[entry.label], entry.year), entry) is not entry:
            labels = [
                own.header for own in sheet.spare() if own.numbers is None and own.distinct > 1
            ]
            advice = [Advice("by", [header], "To fit each stock") for header in labels[:3]]
            raise InputError(
                Complaint(
                    f"{matrix.source}, row {entry.row}: age {ages[entry.label]} comes twice for "
                    "one year. Add the rows up, or give each its year.",
                    *advice if needed is None else (),
                )
            )
    return found


def values_in(cells: Cells, ages: range, years: Array) -> Array:
    """As [age, year], with NaN where there is none."""
    values = np.full(years.shape, np.nan)
    for (i, j), year in np.ndenumerate(years):
        entry = cells.get((ages[i], year)) or cells.get((ages[i], ANY_YEAR))
        if entry and entry.value is not None:
            values[i, j] = entry.value
    return values


def _past_the_last_age(values: Array) -> Array:
    """The empty cells that end each year's ages."""
    return np.logical_and.accumulate(np.isnan(values)[::-1], axis=0)[::-1]


def _fill_plus_group(sheet: Sheet, values: Array, role: str, extent: Extent) -> None:
    """Where a year's ages end early, its last is a plus group that holds the older ones."""
    empty = _past_the_last_age(values)
    for i in range(len(extent.ages), len(extent.read)):
        values[i, empty[i]] = 0.0 if role == "catch" else values[i - 1, empty[i]]
    if role == "catch" and len(extent.read) > len(extent.ages) and empty[-1].any():
        text = (
            f"The oldest ages have no catch in {listing(extent.years[0, empty[-1]], 4)}, so the "
            "last that has one is taken as that year's plus group."
        )
        once = np.count_nonzero(np.diff(empty[-1])) <= 1  # a gap that comes and goes is suspect
        (sheet.notes.append if once else sheet.warn)(text)


def _ways_round_a_gap(sheet: Sheet, values: Array, extent: Extent) -> list[Advice]:
    missing, ages, years = np.isnan(values), extent.ages, extent.years[0]
    rows, gaps = np.flatnonzero(missing.any(axis=1)), np.flatnonzero(missing.any(axis=0))
    if extent.single:
        return []
    advice = []
    if (missing == _past_the_last_age(values)).all() and rows[0] >= 3:
        advice.append(Advice("plus_group", ages[rows[0] - 1], "If the plus group changed"))
    if rows[-1] < len(ages) - 3:
        advice.append(
            Advice("ages", f"{ages[rows[-1] + 1]}-{ages[-1]}", "To start at an older age")
        )
    if missing.all(axis=0).any():  # other gaps may have a remedy that costs fewer years
        gaps = np.flatnonzero(missing.all(axis=0))
    if header := sheet.roles.get("year"):
        if gaps[-1] < len(years) - 3:
            advice.append(where_advice(header, f"> {years[gaps[-1]]}", "To start after the gap"))
        elif gaps[0] >= 3:
            advice.append(where_advice(header, f"< {years[gaps[0]]}", "To end before the gap"))
    return advice


def _check_older_ages(sheet: Sheet, source: str, cells: Cells, role: str, extent: Extent) -> None:
    """The catch's plus group holds fish older than its age, and nothing says in what shares."""
    last, oldest = extent.read[-1], max(age for age, _ in cells)
    if any(is_plus(entry.label) for (age, _), entry in cells.items() if age == last):
        return
    ages = range(last, oldest + 1)
    values = values_in(cells, ages, np.tile(extent.years[-1], (len(ages), 1)))
    if (np.abs(values - values[0]) > 1e-3 * values[0]).any():
        sheet.warn(
            f"{source}: the {in_words(role)} of age {last} is used for the whole plus group, "
            f"though it differs at the older ages, up to {oldest}. Give the catch of each age, "
            f"to be pooled by --plus-group {last}; or end this file with the group's mean, as "
            f"{last}+.",
            Advice("plus_group", "none", f"If the catch's age {last} is one age"),
        )


def lined_up(
    sheet: Sheet, source: str, cells: Cells, role: str, extent: Extent, unfished: bool = False
) -> Array:
    """As [age, year], before the oldest ages are pooled. The last year may be `unfished`."""
    what, own = in_words(role), sorted({age for age, _ in cells})
    if not set(extent.read if role == "catch" else extent.ages) <= set(own):
        first, last = max(own[0], extent.ages[0]), min(own[-1], extent.ages[-1])
        raise InputError(
            Complaint(
                f"{source}: the {what} has ages {listing(own, 20)}, where the catch's run from "
                f"{extent.ages[0]} to {extent.ages[-1]}. Give every age, with none missing.",
                Advice("ages", f"{first}-{last}", "To analyse the ages that both have"),
            )
        )
    values = values_in(cells, extent.read, extent.years)
    _fill_plus_group(sheet, values, role, extent)
    if unfished and (lacking := np.isnan(values[:, -1])).any():
        values[lacking, -1] = values[lacking, -2]
        sheet.notes.append(f"{extent.years[0, -1]} takes its {what} from the year before.")
    if np.isnan(values).any():
        i, j = np.argwhere(np.isnan(values))[0]
        age, year = extent.read[i], extent.years[i, j]
        entry = cells.get((age, year))
        place = f"{source}, row {entry.row}" if entry else source
        when = "" if year == ANY_YEAR else f" in {year}"
        remedy = "Its cohort depends on it, so fill it in." if role == "catch" else "Fill it in."
        raise InputError(
            Complaint(
                f"{place}: there is no {what} at age {age}{when}. {remedy}",
                *_ways_round_a_gap(sheet, values, extent),
            )
        )
    if role in ("maturity", *SHARES) and values.max() > 1:
        raise InputError(
            f"{source}: the {what} reaches {values.max():g}. Give it as a share, from 0 to 1."
        )
    if role != "catch" and (spare := [age for age in own if age not in extent.given]):
        sheet.notes.append(f"{source}: passed over as ages that the catch lacks: {listing(spare)}.")
        if extent.plus and spare[-1] > extent.read[-1]:
            _check_older_ages(sheet, source, cells, role, extent)
    return values


def pooled(arrays: dict[str, Array], count: int) -> dict[str, Array]:
    """To `count` ages. The older ages' rates and weights are averaged by their catches."""
    catch = arrays["catch"][count - 1 :]
    shares = (catch + 1e-300) / (catch + 1e-300).sum(axis=0)
    found = {}
    for role, own in arrays.items():
        oldest = (catch if role == "catch" else own[count - 1 :] * shares).sum(axis=0)
        # Rounding must not carry a mean, such as a maturity of 1, past all of its parts.
        oldest = oldest if role == "catch" else np.minimum(oldest, own[count - 1 :].max(axis=0))
        found[role] = np.vstack([own[: count - 1], oldest])
    return found


def require_catches(
    spec: CohortSpec, sheet: Sheet, catch: Array, ages: range, years: range
) -> None:
    """Where a cohort's numbers start from, a catch of zero would make them all zero."""
    starts = np.zeros(catch.shape, bool)
    starts[-2:], starts[bool(spec.last_recruits) :, -1] = True, True
    if not (zeros := np.argwhere(starts & (catch == 0))).size:
        return
    (age, year), advice = zeros[0], []
    caught = [i for i in range(2, len(ages)) if catch[i - 1].all() and catch[i:].any(axis=0).all()]
    if zeros[:, 0].max() >= len(ages) - 2 and caught:
        advice.append(Advice("plus_group", ages[caught[-1]], "To pool the older ages"))
    if age == 0 and year == len(years) - 1:
        reason = "To give the number of those recruits"
        advice.append(Advice("last_recruits", float(catch.max()), reason, placeholder="N"))
    if zeros[:, 0].max() < len(ages) - 3:
        older = f"{ages[zeros[:, 0].max() + 1]}-{ages[-1]}"
        advice.append(Advice("ages", older, "To start at an older age"))
    sheet.refuse(
        f"the catch at age {ages[age]} in {years[year]} is 0, and its cohort is worked back from "
        "there. Pool that age, or leave out that age or year.",
        advice=advice,
    )


def check_weights(sheet: Sheet, arrays: dict[str, Array], extent: Extent) -> None:
    """Only the youngest, if they are immature, may weigh nothing at the start of the year."""
    weightless = (arrays["weight"] == 0) & (arrays["catch"] > 0)
    weightless[0] &= arrays["maturity"][0] > 0 if "maturity" in arrays else extent.ages[0] > 0
    if weightless.any() and not extent.single:
        cells = [f"{extent.ages[i]} in {extent.years[0, j]}" for i, j in np.argwhere(weightless)]
        sheet.warn(
            f"The weight is 0 at age {listing(cells, 4)}, though such fish were caught, so the "
            "biomass leaves them out. If the weight is unknown, fill in a likely one."
        )
