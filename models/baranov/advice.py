"""Advice on how to read a table, as records. Each is tried before it is given.

A reader that meets a doubt raises or lists a `Complaint`, with the `Advice` that might settle it.
The complaint's text holds none of that advice until `offering` adds the pieces that were found to
work, so advice that nobody has tried is never shown.
"""

import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from baranov.errors import InputError

Dialect = Literal["command line", "python"]

# In Python these are arguments of `read_table`, and not of the model.
FILE_OPTIONS = (
    "sheet", "encoding", "separator", "decimal", "dates", "where", "missing", "header_row",
    "transpose",
)  # fmt: skip
# These keys of `columns` are no roles, and have flags of their own.
RESHAPINGS = ("sum_over", "each")
_MOST_STEPS = 3  # faults in a row that one piece of advice may mend
_MOST_OFFERS = 6


@dataclass(frozen=True)
class Advice:
    """An option, its value, and the case in which it is the right one."""

    option: str  # the argument's name in Python
    value: Any
    reason: str  # opens the sentence, as in "If it is the effort"
    placeholder: str = ""  # shown where only the user knows the value; `value` serves the trial
    also: tuple["Advice", ...] = ()  # what the table needs besides, before it can be read
    replaces: bool = False  # the user has given this option, and must change it

    @property
    def steps(self) -> tuple["Advice", ...]:
        return (replace(self, also=()), *self.also)

    def then(self, other: "Advice") -> "Advice":
        reason = f"{self.reason}, and {other.reason[0].lower()}{other.reason[1:]}"
        if other.placeholder:  # a fact that is needed in any case
            reason = self.reason
        return replace(self, reason=reason, also=(*self.also, *other.steps))

    def flags(self) -> str:
        """As it is typed on the command line."""
        return " ".join(flag for step in self.steps for flag in _flags(step))

    def flag_values(self) -> list[tuple[str, str]]:
        """Each flag's name and its text, which is empty if it takes none."""
        return [pair for step in self.steps for pair in _flag_values(step)]

    def arguments(self) -> str:
        """As it is written in Python."""
        merged: dict[str, Advice] = {}
        for step in self.steps:
            earlier = merged.get(step.option)
            value = step.value if earlier is None else joined(step, earlier.value)
            merged[step.option] = replace(step, value=value)
        return " and ".join(map(_argument, merged.values()))

    def sentence(self, dialect: Dialect) -> str:
        options = self.arguments() if dialect == "python" else self.flags()
        if self.replaces:
            return f"{self.reason}, use {options} in place of yours."
        return f"{self.reason}, {'use' if dialect == 'python' else 'add'} {options}."

    @property
    def roles(self) -> set[str]:
        """Those whose columns it names."""
        named = (step.value for step in self.steps if step.option == "columns")
        return {role for columns in named for role in columns if role not in RESHAPINGS}


def column_advice(role: str, headers: str | Sequence[str], reason: str) -> Advice:
    """With no headers, the advice is to say that no column has the role."""
    several = not isinstance(headers, str) and len(headers) > 1
    return Advice("columns", {role: list(headers) if several else "".join(headers)}, reason)


def missing_advice(code: float | str) -> Advice:
    value = code if isinstance(code, str) or code % 1 else int(code)
    return Advice("missing", value, "If it stands for a missing value")


def joined(advice: Advice, earlier: Any) -> Any:
    """The value of an option that was already given, once the advice is added to it."""
    if advice.option == "columns":
        both = [key for key in RESHAPINGS if key in earlier and key in advice.value]
        lists = {key: [*_as_list(earlier[key]), *_as_list(advice.value[key])] for key in both}
        return {**earlier, **advice.value, **lists}
    if advice.option in ("by", "missing"):
        return [*_as_list(earlier), *_as_list(advice.value)]
    if advice.option == "where":
        return f"({earlier}) and ({advice.value})"
    return advice.value


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def quoted_for_shell(text: str) -> str:
    """For a shell. Double quotes read best, where nothing inside them would be expanded."""
    if "'" in text and not set(text) & set('`$"\\!'):
        return f'"{text}"'
    return shlex.quote(text)


