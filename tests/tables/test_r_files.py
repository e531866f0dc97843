"""R's lists, arrays, times and encodings."""

import time
from datetime import datetime

import numpy as np
import pytest

import baranov as bv
from baranov.advice import offered_advice
from tests.tables import writers as w
from tests.tables.test_reader import VALUES, checked, read

pytestmark = pytest.mark.quick
PERIOD, CATCH, EFFORT = (w.real(column) for column in zip(*VALUES, strict=True))
COLUMNS = {"period": PERIOD, "catch": CATCH, "effort": EFFORT}
CRAB = w.data_frame(4, COLUMNS)
COUNTS = [[9, 1, 0], [20, 12, 2], [6, 25, 14], [1, 7, 22]]
LENGTHS, MESHES = w.real([30, 32, 34, 36]), w.real([70, 77.5, 86])
MARCH_1 = 1709251200  # 2024, at midnight in Greenwich


def said(frame, kind="notes"):
    return " ".join(frame.attrs[kind])


def column(value, rows=1):
    return read(w.rds(w.data_frame(rows, {"x": value})))["x"].tolist()


@pytest.mark.parametrize(
    ("zone", "hours"), [("Asia/Tokyo", 9), ("America/Anchorage", -9), ("UTC", 0)]
)
def test_times_are_those_of_their_zone(zone, hours):
    times = w.real([MARCH_1 - 3600 * hours], class_=w.text(["POSIXct"]), tzone=w.text([zone]))
    assert column(times) == [datetime(2024, 3, 1)]


def test_times_with_no_zone_are_local_as_in_r():
    times = w.real([MARCH_1], class_=w.text(["POSIXct"]))
    assert column(times) == [datetime(*time.localtime(MARCH_1)[:6])]


def test_times_stored_by_their_parts():
    parts = [[0, 0], [30, None], [14, None], [29, None], [1, None], [124, None]]
    found = column(w.listed(list(map(w.whole, parts)), class_=w.text(["POSIXlt"])), 2)
    assert list(map(str, found)) == ["2024-02-29 14:30:00", "NaT"]


@pytest.mark.parametrize(
    ("name", "encoding", "mark", "stated"),
    [
        ("Rhône", "utf-8", w.UNMARKED, None),
        ("Rhône", "latin-1", w.LATIN1, "UTF-8"),
        ("Rhône", "latin-1", w.UNMARKED, None),
        ("琵琶湖", "cp932", w.UNMARKED, None),
        ("Волга", "cp1251", w.UNMARKED, "CP1251"),
        ("Волга", "utf-8", w.UTF8, "CP1252"),
    ],
)
def test_encodings_of_cells_names_and_levels(name, encoding, mark, stated):
    word = w.text([name], encoding, mark)
    factor = w.whole([1], levels=word, class_=w.text(["factor"]))
    names = w.text([name, "site"], encoding, mark)
    frame = read(w.rds(w.data_frame(1, [word, factor], names=names), stated))
    assert frame.to_dict("list") == {name: [name], "site": [name]}


def test_compact_vectors():
    assert column(w.sequence(3), 3) == [1, 2, 3]
    assert column(w.as_character(w.real([1, 2.5])), 2) == ["1", "2.5"]
    large = w.real(np.array([7], np.int64).view(float), class_=w.text(["integer64"]))
    assert column(large) == [7]


def test_a_workspace_gives_its_data_frame_and_names_the_rest():
    raw = w.integers(24, 2) + b"ab"
    others = {"f": w.FUNCTION, "bytes": raw, "M": w.real([0.2]), "fit": w.listed({"model": CRAB})}
    frame = read(w.rdata(**others, crab=CRAB))
    assert checked(frame) == VALUES
    assert "Not read from the file: 'f', 'bytes', 'M' (0.2) and 'fit'." in said(frame)
    assert not frame.attrs["warnings"]


@pytest.mark.parametrize(
    "save",
    [
        lambda members: w.rds(w.listed(members)),
        lambda members: w.rdata(**members),
        lambda members: w.rdata(study=w.listed({"data": w.listed(members)})),
    ],
    ids=["list", "workspace", "nested"],
)
def test_vectors_of_one_length_are_a_table(save):
    frame = read(save({"site": w.text(["Bay"]), "limits": w.real([0, 9]), **COLUMNS}))
    assert checked(frame) == VALUES
    assert "Not read from the file: 'site' and 'limits'" in said(frame)
    assert not frame.attrs["warnings"]
    short = read(save(COLUMNS | {"effort": w.real([15, 17, 15])}))
    assert "'effort' was left out" in said(short, "warnings")


