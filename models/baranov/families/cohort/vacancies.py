"""What an unused column of a long table could be, under a header that does not say."""

from collections.abc import Collection

from baranov.families.cohort.declaration import SHARES
from baranov.families.cohort.matrices import in_words, texts_of
from baranov.families.cohort.measures import measure_of
from baranov.tables.roles.account import Vacancy
from baranov.tables.roles.contents import Contents
from baranov.tables.sheet import Sheet


def _is_shares(contents: Contents) -> bool:
    known = contents.known
    return bool(known.size and 0 <= known.min() < 1 and 0 < known.max() <= 1)


def _is_sizes(contents: Contents) -> bool:
    return contents.is_positive and not (contents.is_constant or contents.is_counter)


def _says_measures(contents: Contents) -> bool:
    return all(measure_of(str(cell)) for cell in contents.sample)


def vacancies(sheet: Sheet, given: Collection[str], has_indices: bool) -> list[Vacancy]:
    """The likeliest first. `given` are the roles that a column or an option has filled."""
    if sheet.roles["catch"] not in sheet.headers:  # a wide table's columns are judged as ages
        return []
    found = []
    if "maturity" not in given:
        found.append(
            Vacancy(
                "maturity",
                "the maturity",
                "there is no SSB",
                _is_shares,
                _is_shares,
                by_header=True,
            )
        )
    elif lacking := [role for role in SHARES if role not in given]:
        found += [
            Vacancy(
                role, f"the {in_words(role)}", "that is 0", _is_shares, _is_shares, by_header=True
            )
            for role in lacking
        ]
    if "weight" not in given:
        found.append(Vacancy("weight", "the weight", "there is no biomass", _is_sizes))
    if not has_indices:
        ageless = "age" in sheet.roles and "" in texts_of(sheet, sheet.roles["age"])
        index = Vacancy("index", "an index", "nothing is tuned", _is_sizes, by_header=ageless)
        found.insert(0 if ageless else len(found), index)
    if "index" in sheet.roles:
        meanwhile = "their names say that"
        found.append(
            Vacancy(
                "index_of", "what the indices measure", meanwhile, _says_measures, by_header=True
            )
        )
    return found
