"""How a table is read, shown with no fit."""

from typing import Any

from baranov.report.files.json_output import inspection_json
from baranov.studies.inspection import InspectionRecord


class Inspection(InspectionRecord):
    """Made by a model's `inspect`. `groups` has a reading for each group, or one for the whole."""

    def __repr__(self) -> str:
        from baranov.report.text.terminal import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from baranov.report.files.html import notebook_view

        return notebook_view(self)

    def to_dict(self) -> dict[str, Any]:
        """The JSON, as `--inspect --json` prints it."""
        return inspection_json(self)
