"""What each index measures: from its file, its label and the option `index_of`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from baranov.advice import Advice, Complaint
from baranov.errors import InputError, listing
from baranov.families.cohort.matrices import Matrix, MatrixCell
from baranov.families.cohort.precision import companions
from baranov.families.cohort.wide import sums_up
from baranov.lazy import Array
from baranov.tables.roles.headers import fold, words
from baranov.tables.roles.vocabulary import Match, strength
from baranov.tables.sheet import Sheet

_MEASURE = re.compile(
    r"(?P<kind>numbers?|n|biomass|b|ssb|spawning biomass)?[\s_]*(?:ages?)?[\s_]*"
    r"(?:(?P<first>\d+)(?:\s*-\s*(?P<last>\d+)|(?P<plus>\+))?)?(?:\s*at\s*(?P<when>0?\.\d+|0|1))?"
)
NO_INDEX = "none"
_LOGGED = re.compile(r"\b(log|ln)(\b(?! (normal|book))|index|cpue)|対数")
_MOST_SAMPLES = 1000  # a larger N is likelier to count fish than hauls


class Measure(NamedTuple):
    kind: str  # "numbers", "biomass" or "ssb"
    first: float  # age
    last: float
    when: float | None  # as a share of the year. Unsaid, it is the start, or spawning for "ssb"

    @property
    def has_ages(self) -> bool:
        return bool(np.isfinite(self.first))

    def text(self) -> str:
        end = "+" if np.isinf(self.last) else "" if self.last == self.first else f"-{self.last:g}"
        ages = f" {self.first:g}{end}" if self.has_ages else ""
        return f"{self.kind}{ages}" + ("" if self.when is None else f" at {self.when:g}")


def measure_of(text: str) -> Measure | None:
    """A bare number is no measure, since files number their indices."""
    found = _MEASURE.fullmatch(fold(text))
    if not found or not (found["kind"] or "age" in found[0]):
        return None
    kind = {"n": "numbers", "b": "biomass", "s": "ssb"}[(found["kind"] or "n")[0]]
    last = np.inf if found["plus"] or not found["first"] else float(found["last"] or found["first"])
    when = float(found["when"]) if found["when"] else None
    return Measure(kind, float(found["first"] or -np.inf), last, when)


@dataclass(frozen=True)
class Index:
    """One series of values, by year."""

    source: str
    label: str
    text: str  # what it measures, in the words of `index_of`; empty while nothing says
    entries: list[MatrixCell]

    @property
    def measure(self) -> Measure:
        found = measure_of(self.text)
        assert found  # `gathered` lets no other through
        return found

    @property
    def is_by_age(self) -> bool:
        return bool(measure_of(self.text)) and self.measure.has_ages


def warn_if_logged(sheet: Sheet, header: str, source: str = "") -> None:
    if _LOGGED.search(" ".join(words(header, brackets=True))):
        sheet.warn(
            f"{source}{source and ': '}'{header}' is headed as a logarithm, but is fitted as the "
            "index itself. If it is one, give exp() of it. If not, change its header."
        )


def _by_year(indices: list[Index]) -> dict[str, Array]:
    """By label, over the years that any of them has."""
    values = {own.label: {entry.year: entry.value for entry in own.entries} for own in indices}
    years = sorted({year for own in values.values() for year in own})
    return {
        label: np.array([own.get(year) for year in years], float) for label, own in values.items()
    }


def _is_total(index: Index, parts: list[Index]) -> bool:
    def values(own: Index) -> list[float]:
        known = {entry.year: entry.value for entry in own.entries}
        return [known.get(entry.year) or 0.0 for entry in index.entries]

    return sums_up(np.array(values(index)), [np.array(values(part)) for part in parts])


def _said_by(label: str) -> str:
    """What a label says that its index measures, as 'SSB', '3-5' and 'Trawl age 2' do."""
    if measure_of(label):
        return label
    text = fold(label).replace("–", "-")
    found = re.search(r"(?:(?<![a-z])ages?[\s_.]*|^(?=\d\d?-\d\d?$))(\d+(?:\+|-\d+)?)$", text)
    return f"numbers {found[1]}" if found else ""


def _indices_in(matrix: Matrix) -> list[Index]:
    """In the file's order, which `index_of` follows, whichever has the earliest value."""
    values: dict[str, list[MatrixCell]] = {label: [] for label in matrix.labels}
    for entry in matrix.entries:
        if entry.value is not None:
            values[entry.label].append(entry)
    found = [
        Index(matrix.source, label, own[0].measure or _said_by(label), own)
        for label, own in values.items()
        if own
    ]
    by_age = [index for index in found if index.is_by_age]
    others = companions(_by_year(found)) if matrix.unnamed else []
    others += [own.label for own in found if not own.text and _is_total(own, by_age)]
    return [replace(own, text=NO_INDEX) if own.label in others else own for own in found]


