"""Any advice that is given can be followed; and the result says what was read."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import baranov as bv
from tests.cases.following import complaints, flags_in
from tests.cases.running import FOLDER, invoke, run
from tests.tables.test_accounting import (
    CRAB,
    EXTRAS,
    PASSES,
    SALMON,
    SOLE,
    long_gillnets,
    long_matrix,
)

pytestmark = pytest.mark.native
load = bv.datasets.load


def case(name):
    return pd.read_csv(next(FOLDER.glob(f"*/{name}")))


WIDE = pd.DataFrame(
    {"site": [*"ABC"], "pass1": [75, 61, 40], "pass2": [30, 27, 19], "pass3": [14, 12, 7]}
)
COMMANDS = {
    "recruitment": ("recruitment -", SALMON),
    "lagged": ("recruitment - --lag 2", SALMON),
    "periods": ("depletion -", CRAB.assign(week=range(1, len(CRAB) + 1))),
    "rates": ("depletion -", case("catch_and_cpue.csv")),
    "passes": ("depletion -", PASSES),
    "sites": ("depletion -", WIDE),
    "classes": ("depletion -", case("passes_by_size_class.csv")),
    "fish": ("depletion -", case("pass_written_in_method.csv")),
    "cod-end": ("selectivity -", SOLE),
    "gears": ("selectivity -", case("gears_long.csv").query("PairID < 3")),
    "gillnets": ("selectivity -", long_gillnets()),
    "meshes": ("selectivity -", case("two_peaks.csv")),
    "tags": ("tagging -", load("swimming_crab").assign(released=337)),
    "cells": ("tagging -", long_matrix()),
    "m-array": ("tagging -", case("marray.csv")),
    "sighting": ("sighting - --released 471", load("abalone").head(7).drop(columns="group")),
    "seaweed": ("seaweed - --released 3000", load("seaweed_simulated")),
}
UNKNOWN = ["Spalte", "qx", "値", "Zahl b", "alt.v"]


def renamed(table, rng):
    return table.rename(columns={rng.choice(table.columns): rng.choice(UNKNOWN)})


def with_extra(table, rng):
    header = rng.choice(list(EXTRAS))
    return table.assign(**{header: EXTRAS[header](rng, len(table))})


def with_code(table, rng):
    header = rng.choice(table.select_dtypes("number").columns)
    table = table.astype({header: object})
    table.iloc[-1, table.columns.get_loc(header)] = rng.choice(["-9", "lost", "99999"])
    return table


def in_groups(table, rng):
    header = rng.choice(["Revier", "river", "sex"])
    return pd.concat(table.assign(**{header: label}) for label in ("one", "two"))


@pytest.mark.parametrize("kind", COMMANDS)
@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_any_advice_reads_and_removes_its_complaint(kind, seed):
    (line, table), rng = COMMANDS[kind], np.random.default_rng(seed)
    for fault in rng.choice([renamed, with_extra, in_groups, with_code], rng.integers(1, 4), False):
        table = fault(table, rng)
    text = table.to_csv(index=False)
    refusal, warnings = complaints(line, text)
    for message in [refusal] if refusal else warnings[:4]:
        for flags in flags_in(message):
            again, left = complaints(f"{line} {flags}", text)
            assert again is None, (message, flags)
            assert message not in left, flags


def numbers_read(line, table):
    """Each group's numbers as they would be fitted, and all that is said about them."""
    try:
        result = json.loads(invoke(f"{line} --inspect --json", table.to_csv(index=False)).stdout)
    except bv.InputError as error:
        return None, str(error)
    groups = result["groups"]
    numbers = sorted(json.dumps([group["n_rows"], group["first_rows"]]) for group in groups)
    return numbers, " ".join(str([group["warnings"], group["refusal"]]) for group in groups)


