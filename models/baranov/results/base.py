"""What fits, posteriors and comparisons share: display, storage and the JSON's conventions."""

import math
import secrets
from os import PathLike
from typing import Any

from baranov.families.base import number_option

JSON_FORMAT = 1


def json_number(value: Any) -> float | None:
    """Strict JSON has no NaN or infinity."""
    return float(value) if value is not None and math.isfinite(value) else None


def chosen_seed(seed: int | None) -> int:
    """A run with no seed gets one, so that it too can be repeated."""
    if seed is None:
        return secrets.randbelow(2**31)
    number_option("seed", seed, whole=True)
    return int(seed)


class Result:
    def __repr__(self) -> str:
        from baranov.report.text import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from baranov.report.html import notebook_view

        return notebook_view(self)

    def save(self, path: str | PathLike[str], *, force: bool = False) -> None:
        """Writes a file that `baranov.load` opens. Only `force` replaces an existing one."""
        from baranov.results.storage import save

        save(self, path, force)
