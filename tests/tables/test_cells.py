"""Cells that are not what they seem: errors, formulas, durations, strays and false comments."""

import io
from datetime import time, timedelta

import openpyxl
import pandas as pd
import polars as pl
import pytest
import xlwt

import baranov as bv
from baranov.advice import offered_advice
from tests.tables import writers as w
from tests.tables.test_reader import CLEAN, VALUES, checked, read, xlsx

pytestmark = pytest.mark.quick
HEADER = ["period", "catch", "effort"]


def table(cell, column=1, header=HEADER):
    """With `cell` in row 4."""
    rows = [list(header), *(row + [7] * (len(header) - 3) for row in VALUES)]
    rows[3][column] = cell
    return rows


def as_xlsx(rows):
    return xlsx(crab=rows)


def as_xls(rows, form="General"):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("crab")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            if str(cell).startswith("#"):
                sheet.row(r).set_cell_error(c, cell.replace("#N/A", "#N/A!"))
            elif isinstance(cell, timedelta):
                sheet.write(r, c, cell / timedelta(1), xlwt.easyxf(num_format_str=form))
            else:
                sheet.write(r, c, xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell)
    book.save(buffer)
    return buffer.getvalue()


def as_ods(rows):
    def written(cell):
        if isinstance(cell, timedelta):
            hours, minutes = divmod(int(cell.total_seconds()) // 60, 60)
            value = f'office:time-value="PT{hours:02}H{minutes:02}M00S"'
            return f'<table:table-cell office:value-type="time" {value}/>'
        if str(cell).startswith("="):
            return f'<table:table-cell table:formula="of:{cell}"/>'
        if str(cell).startswith("#"):
            kinds = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
            return f"<table:table-cell {kinds}><text:p>{cell}</text:p></table:table-cell>"
        return cell

    return w.ods(*(w.ods_row(map(written, row)) for row in rows))


@pytest.mark.parametrize("write", [as_xlsx, as_xls, as_ods])
@pytest.mark.parametrize(
    ("cell", "problem"),
    [("=2+3", "a formula with no stored value"), ("#DIV/0!", "the error"), ("#N/A", "the error")],
)
def test_an_unread_cell_stops_only_the_use_of_its_column(write, cell, problem):
    content = write(table(cell))
    with pytest.raises(bv.InputError, match=f"column 'catch': cell B4 holds {problem}"):
        checked(read(content))
    with pytest.raises(bv.InputError, match="cell B4"):
        read(content, where="catch > 0")
    assert len(checked(read(content, where="row != 4"))) == 3
    assert len(checked(read(content).dropna())) == 3
    spare = read(write(table(cell, 3, [*HEADER, "temperature"])))
    assert checked(spare) == VALUES
    assert not bv.Depletion().inspect(spare).groups[0].warnings


def test_an_unread_period_is_refused():
    with pytest.raises(bv.InputError, match="column 'period': cell A4"):
        checked(read(as_xlsx(table("=A3+1", 0))))


def test_an_error_may_be_named_as_missing():
    rows = [["stock", "recruits"], [9, "#N/A"], *([i + 1, i * i + 2] for i in range(7))]
    (group,) = bv.Recruitment().inspect(read(as_xlsx(rows))).groups
    assert "missing='#N/A'" in group.refusal
    assert read(as_xlsx(table("#N/A")), missing="#N/A").attrs["faults"] == {}


def test_a_whole_column_of_formulas_is_not_taken_as_absent():
    rows = [["period", "catch", "Fishing effort (h)"], *([*row[:2], "=2*8"] for row in VALUES)]
    with pytest.raises(bv.InputError, match="cell C2 holds a formula"):
        checked(read(as_xlsx(rows)))


def test_an_unread_cell_is_followed_when_the_table_is_turned():
    rows = [
        ["year", *range(2001, 2007)],
        ["stock", *range(1, 7)],
        ["recruits", 1, "=2", 3, 4, 5, 6],
    ]
    for transpose in (False, True):
        with pytest.raises(bv.InputError, match="column 'recruits': cell C3"):
            bv.Recruitment().fit(read(as_xlsx(rows), transpose=transpose))


@pytest.mark.parametrize(
    ("stored", "catch"),
    [
        ('<c r="B4"><f>2+3</f><v>5</v></c>', "5.0"),
        ('<c r="B4" t="str"><f>""</f><v></v></c>', "nan"),
        ('<c r="B4" t="str"><f>2+3</f></c>', None),
        ('<c r="B4"><f>2+3</f><v>0</v></c>', None),  # in a workbook that asks to be calculated
    ],
)
def test_what_counts_as_a_stored_value(stored, catch):
    members, name = w.unzipped(as_xlsx(table(12345))), "xl/worksheets/sheet2.xml"
    members[name] = members[name].replace('<c r="B4" t="n"><v>12345</v></c>', stored)
    frame = read(w.zipped(members))
    assert (None if frame.attrs["faults"] else str(float(frame["catch"][4]))) == catch


def test_formulas_under_the_data_do_no_harm():
    rows = [[*HEADER, "cpue"], *([*row, "=1"] for row in VALUES)]
    assert checked(read(as_xlsx([*rows, ["Total", "=SUM(B2:B5)"]]))) == VALUES
    frame = read(as_xlsx([*rows, [None, None, None, "#DIV/0!"]]))
    assert checked(frame) == VALUES
    assert "warnings" not in frame.attrs


HOURS = [1.5, 26.25, 0.75, 10]
LASTED = [timedelta(hours=hours) for hours in HOURS]
ROWS = [HEADER, *([*row[:2], lasted] for row, lasted in zip(VALUES, LASTED, strict=True))]
FRAME = pd.DataFrame(ROWS[1:], columns=HEADER)


def as_clock_cells():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in ROWS:
        book.active.append(row)
    for cell in book.active["C"][1:]:
        cell.number_format = "h:mm"
    book.save(buffer)
    return buffer.getvalue()


def in_r(kind, unit, per_hour):
    effort = w.real([h * per_hour for h in HOURS], class_=w.text(kind), units=w.text([unit]))
    return read(w.rds(w.data_frame(4, {"catch": w.real(FRAME["catch"]), "effort": effort})))


DURATIONS = {
    "xlsx": lambda: read(as_xlsx(ROWS)),
    "xlsx, as times": lambda: read(as_clock_cells()),
    "xls": lambda: read(as_xls(ROWS, "[h]:mm")),
    "xls, as times": lambda: read(as_xls(ROWS, "h:mm")),
    "ods": lambda: read(as_ods(ROWS)),
    "parquet": lambda: read(FRAME.to_parquet()),
    "difftime": lambda: in_r(["difftime"], "mins", 60),
    "hms": lambda: in_r(["hms", "difftime"], "secs", 3600),
    "pandas": lambda: FRAME,
    "polars": lambda: pl.from_pandas(FRAME),
    "text": lambda: read("catch,effort\n9,1:30\n8,26:15:00\n7,0:45\n6,10:00\n"),
    "pandas' text": lambda: read(FRAME.to_csv(index=False)),
}


@pytest.mark.parametrize("source", DURATIONS)
def test_an_effort_that_is_a_duration_is_in_hours(source):
    (group,) = bv.Depletion().inspect(DURATIONS[source]()).groups
    assert group.data["effort"].tolist() == pytest.approx(HOURS)
    assert group.notes.count("The durations in 'effort' are taken in hours.") == 1
    assert FRAME["effort"].dtype.kind == "m"


@pytest.mark.parametrize(
    ("header", "value"),
    [("time at large", 14), ("weeks at large", 2), ("days fished", 14), ("Effort (min)", 20160)],
)
def test_a_durations_unit_follows_its_header(header, value):
    assert read(pd.DataFrame({header: [timedelta(14)]}).to_parquet())[header].tolist() == [value]


def test_minutes_and_seconds():
    assert read("catch,Effort (mm:ss)\n5,12:30\n3,9:15\n").iloc[:, 1].tolist() == [12.5, 9.25]


@pytest.mark.parametrize("header", ["time", "Start time", "Fishing start", "Time (hrs)", "hour"])
def test_a_time_of_day_is_no_duration(header):
    assert read(f"{header},catch\n9:30,5\n14:00,3\n")[header].tolist() == ["9:30", "14:00"]


def test_a_time_of_day_that_is_stored_as_a_duration():
    content = pd.DataFrame({"start time": [timedelta(hours=9.5)]}).to_parquet()
    assert read(content)["start time"].tolist() == [time(9, 30)]


def test_a_slip_among_durations_is_named():
    with pytest.raises(bv.InputError, match="row 3, column 'effort': '1:3o'"):
        checked(read("catch,effort\n9,1:30\n8,1:3o\n7,0:45\n"))


@pytest.mark.parametrize("write", [as_xlsx, as_ods])
def test_cells_beside_the_table_are_passed_over(write):
    rows = [HEADER, *map(list, VALUES)]
    rows[2] += ["", "slope", 0.25]
    frame = read(write([*rows, ["", "", "", "", "sum", 3412]]))
    assert (list(frame), checked(frame)) == (HEADER, VALUES)
    assert "Cells beside the table were passed over: rows 3 and 6." in frame.attrs["notes"]


def test_a_row_that_was_split_is_refused_in_text_and_doubted_in_a_workbook():
    with pytest.raises(bv.InputError, match="row 3: 6 cells are under 4 headers"):
        read("catch,effort,note,crew\n946,15,a,b\n1,036,1,200,,b\n811,15,a,b\n619,14,a,b\n")
    frame = read(as_xlsx([HEADER, VALUES[0], [2, 1, 36, 17], *VALUES[2:]]))
    assert "slipped from its column: row 3" in frame.attrs["warnings"][0]


def test_many_quoted_thousands_settle_the_mark():
    stocks = [40, *range(11_250, 20_000, 1000)]
    text = "stock,recruits\n" + "".join(f'"{stock:,}",{stock % 7}\n' for stock in stocks)
    assert read(text)["stock"].tolist() == stocks


@pytest.mark.parametrize("site", ["#3", "# 3", "*A", "Note Creek", "Source pool"])
@pytest.mark.parametrize("others", ["ABC", "124", ["# 1", "# 2", "# 4"]])
@pytest.mark.parametrize("place", [0, 2, 3])
@pytest.mark.parametrize("passes", [1, 2])
def test_a_row_with_counts_is_no_comment(site, others, place, passes):
    sites = [*others[:place], site, *others[place:]]
    rows = [["site", "pass1", "pass2"], *([s, str(40 + i), "9"] for i, s in enumerate(sites))]
    frame = read("\n".join(",".join(row[: 1 + passes]) for row in rows))
    assert frame["pass1"].tolist() == [40, 41, 42, 43]
    assert "warnings" not in frame.attrs


def test_comments_are_still_passed_over():
    frame = read(CLEAN.replace("3,811", "# storm, no fishing\n3,811") + "# 5,20,1\n")
    assert checked(frame) == VALUES
    assert frame.attrs["warnings"] == ["Left out as a note or a comment: row 7."]


def test_advice_on_doubted_rows_is_offered_and_settles_the_doubt():
    rows = [["site", "pass1", "pass2"], ["A", 38, 20], ["B", 50, 24], ["Mean", 300, 12]]
    content = xlsx(one=rows, two=[*rows[:3], ["C", 80, 41]])
    model = bv.Depletion("multinomial")
    groups = model.inspect(read(content, sheet="all")).groups
    condition = "`sheet` != 'one' or row != 4"
    assert repr(condition) in groups[0].warnings[0]
    frame = read(content, sheet="all", where=condition)
    assert frame["site"].tolist() == list("ABABC")
    assert "labelled like" not in " ".join(frame.attrs["warnings"])


def test_only_sheets_that_read_are_offered():
    content = xlsx(one=[HEADER, *VALUES], split=[HEADER, *VALUES, HEADER, *VALUES])
    with pytest.raises(bv.InputError, match=r"read_table\(..., sheet='one'\)") as caught:
        read(content)
    assert [own.value for own in offered_advice(caught.value.args[0])] == ["one"]


def test_cells_right_beside_a_workbook_s_table_are_strays_if_few_and_else_a_column():
    rows = [[period, 100 - period, 7] for period in range(1, 11)]
    remarked = [[*row, "revised"] if row[0] in (2, 5) else row for row in rows]
    frame = bv.read_table(io.BytesIO(as_xlsx([HEADER, *remarked, ["", "", "", 12]])))
    assert frame.to_numpy().tolist() == rows
    assert "Cells beside the table were passed over: rows 3, 6 and 12." in frame.attrs["notes"]
    frame = bv.read_table(io.BytesIO(as_xlsx([HEADER, *([*row, row[1] * 2] for row in rows)])))
    assert frame["column 4"].tolist() == [row[1] * 2 for row in rows]