def _told(index: Index, text: str, alike: bool, lone: bool) -> Index:
    """An index that is headed by an age keeps it.

    `alike` is whether one text is for several, and `lone` whether its file has no other index.
    """
    asked = measure_of(text)
    if not (asked and index.is_by_age):
        return replace(index, text=text)
    own, numbered = index.measure, index.label.isdecimal()
    if asked.has_ages and alike and not asked.first <= own.first <= asked.last:
        raise InputError(
            f"{index.source}: '{index.label}' is headed as {own.text()}, but --index-of says "
            f"'{text}' of every index. Leave that out, or give one for each index."
        )
    if (asked.has_ages and not alike) or (
        numbered and (asked.kind == "ssb" or not (alike or lone))
    ):
        return replace(index, text=text)
    when = own.when if asked.when is None else asked.when
    return replace(index, text=own._replace(kind=asked.kind, when=when).text())


def _addressed(indices: list[Index], asked: Sequence[str]) -> list[int]:
    """The places of the indices that `index_of` speaks of: all, or those whose files say least."""
    every = list(range(len(indices)))
    real = [i for i in every if indices[i].text != NO_INDEX]
    ageless = [i for i in real if not indices[i].is_by_age]
    unsaid = [i for i in ageless if not indices[i].text]
    for places in (every, real, ageless, unsaid) if len(asked) > 1 else (unsaid, ageless, real):
        if places and len(asked) in (1, len(places)):
            return places
    raise InputError(
        f"There are {len(real)} indices ({listing(indices[i].label for i in real) or 'none'}), and "
        f"{len(asked)} of --index-of. Give one for all, or one for each."
    )


