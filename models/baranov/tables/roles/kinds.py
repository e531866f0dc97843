"""What a column that has no role is about: a place, a kind of fish, single fish, or a count."""

import re
from collections.abc import Iterable

from baranov.tables.roles.contents import Contents
from baranov.tables.roles.headers import fold, has_word, normalise, word_set, words
from baranov.tables.roles.vocabulary import IDENTIFIERS, KINDS_OF_FISH, MEASUREMENTS, NOTES, PLACES

EACH = "column of counts"  # heads the labels of the columns that are fitted as groups
_WHEN = word_set("year yr season visit 年")
_NAMING = word_set("id code name no nr num number")
_SPECIES = KINDS_OF_FISH - {"size", "class", "sex", "age"}
# Headers such as 'uniquesite' and 'sizebin' run their words together.
_PLACE_INSIDE = re.compile("site|station|reach|stream|river|creek|location|transect")
_SPECIES_INSIDE = re.compile("species|taxon|commonname|scientificname")
_TRAIT_INSIDE = re.compile(
    "^(fish|body)?(size|length|sex)|sizeclass|lengthclass|gender|matur|disposition|性別|雌雄|体長"
)
_TRAITS = word_set(
    "sex size length fate status outcome condition mortality mort mark marked clip clipped tagged "
    "recap recapture recaptured voucher kept injury"
)
_TRAIT_LABELS = word_set(
    "male female males females immature mature ripe spent berried small medium large undersized "
    "legal sublegal alive live dead killed mortality released kept retained discarded voucher "
    "preserved clipped marked unmarked tagged untagged"
)
_SEXES = word_set("m f u i j")
_COUNTS = word_set("count counts catch caught qty quantity freq frequency abundance tally 尾数")
_NUMBER_OF = word_set("n no nr num number")


def describes_single_fish(column: Contents) -> bool:
    """Sex, size class or fate, which differ among the fish of one population."""
    if has_word(column.header, PLACES - {"sample", "unit"}) or names_species(column.header):
        return False
    return _names_a_trait(column.header) or are_traits(column.sample)


def _names_a_trait(header: str) -> bool:
    return has_word(header, _TRAITS) or bool(_TRAIT_INSIDE.search(normalise(header)))


def are_traits(cells: Iterable[object]) -> bool:
    """Whether labels name sexes, sizes or fates."""
    labels = {fold(cell) for cell in cells}
    told = sum(not _TRAIT_LABELS.isdisjoint(words(label)) for label in labels)
    return 2 * told >= len(labels) > 0 or {"m", "f"} <= labels <= _SEXES


def names_a_visit(header: str) -> bool:
    return has_word(header, _WHEN | {"date", "month", "sample", "survey"})


def names_species(header: str) -> bool:
    return has_word(header, _SPECIES) or bool(_SPECIES_INSIDE.search(normalise(header)))


def names_the_fish(header: str) -> bool:
    """Groups by species or life stage were fished together, unlike groups by site or date."""
    of_fish = header == EACH or has_word(header, KINDS_OF_FISH) or names_species(header)
    return (of_fish or _names_a_trait(header)) and not has_word(header, PLACES)


def names_populations(column: Contents) -> bool:
    """Whether the header says that its labels are sites, visits or species."""
    header = column.header
    if column.is_flag or has_word(header, NOTES) or describes_single_fish(column):
        return False
    # A 'sample' is a visit, but a 'sample type' or a 'scale sample' is a fish's.
    if set(words(header)) - _NAMING == {"sample"} or names_species(header):
        return True
    inside = _PLACE_INSIDE.search(normalise(header))
    return has_word(header, PLACES - {"sample"} | _WHEN) or bool(inside)


def could_be_counts(column: Contents) -> bool:
    """Whole numbers that the header does not call anything else."""
    if not column.is_counts or column.distinct < 2 or column.is_years:
        return False
    if column.is_counter or column.is_serial:
        return False
    return speaks_of_counts(column) or not (
        has_word(column.header, MEASUREMENTS | IDENTIFIERS | NOTES) or names_populations(column)
    )


def speaks_of_counts(column: Contents) -> bool:
    """As 'cof.count' and 'No. trout' do, but not 'Tag no.'."""
    found = words(column.header)
    if has_word(column.header, MEASUREMENTS | word_set("pass passes run runs scale scales")):
        return False
    return not _COUNTS.isdisjoint(found) or (len(found) > 1 and found[0] in _NUMBER_OF)
