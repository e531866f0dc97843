"""A workbook's cells that have no value to read: errors, and formulas that were never worked out.

Each is NaN in the DataFrame, but is no blank: its column has a fault, which stops any use of it.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from baranov.advice import Complaint, missing_advice

NO_VALUE = "#NO VALUE"


@dataclass(frozen=True, slots=True)
class Unread:
    code: str  # such as #DIV/0!
    cell: str  # such as C10

    def __str__(self) -> str:
        return self.code


class Place(NamedTuple):
    row: int
    code: str
    cell: str


Places = Mapping[str, Sequence[Place]]  # by header


def _fault(place: Place) -> str:
    if place.code == NO_VALUE:
        return (
            f"cell {place.cell} holds a formula with no stored value. Open the workbook in a "
            "spreadsheet program, let it calculate, and save it."
        )
    return Complaint(
        f"cell {place.cell} holds the error {place.code}. Correct it.", missing_advice(place.code)
    )


def places_in(frame: pd.DataFrame) -> Places:
    packed = frame.attrs.get("unread", {})
    return {header: [Place(*own) for own in json.loads(text)] for header, text in packed.items()}


def with_unread(frame: pd.DataFrame, places: Places) -> pd.DataFrame:
    """The frame with these unread cells, in place of any that it had."""
    frame = frame.copy(deep=False)
    former = frame.attrs.pop("unread", {})
    faults = {h: text for h, text in frame.attrs.get("faults", {}).items() if h not in former}
    if places := {header: own for header, own in places.items() if own}:
        # As text, since pandas copies these facts, item by item, at every step.
        frame.attrs["unread"] = {header: json.dumps(own) for header, own in places.items()}
    frame.attrs["faults"] = faults | {header: _fault(own[0]) for header, own in places.items()}
    return frame


def keeping_unread(frame: pd.DataFrame, stays: Callable[[str, Place], Any]) -> pd.DataFrame:
    """The frame with only some of its unread cells, chosen by their header and place."""
    if "unread" not in frame.attrs:
        return frame
    places = places_in(frame)
    return with_unread(frame, {h: [p for p in own if stays(h, p)] for h, own in places.items()})
