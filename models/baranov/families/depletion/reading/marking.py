"""Rows that are labelled as a mark-recapture study, whose counts are not removals."""

import re

from baranov.tables.roles.account import where_advice
from baranov.tables.roles.headers import fold
from baranov.tables.sheet import Sheet
from baranov.tables.values.labels import label_of

_MOST_ROWS = 5000
# Under another header, Chapman or Petersen may be a person.
_METHOD = re.compile("method|design|type|protocol|model|estimat|方法")
_MARKING = re.compile(
    r"(mark|capture)\w*\W*(and\W*)?recap|^(petersen|lincoln.petersen|chapman|schnabel|c?m\W?r)$|標識再捕"
)


def query_marking(sheet: Sheet) -> None:
    first_rows = sheet.frame.iloc[:_MOST_ROWS] if len(sheet.rows) > _MOST_ROWS else sheet.frame
    for header, cells in zip(sheet.headers, first_rows.to_numpy(dtype=object).T, strict=True):
        for label in sorted({label_of(cell) for cell in cells if isinstance(cell, str)}):
            named_method = _METHOD.search(fold(header)) or "recap" in fold(label)
            if named_method and len(label) < 40 and _MARKING.search(fold(label)):
                sheet.warn(
                    f"'{header}' says '{label}', but the counts are fitted as removals. The "
                    "numbers marked, caught and recaptured are not passes, and Baranov does not "
                    "fit that design.",
                    where_advice(header, f"!= {label!r}", "To leave those rows out"),
                )