class _Asking:
    """The indices of all the files, while it is settled what each measures."""

    def __init__(self, sheet: Sheet, matrices: Sequence[Matrix], asked: Sequence[str]) -> None:
        self.sheet, self.asked = sheet, asked
        self.read: list[Index] = []
        unnamed: list[range] = []
        for matrix in matrices:
            own = _indices_in(matrix)
            if matrix.unnamed:
                unnamed.append(range(len(self.read), len(self.read) + len(own)))
            self.read += own
        self.indices = list(self.read)
        files = [[i for i in file if self.read[i].text != NO_INDEX] for file in unnamed]
        places = _addressed(self.read, asked) if asked else []
        alike = len(places) > 1 and len(set(asked)) == 1
        for number, place in enumerate(places):
            text = asked[number % len(asked)]
            self.indices[place] = _told(self.read[place], text, alike, [place] in files)
        if len(asked) == 1:
            self._heed_headers(places)
        for file, real in zip(unnamed, files, strict=True):
            if len(real) > 1 and (len(asked) <= 1 or not set(real) <= set(places)):
                self._settle_doubts(real)
            if len(real) == 1:
                self._doubt_a_number(real[0])
            for place in set(file) - set(real) - set(places):
                self._doubt_a_sample_size(place, real)

    def _heed_headers(self, places: list[int]) -> None:
        """One `index_of` for all may contradict a header such as 'ssb'."""
        asked = measure_of(self.asked[0])
        kinds = [own.kind for index in self.read if (own := measure_of(index.text))]
        for place in places:
            index, headed = self.read[place], measure_of(self.read[place].label)
            if not (asked and headed) or headed.has_ages or headed.kind == asked.kind:
                continue
            told = self._advice({}, f"If it measures {asked.kind}")
            kept = self._advice({place: headed.text()}, f"If it measures {headed.kind}")
            if asked.kind in kinds:  # it may be meant for those others
                self.indices[place] = index
            text = (
                f"{index.source}: the header '{index.label}' says {headed.kind}, and --index-of "
                f"says {asked.kind}. It is taken as {self.indices[place].measure.kind}."
            )
            if len(kinds) > 1:
                self.sheet.warn(text, kept, told)
            else:
                self.sheet.notes.append(text)

    def _doubt_a_number(self, place: int) -> None:
        """A file's only index may be labelled with its age, or with its number."""
        index, taken = self.read[place], measure_of(self.indices[place].text)
        if not (index.label.isdecimal() and taken) or taken.has_ages or taken.kind == "ssb":
            return
        if index.label == "1" and len({entry.row for entry in index.entries}) == 1:
            return  # frasyr's own form
        of_age = taken._replace(first=float(index.label), last=float(index.label))
        self.sheet.warn(
            f"{index.source}: '{index.label}' is taken as the number of an index of all ages, and "
            "not as an age. If that is right, label it 'index'.",
            self._advice({place: of_age.text()}, "If it is an age"),
        )

    def _doubt_a_sample_size(self, place: int, real: list[int]) -> None:
        index = self.read[place]
        is_large = max(entry.value or 0 for entry in index.entries) > _MOST_SAMPLES
        if index.label == "N" and (is_large or any(measure_of(self.read[i].label) for i in real)):
            self.sheet.warn(
                f"{index.source}: 'N' is taken as a sample size, and is not used.",
                self._advice({place: "numbers"}, "If it is an index of numbers"),
                self._advice({}, "If it is not"),
            )

    def _advice(self, changes: dict[int, str], reason: str) -> Advice:
        texts = [changes.get(place, index.text) for place, index in enumerate(self.indices)]
        return Advice("index_of", texts, reason)

    def _settle_doubts(self, places: list[int]) -> None:
        """Among the columns of one file, of which some do not say that they are indices."""
        unsaid = [place for place in places if not self.read[place].text]
        by_age = [place for place in places if self.read[place].is_by_age]
        if unsaid and by_age:
            self._refuse_beside_ages(unsaid, by_age)
        if not (unsaid and self.asked and measure_of(self.asked[0])):
            return
        if all(self.read[place].label.isdecimal() for place in places):
            self._take_as_ages(places)
            return
        source, labels = self.read[places[0]].source, [self.read[i].label for i in places]
        headed = [i for i in places if strength(self.read[i].label, "index")[0] == Match.EXACT]
        rest = [place for place in places if place not in (headed or places[:1])]
        each = self._advice({}, "If each is an index")
        if len(headed) == 1:
            for place in rest:
                self.indices[place] = replace(self.indices[place], text=NO_INDEX)
            text = f"only '{self.read[headed[0]].label}' is taken as an index"
        else:
            text = "each is taken as an index"
        self.sheet.warn(
            f"{source}: of {listing(map(repr, labels))}, {text}. Nothing tells a second index "
            "from a CV, a limit or a sample size.",
            self._advice(dict.fromkeys(rest, NO_INDEX), "If the others are no indices"),
            each,
        )

    def _refuse_beside_ages(self, unsaid: list[int], by_age: list[int]) -> None:
        index, nothing = self.read[unsaid[0]], dict.fromkeys(unsaid, NO_INDEX)
        ages = [self.read[place].measure.first for place in by_age]
        older = unsaid[0] > by_age[0]
        age = max(ages) + 1 if older else min(ages) - 1
        guesses = [f"numbers {age:g}+"] * older + [f"numbers {age:g}"] * (age >= 0)
        raise InputError(
            Complaint(
                f"{index.source}: '{index.label}' stands beside indices by age, but names no age. "
                "Head it with its age, or remove it.",
                *(self._advice(nothing | {unsaid[0]: own}, f"If it is {own}") for own in guesses),
                self._advice(nothing, "If it is no index"),
            )
        )

    def _take_as_ages(self, places: list[int]) -> None:
        """Rows labelled 1, 2, 3 are ages in one file, and the numbers of indices in another."""
        asked = self.indices[places[0]].measure
        ages = [float(self.read[place].label) for place in places]
        if asked.kind == "ssb" or not asked.first <= min(ages) <= max(ages) <= asked.last:
            return
        numbered = self._advice({}, "If they only number the indices")
        for place, age in zip(places, ages, strict=True):
            measure = asked._replace(first=age, last=age)
            self.indices[place] = replace(self.indices[place], text=measure.text())
        self.sheet.warn(
            f"{self.read[places[0]].source}: the labels 1 to {len(places)} are taken as ages. If "
            "they are, head their column 'age'.",
            numbered,
        )


def gathered(sheet: Sheet, matrices: Sequence[Matrix], asked: Sequence[str]) -> list[Index]:
    """Every index, with what it measures."""
    found = []
    for index in _Asking(sheet, matrices, asked).indices:
        if fold(index.text) == NO_INDEX:
            sheet.notes.append(f"{index.source}: '{index.label}' is no index, and is not used.")
            continue
        if measure_of(index.text) is None:
            raise InputError(
                f"{index.source}: "
                + (f"'{index.text}' does not say" if index.text else "nothing says")
                + f" what the index '{index.label}' measures. Give --index-of with numbers, "
                "biomass or ssb, and any ages, as in 'numbers 0'; or with none, if it is no index."
            )
        warn_if_logged(sheet, index.label, index.source)
        years = [entry.year for entry in index.entries]
        if twice := [entry for i, entry in enumerate(index.entries) if entry.year in years[:i]]:
            raise InputError(
                f"{index.source}, row {twice[0].row}: the index '{index.label}' has "
                f"{twice[0].year} twice. Name each index in a column index_name."
            )
        found.append(index)
    return found
