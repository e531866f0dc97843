"""Results as plain text, with no markup for a user's words to trigger."""

import textwrap

from rich.cells import cell_len

from baranov.report.text.blocks import Block, TextTable
from baranov.report.text.tables import Record, result_blocks
from baranov.report.text.wording import printable


def wrapped(text: str, width: int, indent: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text),
        width,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _grid_lines(grid: TextTable, width: int) -> list[str]:
    """Numbers are never cut or wrapped; a wide table simply runs on."""
    rows = [[printable(cell) for cell in row] for row in (grid.headers, *grid.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def line(row: list[str]) -> str:
        gaps = (" " * (size - cell_len(cell)) for cell, size in zip(row, widths, strict=True))
        cells = (
            c + gap if grid.is_wordy(i) else gap + c
            for i, (c, gap) in enumerate(zip(row, gaps, strict=True))
        )
        return "  ".join(cells).rstrip()

    return [
        "",
        line(rows[0]),
        line(["-" * size for size in widths]),
        *map(line, rows[1:]),
        *wrapped(grid.caption, width),
        "",
    ]


def render(blocks: list[Block], width: int = 100) -> str:
    lines: list[str] = []
    for block in blocks:
        if isinstance(block, TextTable):
            lines += _grid_lines(block, width)
        elif block[0] == "heading":
            lines += ["", printable(block[1]), "=" * cell_len(printable(block[1]))]
        else:
            lines += wrapped(
                f"Warning: {block[1]}" if block[0] == "warning" else block[1],
                width,
                "" if block[0] in ("text", "equation") else "  ",
            )
    return "\n".join(
        line for line, before in zip(lines, ["", *lines], strict=False) if line or before
    ).rstrip()


def as_text(result: Record) -> str:
    return render(result_blocks(result))
