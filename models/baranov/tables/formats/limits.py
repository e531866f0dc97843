"""How large an input may be. Real tables are hundreds of times smaller."""

from dataclasses import dataclass

from baranov.errors import InputError

MOST_BYTES = 100 * 2**20  # of a file, of a workbook when unpacked, and of text with its repeats
MOST_ROWS = 1_000_000
MOST_CELLS = 20_000_000


def require_within(source: str, amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(
            f"{source} has more than the limit of {limit:,} {what}. Keep only the rows and "
            "columns to be fitted, or split it by group."
        )


@dataclass
class Size:
    """A running count of what a file stands for, since a few bytes may stand for millions."""

    source: str
    cells: int = 0
    text: int = 0

    def add(self, cells: int = 0, text: int = 0) -> None:
        self.cells += cells
        self.text += text
        require_within(self.source, self.cells, MOST_CELLS, "cells")
        require_within(self.source, self.text, MOST_BYTES, "bytes when unpacked")

    def require_rows(self, rows: int) -> None:
        require_within(self.source, rows, MOST_ROWS, "rows")
