"""What a user has asked for: a table, how to read it, and the models."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from baranov.advice import FILE_OPTIONS, Advice, Dialect, joined
from baranov.errors import InputError
from baranov.families.family import Options, Spec, family_named
from baranov.studies.reading import Data, parts_of, sheet_for
from baranov.tables.layout.frames import as_frame, selected, turned, with_missing
from baranov.tables.layout.groups import Part
from baranov.tables.sheet import Columns, Context, Sheet

# Gives the models for a table, with any options that advice has added.
Choose = Callable[[Sheet, Options], Sequence[Spec]]


@dataclass(frozen=True)
class Request:
    family: str
    frame: pd.DataFrame
    choose: Choose
    columns: Columns = field(default_factory=dict)
    by: tuple[str, ...] | None = ()  # None where the table is fitted whole, as by `Model.fit`
    dialect: Dialect = "python"
    options: Options = field(default_factory=dict)

    @cached_property
    def sheet(self) -> Sheet:
        return sheet_for(self.family, self.frame, self.columns, by=self.by or ())

    @cached_property
    def models(self) -> list[Spec]:
        # Choosing looks at columns, which marks them as used, so it has a sheet of its own.
        return list(self.choose(self.sheet.of(self.sheet.frame), self.options))

    @cached_property
    def parts(self) -> list[Part]:
        """The groups that are fitted one by one."""
        if self.by is None:
            return [Part(None, self.sheet.frame, Context())]
        return parts_of(self.models[0], self.sheet, self.by)

    def following(self, advice: Advice) -> "Request":
        """The request as it would be, had the user taken the advice."""
        request = self
        for step in advice.steps:
            request = request._with(step)
        return request

    def _with(self, step: Advice) -> "Request":
        if step.option == "columns":
            return replace(self, columns=joined(step, self.columns))
        if step.option == "by":
            return replace(self, by=tuple(joined(step, self.by or ())))
        if step.option in FILE_OPTIONS:
            return replace(self, frame=_read_again(self.frame, step))
        return replace(self, options={**self.options, step.option: step.value})


def _read_again(frame: pd.DataFrame, step: Advice) -> pd.DataFrame:
    """The frame that `read_table` would give with one more option."""
    if step.option == "where":
        return selected(frame, step.value, np.zeros(len(frame), dtype=bool))
    if step.option == "missing":
        return with_missing(frame, [step.value])
    if step.option == "transpose":
        return turned(frame)
    if step.option == "dates":
        dated = frame.copy(deep=False)
        dated.attrs["dates"] = step.value
        return dated
    raise InputError(f"Only the file itself can be read with another {step.option}.")


def names_in(by: str | Sequence[str] | None) -> tuple[str, ...]:
    return (by,) if isinstance(by, str) else tuple(map(str, by or ()))


def request_for(
    models: Sequence[Spec], data: Data, columns: Columns | None, by: tuple[str, ...] | None
) -> Request:
    """With models that the user has made, which advice may change only by their options."""

    def choose(sheet: Sheet, options: Options) -> Sequence[Spec]:
        return [replace(model, **options) for model in models] if options else models

    return Request(models[0].family, as_frame(data), choose, columns or {}, by)


def usual_models(
    model_class: type[Spec], curves: Sequence[Any], errors: Sequence[str], given: Options
) -> Callable[[Sheet | None, Options], list[Spec]]:
    """Chooses the models that suit a table, among those of the given curves and errors."""

    def choose(sheet: Sheet | None, advised: Options) -> list[Spec]:
        family, options = family_named(model_class.family), {**given, **advised}
        if not options.get("effects"):
            options.pop("effects", None)
        found = family.candidates(sheet, list(curves), list(errors), options)
        return list(dict.fromkeys(model_class(**arguments) for arguments in found))

    return choose
