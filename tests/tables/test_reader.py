import io
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

import baranov as bv
from baranov.studies import reading
from baranov.tables.formats import limits

pytestmark = pytest.mark.quick
VALUES = [[1, 946, 15.5], [2, 1036, 17], [3, 811, 15], [4, 619, 14]]
CLEAN = "period,catch,effort\n1,946,15.5\n2,1036,17\n3,811,15\n4,619,14\n"
FULL_WIDTH = str.maketrans("0123456789.", "０１２３４５６７８９．")


def read(content, **options):
    return bv.read_table(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def checked(frame):
    return reading.read(bv.Depletion(), frame, None).frame().to_numpy().tolist()


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Shift-JIS": CLEAN.replace("period,catch,effort", "日,漁獲尾数（尾）,努力量").encode("cp932"),
    "Windows-1252": ("Pêche d'été – Côte\n" + CLEAN).encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1036", "1.036"),
    "thousands": CLEAN.replace("1036", '"1,036"'),
    "spaced thousands": CLEAN.replace("1036", "1\u00a0036"),
    "full-width digits": CLEAN.translate(FULL_WIDTH),
    "old line ends": CLEAN.replace("\n", "\r"),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "aligned": "Day   Catch (n)   Fishing effort\n 1    946   15.5\n 2   1036   17\n 3    811   "
    "15\n 4    619   14\n",
    "single spaces": CLEAN.replace(",", " "),
    "titles and notes": "Table 9, blue crab\nYear,1982\n\n"
    + CLEAN
    + "\nSource: survey, 1982\n* rounded\n",
    "a row of units": CLEAN.replace("effort\n", "effort\n(day),(n),(boats)\n"),
    "blank rows and columns": "\n"
    + CLEAN.replace("\n", ",,\n\n,").removesuffix(",").join([",", ""]),
    "a total": CLEAN + "Total,3412,61.5\n",
    "a Japanese total": CLEAN + "合計,3412,\n",
    "an unlabelled total": CLEAN + ",3412,61.5\n",
    "headers": CLEAN.replace("period,catch,effort", " PERIOD ,Catch [no.],Fishing_Effort"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_resaved_file_gives_the_clean_values(name):
    assert checked(read(SAVED[name])) == VALUES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("15.5", "15").replace("1036", '"1,036"'), "'1,036' .row 3.*decimal='.'"),
        ("catch;effort\n1.234;10\n2.345;11\n", "If it is 1234, .*decimal=','"),
        (CLEAN + "Total,3400,61.5\n", "total in row 6 is 3400, but the rows add up to 3412"),
        (CLEAN.replace("1036", "1,036"), "row 3: 4 cells are under 3 headers"),
        (CLEAN.replace("811", "8l1"), "row 4, column 'catch': '8l1' is not a number"),
        (CLEAN.replace("619", "many"), "row 5, column 'catch': 'many'"),
        (CLEAN.replace("811", "-811"), "row 4, column 'catch': -811 is not possible"),
        (CLEAN.replace("811", "1e999"), "too large"),
        (CLEAN.replace("811", '"811'), "row 4: a quotation mark"),
        (CLEAN.replace("effort", "caught"), "'catch' and 'caught' could each hold"),
        (CLEAN.replace("effort", "catch"), "could each hold"),
        ("period,catch\n1,\n2,\n", "column 'catch': every cell is empty"),
        (CLEAN + CLEAN, "row 6: the header comes again"),
        ("period catch effort\n1 946 15\n2 17\n3 811 15\n4 619 14\n", "row 3: 2 cells.*Write NA"),
        ("1,946,15\n2,1036,17\n", "no header"),
        ("catch,effort\n", "no header above rows of numbers"),
        ("", "is empty"),
        (b"PK\x03\x04broken", "not a workbook"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), "not (a )?text"),
    ],
    ids=range(19),
)
def test_doubt_and_damage_get_a_message(content, message):
    with pytest.raises(bv.InputError, match=message):
        checked(read(content))


def test_the_options_settle_the_doubt():
    content = 'catch,effort\n"1,234",10\n900,11\n'
    assert read(content, decimal=".")["catch"].tolist() == [1234, 900]
    assert read(content, decimal=",")["catch"].tolist() == [1.234, 900]
    dated = "date,catch\n03/04/2024,5\n05/04/2024,3\n"
    assert read(dated, dates="dmy")["date"].dt.month.tolist() == [4, 4]
    assert read(dated, dates="mdy")["date"].dt.month.tolist() == [3, 5]


