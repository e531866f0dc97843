"""Rows that a condition leaves out, where their order stands for the time."""

import io

import pytest

import baranov as bv

COUNTS = [500, 400, 320, 256, 205, 164, 131]
STUDIES = {
    "catch": bv.Depletion(),
    "recoveries": bv.Tagging(released=9000),
    "recruits": bv.Recruitment(lag=1),
}


def warnings_of(header, where, times=""):
    lines = [f"{header},stock,species{times and ',' + times}"]
    for row, count in enumerate(COUNTS * 2):
        lines.append(f"{count},{900 - 7 * row},{'ab'[row % 2]}{times and f',{row + 1}'}")
    data = bv.read_table(io.StringIO("\n".join(lines)), where=where)
    return str(STUDIES[header].inspect(data))


def is_queried(*arguments):
    return "move earlier in time" in " ".join(warnings_of(*arguments).split())


@pytest.mark.parametrize("header", STUDIES)
def test_a_gap_in_the_series_is_queried(header):
    assert is_queried(header, "row != 4")
    assert is_queried(header, "stock != 886")
    assert is_queried(header, "row in (2, 4, 6, 8, 10)")
    assert not is_queried(header, "row < 9")
    assert not is_queried(header, "species == 'b'")
    assert not is_queried(header, "row != 4", "year" if header == "recruits" else "day")


def test_the_first_row_matters_only_after_a_release():
    assert [is_queried(header, "row > 2") for header in STUDIES] == [False, True, False]


def test_text_that_can_equal_no_number_is_queried():
    assert "'8,86' is text" in warnings_of("catch", "stock != '8,86'")
    assert "is text" not in warnings_of("catch", "stock != '886' and stock != NA and species != c")
