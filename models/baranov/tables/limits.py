"""How large an input may be. Real tables are hundreds of times smaller."""

from baranov.errors import InputError

MOST_BYTES = 100 * 2**20  # of a file, and of a workbook when unpacked
MOST_ROWS = 1_000_000
MOST_CELLS = 20_000_000


def require_within(source: str, amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(
            f"{source} has more than the limit of {limit:,} {what}. Keep only the rows and "
            "columns to be fitted, or split it by group."
        )
