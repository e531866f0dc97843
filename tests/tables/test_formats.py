"""Other programs' files and frames, and the options for rows and layout."""

import gzip
import io
from datetime import datetime

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import rdata
import xlwt

import baranov as bv
from tests.tables.test_reader import CLEAN, VALUES, checked, read, xlsx

pytestmark = pytest.mark.quick
FRAME = pd.DataFrame(VALUES, columns=["period", "catch", "effort"])
WRITERS = {
    "parquet": lambda path: FRAME.to_parquet(path),
    "feather": lambda path: FRAME.to_feather(path),
    "ods": lambda path: FRAME.to_excel(path, engine="odf", index=False),
    "rds": lambda path: rdata.write_rds(path, FRAME),
    "RData": lambda path: rdata.write_rda(path, {"note": "simulated", "crab": FRAME}),
    "csv.gz": lambda path: path.write_bytes(gzip.compress(CLEAN.encode())),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_stored_tables(kind, tmp_path):
    WRITERS[kind](path := tmp_path / f"crab.{kind}")
    assert checked(bv.read_table(path)) == VALUES
    assert checked(bv.read_table(path, where="period > 1", missing=619)) == VALUES[1:3]
    with pytest.raises(bv.InputError, match=r"damaged|cannot be read"):
        read(path.read_bytes()[:-30])


def test_several_r_frames_are_chosen_like_sheets(tmp_path):
    rdata.write_rda(path := tmp_path / "both.RData", {"north": FRAME, "south": FRAME.head(3)})
    with pytest.raises(bv.InputError, match="sheet='all'"):
        bv.read_table(path)
    assert checked(bv.read_table(path, sheet="south")) == VALUES[:3]
    groups = bv.Depletion().inspect(bv.read_table(path, sheet="all")).groups
    assert [(group.group, len(group.data)) for group in groups] == [("north", 4), ("south", 3)]


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.Table.from_pandas])
def test_polars_and_arrow_frames(convert):
    dated = FRAME.drop(columns="period").assign(date=pd.date_range("2024-03-01", periods=4).date)
    assert checked(convert(dated)) == VALUES
    with pytest.raises(bv.InputError, match=r"not a polars\.LazyFrame"):
        checked(pl.from_pandas(FRAME).lazy())


def test_merged_cells_and_hidden_rows_in_xls_and_opendocument(tmp_path):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("crab")
    for r, row in enumerate([list(FRAME), *VALUES]):
        for c, cell in enumerate(row, 1):
            sheet.write(r, c, cell)
    sheet.write(0, 0, "site")
    sheet.write_merge(1, 4, 0, 0, "A")
    sheet.row(4).hidden = True
    book.save(buffer)
    assert read(buffer.getvalue(), where="not hidden")["site"].tolist() == ["A"] * 3
    FRAME.assign(site="A").set_index(["site", "period"]).to_excel(tmp_path / "a.ods", engine="odf")
    assert bv.read_table(tmp_path / "a.ods")["site"].tolist() == ["A"] * 4


def test_a_merged_count_is_not_copied_down():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in [list(FRAME), *VALUES]:
        book.active.append(row)
    book.active.merge_cells("B3:B4")
    book.save(buffer)
    with pytest.raises(bv.InputError, match="row 4, column 'catch': this count is merged"):
        checked(read(buffer.getvalue()))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "Верхняя река"),
        ("gbk", "长江上游河段"),
        ("cp949", "낙동강 상류"),
        ("cp932", "琵琶湖"),
        ("cp1252", "Rivière à l'Ours"),
    ],
)
def test_a_code_page_is_right_or_queried(encoding, name):
    content = ("site,catch\n" + "".join(f"{name},{n}\n" for n in (9, 5, 3))).encode(encoding)
    frame = read(content)
    assert frame["site"].iloc[0] == name or "--encoding" in frame.attrs["warnings"][0]
    assert read(content, encoding=encoding)["site"].iloc[0] == name


