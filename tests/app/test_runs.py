"""A run as a value: its study, its table, its forms, and the command and script that repeat it."""

import runpy
import shlex
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from starlette.datastructures import MultiDict

import baranov as bv
from baranov.app import forms
from baranov.app.examples import example_run
from baranov.app.tasks.likeliest import likeliest_first
from baranov.app.tasks.preview import preview_of
from baranov.app.uploads import Uploads, plain_name
from baranov.app.wording import for_the_page
from baranov.families import DECLARED
from baranov.files import NamedFile
from baranov.runs.arguments import request_of
from baranov.runs.run import Run
from baranov.runs.script import script_of
from baranov.runs.settings import offered
from baranov.runs.template import template_workbook

TEMPLATES = [(family, own) for family in DECLARED.values() for own in family.templates]


def run_on(text, folder, family="depletion"):
    file = Uploads(folder).add("table.csv", text.encode())
    return Run((file,), file.name, family)


@pytest.mark.parametrize(("family", "template"), TEMPLATES, ids=[own.title for _, own in TEMPLATES])
def test_each_template_is_taken_for_its_study(family, template, tmp_path):
    template_workbook(family, template, "a.xlsx").save(tmp_path / "stored")
    run, is_likely = likeliest_first((NamedFile("a.xlsx", tmp_path / "stored"),))[0]
    assert (run.family, is_likely) == (family.name, True)
    assert preview_of(run, 1).refusal is None


@pytest.mark.parametrize("name", bv.datasets.catalogue().index)
def test_an_examples_script_makes_the_same_request(name, tmp_path, monkeypatch):
    run = example_run(name, Uploads(tmp_path)).adding([("where", "row != 3"), ("draws", "200")])
    if run.family == "cohort":
        run = run.setting("where", [])
    request = request_of(run.family, run.arguments())

    def compare(models, data, by=(), columns=None, units=None, **settings):
        assert (models, tuple(by), columns or {}) == (request.models, request.by, request.columns)
        assert data.equals(request.frame)
        assert (units, settings) == (request.frame.attrs.get("units"), {"draws": 200, "seed": 1})
        raise SystemExit

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(bv, "compare", compare, raising=False)
    Path("analysis.py").write_text(script_of(run), "utf-8")
    run.files[0].path.rename(run.data)
    with pytest.raises(SystemExit):
        runpy.run_path("analysis.py")


@given(st.text(min_size=1), st.text())
def test_any_text_stays_one_word_of_the_command(condition, name):
    file = NamedFile(plain_name(name), Path("stored"))
    run = Run((file,), file.name, "depletion").setting("where", [condition])
    _, _, data, *rest = shlex.split(run.command())
    assert (Path(data).name, Path(data).parent) == (file.name, Path())
    assert rest == ["--where", condition, "--out", "results"]
    assert run.arguments()["where"] == (condition,)


def test_rows_are_marked_with_their_reasons(tmp_path):
    table = "day,catch\n1,72\n2,38\n3,23\n4,12\n5,\nTotal,145\n"
    rows = preview_of(run_on(table, tmp_path).setting("where", ["row != 5"]), 1).rows
    reasons = {row.number: row.left_out for row in rows if row.left_out}
    assert list(reasons) == [5, 6, 7]
    for number, word in {5: "condition", 6: "missing value", 7: "total"}.items():
        assert word in reasons[number]


def test_a_menu_replaces_a_guess_and_adds_to_a_choice(tmp_path):
    def choose(run, position, role):
        form = MultiDict({f"role:{position}": role})
        run = forms.with_roles(run, form, preview_of(run, 1).columns)
        return run, [column.role for column in preview_of(run, 1).columns]

    run = run_on("catch,a,b\n5,30,12\n9,41,20\n7,22,9\n", tmp_path)
    run, roles = choose(run, 1, "catch")
    assert roles == ["", "catch", ""]
    run, roles = choose(run, 2, "catch")
    assert roles == ["", "catch", "catch"]
    assert choose(run, 2, "effort")[1] == ["", "catch", "effort"]


@pytest.mark.parametrize("family", DECLARED)
def test_no_fields_help_speaks_of_flags(family):
    for setting in offered(family).values():
        assert "--" not in for_the_page(setting.help, family, "options")


def test_rows_are_left_out_of_one_sheet_alone(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        for name in "AB":
            pd.DataFrame({"catch": [72, 38, 23, 9]}).to_excel(book, sheet_name=name, index=False)
    run = Run((NamedFile(path.name, path),), path.name, "depletion").setting("sheet", ["A"])
    conditions = ["catch > 0", "row not in [5]"]
    for sheet, kept in (("A", conditions), ("B", conditions[:1])):
        form = MultiDict([("sheet", sheet), *(("where", text) for text in conditions)])
        assert forms.with_fields(run, form, "table").texts("where") == kept
    both = run.setting("sheet", ["all"]).setting("where", ["sheet == 'A' or catch > 9"])
    assert [bool(row.left_out) for row in preview_of(both, 1).rows] == [False] * 7 + [True]


def test_a_corrected_side_file_takes_the_old_ones_place(tmp_path):
    uploads, run = Uploads(tmp_path), run_on("age,2001\n1,5\n", tmp_path, "cohort")
    for name, content in (("spring.csv", b"old"), ("autumn.csv", b""), ("spring.csv", b"new")):
        form = MultiDict({"upload:index": uploads.add(name, content).path.name})
        run = forms.with_uploads(run, form, uploads)
    assert run.texts("index") == ["spring.csv", "autumn.csv"]
    assert run.file("spring.csv").path.read_bytes() == b"new"


@pytest.mark.parametrize(
    ("option", "text", "remedy"),
    [("natural-mortality", "0,05", "with a point"), ("probability", "N > 3,5", "no commas")],
)
def test_a_decimal_comma_is_refused_before_the_run(option, text, remedy, tmp_path):
    run = run_on("catch\n72\n38\n23\n", tmp_path).setting(option, [text])
    assert remedy in preview_of(run, 1).refusal.text