@pytest.mark.parametrize("kind", COMMANDS)
def test_an_unknown_header_on_any_column_changes_nothing_in_silence(kind):
    (line, table), rng = COMMANDS[kind], np.random.default_rng(len(kind))
    expected, _ = numbers_read(line, table)
    assert expected
    for header in table:
        unknown = str(rng.choice(UNKNOWN))
        found, said = numbers_read(line, table.rename(columns={header: unknown}))
        assert found in (None, expected) or f"'{unknown}'" in said, (header, said)


def test_advice_that_does_not_read_is_not_given():
    table = "pass,catch\n1,50\n2,lost\n3,9\n4,{}\n"
    assert "--missing" not in complaints("depletion -", table.format(2))[0]
    ending = "pass,catch\n1,50\n2,20\n3,9\n4,lost\n"
    assert flags_in(complaints("depletion -", ending)[0]) == ["--missing lost"]


def test_two_faults_get_one_piece_of_advice():
    table = SALMON.astype(object).rename(columns={"stock": "Eltern"})
    table.iloc[3, table.columns.get_loc("recruits")] = -99
    refusal, _ = complaints("recruitment -", table.to_csv(index=False))
    assert flags_in(refusal) == ["--column stock=Eltern --missing -99"]


def test_python_is_advised_in_arguments_and_keeps_the_records(tmp_path):
    rivers = pd.concat(SALMON.assign(river=name) for name in "AB")
    result = bv.compare(bv.Recruitment(), rivers, mle_only=True)
    assert "use compare(..., by='river')" in result.conclusion()
    assert "--by" not in result.conclusion()
    advice = result.to_dict()["groups"][0]["advice"]
    assert advice[0]["options"] == [{"option": "by", "value": "river"}]
    assert advice[0]["flags"] == "--by river"
    result.save(tmp_path / "rivers.baranov")
    assert bv.load(tmp_path / "rivers.baranov").to_dict()["groups"][0]["advice"] == advice
    with pytest.raises(bv.InputError, match=r"use read_table\(\.\.\., missing=-99\)"):
        bv.Depletion().fit(bv.read_table(io.StringIO("catch\n50\n20\n9\n-99\n")))


def test_advice_comes_back_from_other_processes():
    sites = pd.concat(CRAB.rename(columns={"effort": "x"}).assign(site=site) for site in "ab")
    result = bv.compare(bv.Depletion(), sites, by="site", mle_only=True, workers=2)
    assert "use columns={'effort': 'x'}" in result.conclusion()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("depletion fish_with_fate.csv", "126 fish of 2 species, in 3 passes at 1 site"),
        ("depletion blue_crab --error leslie", f"a catch of {CRAB['catch'].sum():,}, in "),
        ("recruitment stock_summary.csv --lag 1 --curve ricker", "29 pairs of a stock, 'SSB', and"),
        ("selectivity sole --curve logistic", f"with {load('sole')['codend'].sum():,} fish in it"),
        ("tagging marray.csv", "205 recoveries of 800 tags, from 4 releases"),
        ("sighting abalone --where \"group == 'small'\"", "471 animals released"),
        ("seaweed seaweed_simulated --curve exact", "3,000 tags released"),
    ],
)
def test_the_text_and_the_json_say_what_was_read(line, words):
    study = json.loads(invoke(f"{line} --mle-only --json --workers 1").stdout)["read_as"]
    assert words in study
    assert f"Read as: {study}." in " ".join(invoke(f"{line} --mle-only").stdout.split())
    assert study == json.loads(invoke(f"{line} --inspect --json").stdout)["read_as"]


def test_the_report_and_a_lone_fit_say_what_was_read(tmp_path):
    bv.compare(bv.Depletion("multinomial"), WIDE, mle_only=True).report(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "285 fish, in 3 passes at 3 sites" in page
    assert "119 fish, in 3 passes at 1 site" in page
    assert "Read as: 42 fish, in 4 passes" in repr(bv.Depletion("multinomial").fit(PASSES))
    assert run("depletion -", WIDE.to_csv(index=False)).fit("B")["read_as"].startswith("100 fish")