def test_a_file_with_no_header():
    body = CLEAN.partition("\n")[2]
    for frame in (read(body), read(body, header_row=0)):
        fit = bv.Depletion().fit(frame, columns={"period": "1", "catch": "2", "effort": "3"})
        assert fit.data.to_numpy().tolist() == VALUES
    assert len(read("A,38,20,9\nB,50,24,11\nC,80,41,19\n")) == 3


def test_a_header_row_is_given_by_its_number():
    text = "catch,effort,period\n1,2,3\n" + CLEAN
    frame = read(text, header_row=3)
    assert checked(frame) == VALUES
    assert "above the header, which --header-row can move: row 2" in frame.attrs["warnings"][0]


def test_a_table_continued_to_the_right_is_one_table():
    frame = read(
        "period,catch,effort,period,catch,effort\n1,946,15.5,3,811,15\n2,1036,17,4,619,14\n"
    )
    assert checked(frame) == VALUES


def test_two_header_rows_in_a_csv():
    text = (
        "Length,Cod-end,,Cover,\n,n,fraction,n,fraction\n10,1,1,9,0.5\n11,4,1,5,0.5\n12,8,1,2,0.5\n"
    )
    columns = bv.Selectivity().inspect(read(text)).groups[0].columns
    assert (columns["cover"], columns["cover_fraction"]) == ("Cover n", "Cover fraction")


def test_sheets_may_be_hauls():
    haul = [["length", "codend", "cover"], [10, 1, 9], [11, 4, 5], [12, 8, 2]]
    frame = read(xlsx(one=haul, two=haul), sheet="all")
    assert len(bv.Selectivity().inspect(frame).groups) == 2
    (together,) = bv.Selectivity().inspect(frame, columns={"haul": "sheet"}).groups
    assert together.data["haul"].tolist() == [1, 1, 1, 2, 2, 2]


TABLE = """site,Brood Year,date,return,ok
A,2001,2024-03-01,5,TRUE
b 2,2002,2024-03-02,,FALSE
1.10,2003,2024-04-01,7.5,TRUE
1.1,2004,2024-05-01,-2,TRUE
"""


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("site == 'a'", [2]),
        ('site = A or site == "b 2"', [2, 3]),
        ("site == '1.10'", [4]),
        ("Brood Year >= 2002 & `brood year` != 2003", [3, 5]),
        ("2001 < BroodYear <= 2003", [3, 4]),
        ("site not in ('A', '1.1')", [3, 4]),
        ("site %in% c('A')", [2]),
        ("date < 2024-04-01 AND NOT ok", [3]),
        ("date == '2024-05-01'", [5]),
        ("return > -1", [2, 4]),
        ("return != NA", [2, 4, 5]),
        ("ok == TRUE and row != 2", [4, 5]),
    ],
)
def test_conditions(condition, rows):
    assert read(TABLE, where=condition).index.tolist() == rows


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("__import__('os').mkdir('ran') == 1", "must compare a column"),
        ("site == open('ran', 'w')", "only a column, a number or text"),
        ("site.upper == 'A'", "must compare a column"),
        ("place == 'A'", "no column 'place'"),
        ("site == 'Z'", "no row meets it"),
        ("site ==", "not a comparison"),
        ("ok > 'x'", "need numbers"),
        ("(" * 500 + "ok" + ")" * 500, "not a comparison"),
    ],
    ids=range(8),
)
def test_a_condition_is_never_run(condition, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(bv.InputError, match=message):
        read(TABLE, where=condition)
    assert not list(tmp_path.iterdir())


def test_times_of_day_are_kept():
    assert read("date,catch\n2024-03-08 2:30 pm,5\n2024-03-08 15:00,3\n")["date"].tolist() == [
        datetime(2024, 3, 8, 14, 30),
        datetime(2024, 3, 8, 15),
    ]
