"""What a submitted form makes of a run."""

import re
from dataclasses import replace

from starlette.datastructures import MultiDict

from baranov.app.records import Column
from baranov.app.uploads import Uploads, beside
from baranov.errors import InputError
from baranov.files import NamedFile
from baranov.runs.run import Run
from baranov.runs.settings import offered

# The sections of each step's form.
SECTIONS = {
    "table": ("table", "rows", "reading"),
    "options": ("study", "decisions", "more", "models", "intervals"),
}
SIGNS = {"==": "is", "!=": "is not", ">=": "is at least", "<=": "is at most"}
NO_ROLE = "-"
_MOST_FILES = 40
_PICKED_ROWS = re.compile(r"row not in \[(\d{1,9}(?:, \d{1,9})*)\]")


def new_run(form: MultiDict, uploads: Uploads) -> Run:
    files: tuple = ()
    for key in form.getlist("upload:data"):
        files += (beside(files, uploads.named(key)),)
    if not 0 < len(files) <= _MOST_FILES:
        raise InputError(f"Choose from 1 to {_MOST_FILES} files.")
    return Run(files, files[0].name)


def _table_shown(run: Run) -> tuple[object, ...]:
    return run.data, run.texts("sheet"), run.texts("transpose")


def _typed_conditions(run: Run) -> list[str]:
    return [text for text in run.texts("where") if not _PICKED_ROWS.fullmatch(text)]


def with_fields(run: Run, form: MultiDict, step: str) -> Run:
    """An empty field, or a box that is not ticked, leaves its option out."""
    shown = _table_shown(run)
    for setting in offered(run.family).values():
        if setting.section in SECTIONS[step]:
            texts = [text.strip() for text in form.getlist(setting.name) if text.strip()]
            run = run.setting(setting.name, [""] if texts and setting.takes == "nothing" else texts)
    if (data := form.get("data", run.data)) != run.data:
        run = replace(run.setting("sheet", []), data=run.file(data).name)
    if _table_shown(run) != shown:  # whose rows' numbers are not this one's
        run = run.setting("where", _typed_conditions(run))
    return run


def _with_side_file(run: Run, option: str, new: NamedFile) -> Run:
    """One with the name of a file that the option has is a corrected one, and takes its place."""
    if new.name in run.texts(option):
        return replace(run, files=tuple(new if own.name == new.name else own for own in run.files))
    new = beside(run.files, new)
    return replace(run, files=(*run.files, new)).adding([(option, new.name)])


def with_uploads(run: Run, form: MultiDict, uploads: Uploads) -> Run:
    for key in form.getlist("upload:data"):  # a corrected table, which takes the old one's place
        others = tuple(file for file in run.files if file.name != run.data)
        new = beside(others, uploads.named(key))
        settings = offered(run.family)
        flags = tuple(
            (name, new.name if settings[name].takes_file and text == run.data else text)
            for name, text in run.flags
        )
        run = Run((new, *others), new.name, run.family, flags)
    for setting in offered(run.family).values():
        for key in form.getlist(f"upload:{setting.name}") if setting.takes_file else ():
            run = _with_side_file(run, setting.name, uploads.named(key))
    return run


def _without(run: Run, column: Column, columns: list[Column]) -> Run:
    others = [own.header for own in columns if own.role == column.role and own != column]
    return run.naming(column.role, others or [""])


def with_roles(run: Run, form: MultiDict, columns: list[Column]) -> Run:
    """Only a menu that was changed has a value.

    A column takes the place of one that was guessed. It joins those that the user chose, or a set
    such as the passes.
    """
    columns = list(columns)
    for position, column in enumerate(columns):
        if not (role := form.get(f"role:{position}")):
            continue
        if column.role:
            run = _without(run, column, columns)
        columns[position] = column._replace(role="")
        if role != NO_ROLE:
            holders = [own.header for own in columns if own.role == role]
            is_guess = len(holders) == 1 and not run.named_for(role)
            for place, own in enumerate(columns):
                if place == position or (is_guess and own.role == role):
                    columns[place] = own._replace(role=role if place == position else "")
            run = run.naming(role, [own.header for own in columns if own.role == role])
    return run


def picked_rows(run: Run) -> set[int]:
    """Those that were left out with a click."""
    found = filter(None, map(_PICKED_ROWS.fullmatch, run.texts("where")))
    return {int(number) for own in found for number in own[1].split(", ")}


def with_rows(run: Run, form: MultiDict) -> Run:
    conditions = run.texts("where")
    if re.fullmatch(r"[0-9]{1,9}", clicked := form.get("row", "")):
        rows = sorted(picked_rows(run) ^ {int(clicked)})
        conditions = _typed_conditions(run) + ([f"row not in {rows}"] if rows else [])
    header, sign = form.get("condition:header", ""), form.get("condition:sign")
    if header and sign in SIGNS and (value := form.get("condition:value", "").strip()):
        is_number = re.fullmatch(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?", value)
        header = header if header.isidentifier() else f"`{header}`"
        conditions.append(f"{header} {sign} {value if is_number else repr(value)}")
    return run.setting("where", conditions)