def _column_values(columns: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for role, given in columns.items():
        headers = [str(header) for header in _as_list(given)]
        # A header with a comma in it cannot stand in a list, so the flag is repeated.
        texts = headers if any("," in header for header in headers) else [",".join(headers)]
        for text in texts:
            if role in RESHAPINGS:
                yield role.replace("_", "-"), text
            else:
                yield "column", f"{role}={text}"


def _flag_values(advice: Advice) -> Iterator[tuple[str, str]]:
    name = advice.option.replace("_", "-")
    if advice.placeholder:
        yield name, advice.placeholder
    elif advice.option == "columns":
        yield from _column_values(advice.value)
    elif advice.value is True:
        yield name, ""
    else:
        for value in _as_list(advice.value):
            yield name, f"{value:.10g}" if isinstance(value, float) else str(value)


def _flags(advice: Advice) -> Iterator[str]:
    for name, text in _flag_values(advice):
        if advice.placeholder or advice.value is True:
            yield f"--{name} {text}".rstrip()
        elif name == "where" and not set(text) & set('`$"\\'):
            yield f'--{name} "{text}"'
        else:
            yield f"--{name} {quoted_for_shell(text)}"


def _argument(advice: Advice) -> str:
    shown = advice.placeholder or repr(advice.value)
    if advice.placeholder and isinstance(advice.value, list | tuple):
        shown = f"[{shown}]"
    elif advice.placeholder and isinstance(advice.value, str):
        shown = repr(shown)
    text = f"{advice.option}={shown}"
    if advice.option in FILE_OPTIONS:
        return f"read_table(..., {text})"
    return f"compare(..., {text})" if advice.option == "by" else text


class Complaint(str):
    """The text of a refusal or a warning, with its advice.

    Two complaints with one `topic` are the same complaint, though they may name other rows.
    """

    problem: str  # the text without any advice
    advice: tuple[Advice, ...]
    topic: str
    tried: bool  # whether the advice is known to work, and so is in the text
    rows: Any  # those of the file that are at fault, or left out

    def __new__(
        cls, text: str, *advice: Advice, topic: str = "", tried: bool = False, rows: Any = ()
    ) -> Self:
        complaint = super().__new__(cls, text)
        complaint.problem, complaint.advice = str(text), advice
        complaint.topic, complaint.tried, complaint.rows = topic or str(text), tried, rows
        return complaint

    def offering(self, advice: Iterable[Advice], dialect: Dialect) -> "Complaint":
        """The complaint as the user reads it, with the advice that works."""
        advice = tuple(advice)
        text = " ".join([self.problem, *(own.sentence(dialect) for own in advice)])
        complaint = Complaint(text, *advice, topic=self.topic, tried=True, rows=self.rows)
        complaint.problem = self.problem
        return complaint

    def after(self, opening: str) -> Self:
        """The same complaint, opened by the place that it is about."""
        text = f"{opening}{self.problem}"
        return type(self)(text, *self.advice, topic=self.topic, rows=self.rows)


class LeftOut(Complaint):
    """A warning that rows were left out."""


class FormatNote(str):
    """A note on the kind of file, as against its contents."""


def complaint_of(said: str | InputError) -> Complaint:
    text = said.args[0] if isinstance(said, InputError) else said
    return text if isinstance(text, Complaint) else Complaint(str(text))


def offered_advice(said: str) -> tuple[Advice, ...]:
    """The advice that a warning or a refusal shows."""
    complaint = complaint_of(said)
    return complaint.advice if complaint.tried else ()


def advice_that_reads(refusal: Complaint, read_with: Callable[[Advice], object]) -> list[Advice]:
    """The advice under which `read_with` raises no `InputError`.

    Advice that uncovers another fault is joined to the advice that mends that one.
    """

    def completed(advice: Advice, tried: list[Advice]) -> Iterator[Advice]:
        try:
            read_with(advice)
        except InputError as error:
            if len(advice.steps) < _MOST_STEPS:
                further = [own for own in complaint_of(error).advice if own not in tried]
                for own in further:
                    if own.roles.isdisjoint(advice.roles):
                        yield from completed(advice.then(own), tried + further)
        else:
            yield advice

    first = list(refusal.advice)
    found = [list(completed(advice, first)) for advice in first]
    # Advice that serves alone is plainer than advice that needs more.
    alone = [own for ways in found for own in ways if own in first]
    return (alone or [own for ways in found for own in ways])[:_MOST_OFFERS]
