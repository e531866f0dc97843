"""What the workers tell the server, as plain records for the page to show."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Offer(NamedTuple):
    """A piece of advice, for a button."""

    reason: str
    flags: list[tuple[str, str]]
    blanks: list[str]  # the flags whose value only the user knows


class Message(NamedTuple):
    """A refusal or a warning."""

    text: str
    offers: tuple[Offer, ...] = ()


class Column(NamedTuple):
    header: str
    role: str = ""  # that it holds as it stands
    use: str = ""  # else what it serves for, or why it is not used
    is_used: bool = False


class Row(NamedTuple):
    number: int  # in the file
    cells: list[str]  # none, if it was dropped before the table was formed
    left_out: str = ""  # why
    fault: str = ""


@dataclass
class Preview:
    """How a run's table is read. It holds as much as was found before any refusal."""

    sheets: list[str] = field(default_factory=list)
    unused_files: list[str] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)  # of one page
    row_count: int = 0
    left_out_count: int = 0
    page_count: int = 1
    rows_can_be_picked: bool = False  # by their numbers, in a condition
    read_as: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    refusal: Message | None = None


class Progress(NamedTuple):
    doing: str
    done: int = 0
    total: int = 0
    answer: str = ""  # as HTML, once there is one