@pytest.mark.parametrize(
    "form", ["8 Mar 2024", '"March 8, 2024"', "8-Mar-24", "2024年3月8日", "8.3.2024", "20240308"]
)
def test_date_spellings(form):
    frame = read(f"date,recoveries\n{form},120\n{form.replace('8', '9')},61\n")
    assert frame["date"].tolist() == [datetime(2024, 3, 8), datetime(2024, 3, 9)]


def test_subtotals_of_groups_are_checked_and_dropped():
    frame = read("site,catch\n007,5\n007,3\n007 total,8\nB,4\nB,1\nSubtotal,5\nTotal,13\n")
    assert frame["site"].tolist() == ["007", "007", "B", "B"]
    assert not frame.attrs["faults"]


def xlsx(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def test_workbooks_and_their_sheets():
    table = [["Blue crab"], [], ["period", "catch", "effort"], *VALUES, ["Total", 3412]]
    assert checked(read(xlsx(notes=[["About these data"]], crab=table))) == VALUES
    both = xlsx(
        north=table,
        south=[["date", "catch"], [datetime(2024, 4, 3), 7], [datetime(2024, 4, 5), "4"]],
    )
    with pytest.raises(bv.InputError, match=r"'north' and 'south'. Choose one with --sheet"):
        read(both)
    assert checked(read(both, sheet="South")) == [[1, 7, 1], [3, 4, 1]]

    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("crab")
    for r, row in enumerate(table):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(buffer)
    assert checked(read(buffer.getvalue())) == VALUES


def test_limits_are_enforced_before_anything_is_parsed(monkeypatch):
    monkeypatch.setattr(openpyxl, "load_workbook", None)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(limits.MOST_BYTES + 1))
    with pytest.raises(bv.InputError, match="bytes when unpacked"):
        read(buffer.getvalue())
    with pytest.raises(bv.InputError, match="limit of 1,000,000 rows"):
        read("catch\n" + "1\n" * (limits.MOST_ROWS + 1))


@given(
    st.lists(st.tuples(st.integers(0, 10**7), st.integers(1, 10**6)), min_size=2, max_size=12),
    st.sampled_from(
        [
            (",", ".", ""),
            (";", ",", "."),
            ("\t", ".", ","),
            ("\t", ",", " "),
            ("|", ".", "'"),
            ("   ", ".", ""),
        ]
    ),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp932"]),
    st.sampled_from(["", "調査結果 2024\n\n", "Survey results\n"]),
    st.sampled_from(["\n", "\r\n"]),
)
def test_any_table_survives_any_way_of_saving_it(rows, marks, encoding, title, newline):
    separator, decimal, thousands = marks
    spelled = str.maketrans({",": thousands, ".": decimal})
    lines = [
        [str(i), f"{catch:,}", f"{effort / 100:,.2f}"] for i, (catch, effort) in enumerate(rows)
    ]
    lines = [
        ["period", "catch", "effort"],
        *([cell.translate(spelled) for cell in line] for line in lines),
    ]
    text = title + "".join(separator.join(line) + "\n" for line in lines)
    frame = read(text.replace("\n", newline).encode(encoding))
    assert frame[["catch", "effort"]].to_numpy() == pytest.approx(np.array(rows) / [1, 100])


@given(
    st.one_of(
        st.binary(max_size=200),
        st.text(',;\t\n"0123456789.-e catchTotal#/年', max_size=120).map(
            lambda t: f"catch,effort\n{t}".encode()
        ),
    )
)
def test_any_bytes_give_a_table_or_a_message(content):
    try:
        table = checked(read(content))
    except bv.InputError as error:
        assert len(str(error)) > 20
    else:
        assert np.isfinite(table).all()


def test_small_decimals_are_no_total():
    text = "age,2001,2002,2003\n0,0,0,0\n1,0.5,0.5,0.5\n2,1,1,1\n3,1,1,1\n"
    assert len(bv.read_table(io.BytesIO(text.encode()))) == 4


@pytest.mark.parametrize("header", ["site", "station", "sample id"])
def test_long_codes_keep_every_digit(header):
    codes = ["20240308123456780", "20240308123456781"]
    rows = [f"{code},{i + 1},{n}" for code in codes for i, n in enumerate([50, 20, 8])]
    frame = read("\n".join([f"{header},pass,catch", *rows]))
    assert bv.compare(bv.Depletion("multinomial"), frame, mle_only=True).groups == codes
