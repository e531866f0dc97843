"""Other studies' data and answers, which are not part of the project: see BARANOV_FIELD_DATA."""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

import baranov as bv

FOLDER = Path(os.environ.get("BARANOV_FIELD_DATA") or "/nonexistent")
needs_field_data = pytest.mark.skipif(
    not (FOLDER / "answers.csv").is_file(),
    reason="BARANOV_FIELD_DATA does not name the folder of field data",
)


@cache
def table(file):
    return bv.read_table(FOLDER / file)


@dataclass
class Case:
    file: str
    columns: dict
    subset: str
    model: str
    rows: pd.DataFrame

    def __str__(self):
        return f"{self.file} [{self.subset}] {self.model[:70]} ({self.rows['origin'].iloc[0][:30]})"

    @property
    def ok(self):
        good = self.rows[self.rows["status"] == "ok"]
        return dict(zip(good["quantity"], good["value"], strict=True))

    @property
    def degenerate(self):
        return self.rows["status"].isin(["boundary", "nonsense"]).any()

    @property
    def data(self):
        data = table(self.file)
        for part in self.subset.split("; "):
            name, equals, value = part.partition("==")
            if name == "row":
                data = data.iloc[[int(value.split()[0]) - 1]]
            elif equals:
                data = data[data[name].astype(str) == value]
            elif part.startswith("first "):
                data = data.head(int(part.split()[1]))
            elif ">" in part:
                data = data.query(part)
        return data


def cases(folder, pattern, source="answers.csv"):
    answers = pd.read_csv(FOLDER / source, dtype=str, keep_default_na=False)
    chosen = answers[answers["file"].str.startswith(folder) & answers["model"].str.match(pattern)]
    assert len(chosen)
    keys = ["file", "columns_used", "subset", "model", "origin"]
    for (file, used, subset, model, _), rows in chosen.groupby(keys, sort=False):
        pairs = (part.partition("=") for part in used.split("; "))
        yield Case(
            file, {role.strip(): header.strip() for role, _, header in pairs}, subset, model, rows
        )


def close(ours, text):
    """To 0.1%, or to the last digit that the peer gives."""
    mantissa, _, exponent = text.lower().partition("e")
    unit = 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
    return ours == float(text) or abs(ours - float(text)) <= max(
        1e-3 * abs(float(text)), 0.51 * unit
    )


def mismatches(case, ours, names):
    """`names` maps the peer's quantities to ours."""
    return [
        f"{case}: {theirs} = {case.ok[theirs]}, ours {ours[name]:.7g}"
        for theirs, name in names.items()
        if theirs in case.ok and not close(ours[name], case.ok[theirs])
    ]


def silent(case, fit):
    return (
        [f"{case}: ok with no warning"]
        if case.degenerate and fit.status == "ok" and not fit.warnings
        else []
    )
