"""Tries each piece of advice by reading the table again, and offers only what works."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from baranov.advice import Advice, Complaint, advice_that_reads, complaint_of
from baranov.errors import InputError
from baranov.families.family import Spec
from baranov.studies.reading import Data, read
from baranov.studies.request import Request, request_for
from baranov.tables.layout.groups import Part
from baranov.tables.sheet import Columns
from baranov.tables.table import Table

# A trial costs a reading, so a large table is tried in part.
_MOST_TRIALS, _MOST_PARTS = 60, 25


class Adviser:
    def __init__(self, request: Request) -> None:
        self.request = request
        self._followed: dict[str, Request] = {}  # by the advice's flags
        self._given: dict[str, Complaint] = {}  # by the complaint's own text

    def _parts_to_try(self, request: Request, about: Part | None) -> list[Part]:
        """Those that hold the rows that were complained of."""
        parts = request.parts
        if about is not None and len(parts) > 1 and len(about.frame) < len(self.request.frame):
            rows = set(about.frame.index.tolist())
            holding = [part for part in parts if not rows.isdisjoint(part.frame.index.tolist())]
            parts = holding or parts
        count = min(len(parts), _MOST_PARTS)
        return [parts[place] for place in np.linspace(0, len(parts) - 1, count, dtype=int)]

    def _read_with(self, advice: Advice, about: Part | None) -> list[Table]:
        """Raises the refusal that the user would meet, or that most groups would."""
        key = advice.flags()
        if key not in self._followed:
            if len(self._followed) >= _MOST_TRIALS:
                raise InputError("There is too much advice to try.")
            self._followed[key] = self.request.following(advice)
        request = self._followed[key]
        # The last model is the one that asks most of a table, as one with hauls' effects does.
        models = list(dict.fromkeys([request.models[0], request.models[-1]]))
        tables, refusals = [], []
        parts = self._parts_to_try(request, about)
        for number, part in enumerate(parts):
            try:
                for model in models if number == 0 else models[:1]:
                    tables.append(read(model, part.frame, request.columns, part.context))
            except InputError as error:
                refusals.append(error)
        # A few small groups may fail for themselves. One that has advice shows a fault still there.
        curable = [error for error in refusals if complaint_of(error).advice]
        if curable or 2 * len(refusals) > len(parts):
            raise (curable or refusals)[0]
        return tables

    def _removes(self, advice: Advice, warning: Complaint, about: Part | None) -> bool:
        try:
            tables = self._read_with(advice, about)
        except InputError:
            return False
        said = (complaint_of(text).topic for table in tables for text in table.warnings)
        return warning.topic not in said

    def _offered(self, complaint: Complaint, advice: list[Advice]) -> Complaint:
        given = self.request.columns
        marked = (replace(own, replaces=not own.roles.isdisjoint(given)) for own in advice)
        return complaint.offering(marked, self.request.dialect)

    def on_warning(self, text: str, about: Part | None = None) -> str:
        warning = complaint_of(text)
        if not warning.advice or warning.tried:
            return text
        if text not in self._given:
            sound = [own for own in warning.advice if self._removes(own, warning, about)]
            self._given[text] = self._offered(warning, sound)
        return self._given[text]

    def on_refusal(self, refusal: str | InputError, about: Part | None = None) -> Complaint:
        complaint = complaint_of(refusal)
        if complaint.tried:
            return complaint
        if complaint not in self._given:
            sound = advice_that_reads(complaint, lambda own: self._read_with(own, about))
            self._given[complaint] = self._offered(complaint, sound)
        return self._given[complaint]

    def advise_on(self, table: Table, about: Part | None = None) -> Table:
        """Puts the advice that works into the table's warnings."""
        table.warnings[:] = [self.on_warning(text, about) for text in table.warnings]
        return table

    @contextmanager
    def advising(self) -> Iterator[None]:
        """Puts the advice that works into any refusal that is raised inside."""
        try:
            yield
        except InputError as error:
            if not complaint_of(error).advice:
                raise
            raise InputError(self.on_refusal(error)) from None


def whole_table(spec: Spec, data: Data, columns: Columns | None) -> Table:
    """The table as one model reads it, with advice on any complaint."""
    adviser = Adviser(request_for([spec], data, columns, by=None))
    with adviser.advising():
        return adviser.advise_on(read(spec, adviser.request.frame, columns))
