"""How a table is read, shown with no fit."""

from typing import Any

from baranov.analysis.inspection import InspectionRecord
from baranov.report.json_output import inspection_json


class Inspection(InspectionRecord):
    """Made by a model's `inspect`. `groups` has a reading for each group, or one for the whole."""

    def __repr__(self) -> str:
        from baranov.report.text import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from baranov.report.html import notebook_view

        return notebook_view(self)

    def to_dict(self) -> dict[str, Any]:
        """The JSON, as `--inspect --json` prints it."""
        return inspection_json(self)
