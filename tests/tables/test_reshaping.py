"""Arithmetic on columns, sums over a column, and columns as groups, against pandas."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import baranov as bv

pytestmark = pytest.mark.quick
TABLE = pd.DataFrame(
    {
        "catch": [90, 60, 31],
        "Boats (n)": [2.0, 4, 5],
        "soak-time": [3.0, 1, 2],
        "a/b": [7.0, 8, 9],
        "a": [1.0, 2, 3],
        "b": [4.0, 4, 8],
        "2": [5.0, 6, 7],
    }
)


def fitted(data, model=None, **reading):
    groups = (model or bv.Depletion()).inspect(data, **reading).groups
    assert [group.refusal for group in groups] == [None] * len(groups)
    return {group.group: group.data for group in groups}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a*b", [4, 8, 24]),
        ("`Boats (n)` * `soak-time`", [6, 4, 10]),
        ("Boats (n) * soak-time", [6, 4, 10]),
        ("BOATS * (A + 1) / 2", [2, 6, 10]),
        ("a/b", [7, 8, 9]),  # a header spelt so wins
        ("a / b", [0.25, 0.5, 0.375]),
        ("b - a", [3, 2, 5]),
        ("a * 2", [2, 4, 6]),
        ("a * `2`", [5, 12, 21]),
        ("a+2", [6, 8, 10]),  # a plain sum is one of headers
        ("a^2^3", [1, 256, 6561]),
        ("catch / (b * 1e1)", [2.25, 1.5, 0.3875]),
    ],
)
def test_arithmetic_on_headers(text, expected):
    assert fitted(TABLE, columns={"effort": text})[None]["effort"].tolist() == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a / c", "no column 'c'"),
        ("catch / (c)", "no column 'c'"),
        ("a / (b - 4)", "ow 0: a / \\(b - 4\\) divides by zero"),
        ("a - b", "must be at least 0"),
        ("__import__('os').getcwd()", "no column"),
        ("a.real * b", "no column"),
        ("a * 9**9**9", "too large"),
        ("a" + " * a" * 400, "no column"),
    ],
)
def test_bad_arithmetic_is_refused(text, words):
    with pytest.raises(bv.InputError, match=words):
        bv.Depletion().fit(TABLE, columns={"effort": text})


def test_a_code_for_a_missing_value_is_not_hidden_in_a_sum():
    table = TABLE.assign(a=[1, 2, -1])
    with pytest.raises(bv.InputError, match=r"column 'a': -1 .* missing=-1"):
        bv.Depletion().fit(table, columns={"effort": "a + b"})


def test_arithmetic_serves_a_wide_table():
    table = {"site": [*"AB"], "long": [50, 40], "wide": [3, 2.5], "p1": [9, 7], "p2": [3, 1]}
    found = fitted(table, columns={"area": "long * wide", "catch": "p1 + p1,p2 + p1"})
    assert [own["area"][0] for own in found.values()] == [150, 100]
    assert found["A"]["catch"].tolist() == [18, 12]


def classes(seed):
    rng = np.random.default_rng(seed)
    keys = [["upper", "lower"], ["trout", "eel"], [1, 2, 3], ["a", "b", "c"]]
    table = pd.MultiIndex.from_product(keys, names=["site", "species", "pass", "bin"])
    table = table.to_frame(index=False)
    table["catch"] = rng.poisson(40 * 0.5 ** table["pass"]) + 1
    table["effort"] = 100.0 + 7 * table["pass"]
    table["mean length"] = rng.normal(90, 9, len(table)).round(1)
    return table.sample(frac=1, random_state=rng)[rng.permutation(table.columns)]


@given(st.integers(0, 10**6), st.sampled_from([["bin"], ["bin", "species"]]))
def test_sums_agree_with_pandas(seed, over):
    table = classes(seed)
    by = [header for header in table if header in ("site", "species") and header not in over]
    found = fitted(table, columns={"sum_over": over})
    for labels, own in table.groupby(by):
        data = found.pop(", ".join(labels))
        assert data["catch"].tolist() == own.groupby("pass")["catch"].sum().tolist()
        assert data["effort"].tolist() == [107, 114, 121]
    assert not found


def test_efforts_that_differ_are_added_and_equal_ones_are_queried():
    boats = pd.DataFrame(
        {"day": [1, 1, 2, 2, 3], "boat": [*"ABABA"], "catch": [50, 30, 35, 20, 9], "effort": 1.0}
    )
    over = {"sum_over": "boat"}
    (reading,) = bv.Depletion().inspect(boats, columns=over).groups
    assert "'effort' is the same in the rows that were added" in reading.warnings[0]
    assert reading.unused_columns == {"boat": "the counts are added over it"}
    data = fitted(boats.assign(effort=[5, 3, 4, 4, 2]), columns=over)[None]
    assert [data["catch"].tolist(), data["effort"].tolist()] == [[80, 55, 9], [8, 8, 2]]
    # A ratio is worked out for each boat, before the boats are added.
    rates = boats.drop(columns="effort").assign(U=[10, 10, 7, 5, 3])
    data = fitted(rates, columns=over | {"effort": "catch / U"})[None]
    assert data["effort"].tolist() == [8, 9, 3]


def test_a_missing_count_is_not_added_as_zero():
    table = classes(0).astype({"catch": float})
    table.iloc[4, table.columns.get_loc("catch")] = np.nan
    with pytest.raises(bv.InputError, match="its sum is not known"):
        bv.Depletion().inspect(table, columns={"sum_over": "bin"})


def test_sums_in_other_families():
    hauls = bv.datasets.load("hauls_simulated")[["haul", "mesh", "length", "codend", "cover"]]
    data = fitted(hauls, bv.Selectivity(), columns={"sum_over": "haul"})[None]
    expected = hauls.groupby(["mesh", "length"])[["codend", "cover"]].sum()
    found = data.set_index(["mesh", "length"]).sort_index()[["codend", "cover"]]
    assert found.to_numpy().tolist() == expected[expected.sum(axis=1) > 0].to_numpy().tolist()
    broods = pd.DataFrame(
        {
            "brood year": np.repeat([2001, 2002, 2003], 2),
            "age": [4, 5] * 3,
            "spawners": np.repeat([10, 30, 20], 2),
            "returns": [5, 6, 7, 8, 9, 4],
        }
    )
    data = fitted(broods, bv.Recruitment(), columns={"sum_over": "age"})[None]
    assert [data["stock"].tolist(), data["recruits"].tolist()] == [[10, 30, 20], [11, 15, 13]]


def test_each_column_is_a_group_with_the_shared_columns():
    table = pd.DataFrame({"day": [1, 2, 3], "traps": [9, 8, 7], "x": [50, 30, 9], "y": [8, 5, 2]})
    assert list(fitted(table.assign(z=[4, 3, 1]), columns={"each": ["x,y", "z"]})) == [*"xyz"]
    found = fitted(table, columns={"each": "x,y"})
    assert {name: own["catch"].tolist() for name, own in found.items()} == table[[*"xy"]].to_dict(
        "list"
    )
    assert found["y"]["effort"].tolist() == [9, 8, 7]