def test_a_list_of_tables_offers_each():
    content = w.rdata(stocks=w.listed({"north": CRAB, "south": w.listed(COLUMNS)}))
    with pytest.raises(bv.InputError) as caught:
        read(content)
    offered = [own.value for own in offered_advice(caught.value.args[0])]
    assert offered == ["north", "south", "all"]
    assert checked(read(content, sheet="south")) == VALUES
    assert "Not read" not in said(read(content, sheet="all"))
    twice = w.rdata(a=w.listed({"crab": CRAB}), b=w.listed({"crab": CRAB}))
    assert checked(read(twice, sheet="b$crab")) == VALUES


@pytest.mark.parametrize(
    "members",
    [
        {"midLengths": LENGTHS, "meshSizes": MESHES, "CatchPerNet_mat": w.matrix(COUNTS)},
        {"y": w.matrix(COUNTS), "panels": MESHES, "length": LENGTHS},
        {"length": LENGTHS, "mesh": MESHES, "n": w.matrix(np.transpose(COUNTS))},
    ],
    ids=["usual", "other names", "turned"],
)
def test_vectors_give_the_sides_of_a_matrix(members):
    frame = read(w.rdata(nets=w.listed(members)))
    assert list(frame)[1:] == ["70", "77.5", "86"]
    assert frame.to_numpy().tolist() == np.column_stack([[30, 32, 34, 36], COUNTS]).tolist()
    assert not frame.attrs["warnings"]


def test_what_the_shape_leaves_in_doubt_gets_a_warning():
    members = {"mesh": MESHES, "length": w.real([30, 32, 34]), "n": w.matrix(COUNTS[:3])}
    assert "'n' is square" in said(read(w.rds(w.listed(members))), "warnings")
    members = {"mesh": MESHES, "power": w.real([1, 2, 1]), "length": LENGTHS, "n": w.matrix(COUNTS)}
    assert "'power' was left out" in said(read(w.rds(w.listed(members))), "warnings")
    members = {"catch": w.matrix(COUNTS), "effort": w.matrix(COUNTS)}
    assert "'effort' was left out" in said(read(w.rds(w.listed(members)), sheet=1), "warnings")


def test_yearly_series_bring_their_years_and_must_share_them():
    def series(start):
        return w.real([5, 6, 7], tsp=w.real([start, start + 2, 1]))

    frame = read(w.rds(w.listed({"ssb": series(2001), "rec": series(2001)})))
    assert frame["year"].tolist() == [2001, 2002, 2003]
    with pytest.raises(bv.InputError, match="'ssb' and 'rec' cover different times"):
        read(w.rds(w.listed({"ssb": series(2001), "rec": series(2002)})))


def test_tables_of_counts():
    def table(shape, **sides):
        names = w.listed({name: w.text(labels) for name, labels in sides.items()})
        counts = range(np.prod(shape))
        return read(w.rds(w.whole(counts, dim=w.whole(shape), dimnames=names, class_=kind)))

    kind = w.text(["xtabs", "table"])
    assert table([2], length=["10", "11"]).to_dict("list") == {
        "length": ["10", "11"],
        "Freq": [0, 1],
    }
    wide = table([2, 2], site="AB", run="12")
    assert wide.to_dict("list") == {"site": ["A", "B"], "run 1": [0, 1], "run 2": [2, 3]}
    assert table([2, 2, 2], a="AB", b="CD", c="EF").iloc[5].tolist() == ["B", "C", "F", 5]


def test_ages_as_row_names_are_kept():
    years = ["2001", "2002", "2003"]
    by_year = dict(zip(years, map(w.real, np.transpose(COUNTS)), strict=True))
    for value in (
        w.matrix(COUNTS, dimnames=w.listed([w.text("1234"), w.text(years)])),
        w.data_frame(4, by_year, row_names=w.whole([None, 4])),
    ):
        assert read(w.rds(value))["row name"].tolist() == list("1234")
    assert "row name" not in read(w.rds(w.data_frame(4, by_year)))


@pytest.mark.parametrize(
    "names",
    [w.whole([None, 4]), w.whole([3, 4, 7, 9]), w.text("2468"), w.whole(range(5000, 5004))],
    ids=range(4),
)
def test_a_subsets_row_numbers_are_no_column(names):
    assert list(read(w.rds(w.data_frame(4, COLUMNS, row_names=names)))) == list(COLUMNS)


def test_a_matrix_in_a_data_frame_gives_its_columns():
    frame = read(w.rds(w.data_frame(4, {"length": LENGTHS, "pass": w.matrix(COUNTS)})))
    assert frame[["pass.1", "pass.2", "pass.3"]].to_numpy().tolist() == COUNTS
