"""Small files that stand for more than the limits allow are refused, by the limit's name."""

import gzip
import io

import numpy as np
import pyarrow as pa
import pytest
import xlwt
from pyarrow import feather, ipc, parquet

import baranov as bv
from tests.tables import writers as w
from tests.tables.test_reader import read, xlsx

pytestmark = pytest.mark.quick
ROWS, CELLS, BYTES = "1,000,000 rows", "20,000,000 cells", "104,857,600 bytes when unpacked"
NOTE = "x" * 30_000


def stored(write, array, **options):
    write(pa.table({"catch": array}), buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def batches(array, count):
    table, buffer = pa.table({"catch": array}), io.BytesIO()
    options = ipc.IpcWriteOptions(compression="zstd")
    with ipc.new_file(buffer, table.schema, options=options) as file:
        for _ in range(count):
            file.write_table(table)
    return buffer.getvalue()


def repeated(rows):
    return pa.DictionaryArray.from_arrays(np.zeros(rows, np.int32), [NOTE])


def in_a_list(array):
    return pa.ListArray.from_arrays([0, len(array)], array)


def sheet(rows, shared="a"):
    members = w.unzipped(xlsx(crab=[["catch"], [1]]))
    space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    members["xl/worksheets/sheet2.xml"] = (
        f"<worksheet {space}><sheetData>{''.join(rows)}</sheetData></worksheet>"
    )
    members["xl/sharedStrings.xml"] = f"<sst {space}><si><t>{shared}</t></si></sst>"
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    listed = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
    members["[Content_Types].xml"] = members["[Content_Types].xml"].replace("</Types>", listed)
    return w.zipped(members)


def sparse_xls():
    book, buffer = xlwt.Workbook(), io.BytesIO()
    for name in "ab":
        own = book.add_sheet(name)
        for row in range(40_000):
            own.write(row, 255, 1)
    book.save(buffer)
    return buffer.getvalue()


def cell(place, kind="n"):
    return f'<row r="{place[1]}"><c r="{place[0]}{place[1]}" t="{kind}"><v>0</v></c></row>'


WIDE = '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated='
SPACES = '<table:table-cell><text:p><text:s text:c="2000000000"/></text:p></table:table-cell>'
FILES = {
    "compressed text": (BYTES, lambda: gzip.compress(b"1" * 2**20, 1) * 101),
    "short lines": (ROWS, lambda: gzip.compress(b"catch\n" + b"1\n" * 2_000_000, 1)),
    "a wide header over short lines": (
        CELLS,
        lambda: ",".join(f"c{i}" for i in range(500)) + "\n" + ("1," * 499 + "1\n") * 200
        + "1\n" * 50_000,
    ),
    "xlsx, a far row": (ROWS, lambda: sheet([cell(("A", 1)), cell(("A", 1_040_000))])),
    "xlsx, far columns": (CELLS, lambda: sheet(cell(("XFD", r)) for r in range(1, 2000))),
    "xlsx, shared text": (
        BYTES,
        lambda: sheet((cell(("A", r), "s") for r in range(1, 5000)), NOTE),
    ),
    "xls, far columns": (CELLS, sparse_xls),
    "ods, repeated rows": (ROWS, lambda: w.ods(w.ods_row([1], 10**9))),
    "ods, repeated text": (BYTES, lambda: w.ods(w.ods_row([1, NOTE], 900_000))),
    "ods, repeated spaces": (BYTES, lambda: w.ods(w.ods_row([SPACES]))),
    "ods, one wide row": (
        CELLS,
        lambda: w.ods(w.ods_row([f'{WIDE}"16000"/>']), w.ods_row([1], 900_000)),
    ),
    "Arrow, batches": (ROWS, lambda: batches(np.zeros(600_000), 3)),
    "Arrow, long text": (BYTES, lambda: batches(pa.array([NOTE] * 100), 40)),
    "Arrow, a dictionary": (BYTES, lambda: stored(feather.write_feather, repeated(500_000))),
    "Arrow, runs": (
        BYTES,
        lambda: batches(pa.RunEndEncodedArray.from_arrays([900_000], [NOTE]), 1),
    ),
    "Arrow, lists": (CELLS, lambda: batches(in_a_list(np.zeros(10**6, np.int8)), 30)),
    "Parquet, rows": (ROWS, lambda: stored(parquet.write_table, np.zeros(2 * 10**6, np.int8))),
    "Parquet, a dictionary": (
        BYTES,
        lambda: stored(parquet.write_table, repeated(100_000), store_schema=False),
    ),
    "Parquet, text in lists": (
        BYTES,
        lambda: stored(parquet.write_table, in_a_list(repeated(100_000)), store_schema=False),
    ),
    "Parquet, lists": (
        CELLS,
        lambda: stored(parquet.write_table, in_a_list(np.zeros(21 * 10**6, bool))),
    ),
    "Parquet, differences": (
        BYTES,
        lambda: stored(
            parquet.write_table,
            pa.chunked_array([pa.array([NOTE] * 100)] * 40),
            use_dictionary=False,
            column_encoding="DELTA_BYTE_ARRAY",
        ),
    ),
    "R, a sequence": (ROWS, lambda: w.rds(w.sequence(3e8))),
    "R, many sequences": (CELLS, lambda: w.rds(w.listed([w.sequence(10**6)] * 500))),
    "R, deferred text": (
        CELLS,
        lambda: w.rds(w.listed([w.as_character(w.sequence(10**6))] * 500)),
    ),
    "R, a declared length": (CELLS, lambda: w.rds(w.integers(14, 2 * 10**9))),
    "R, a long vector": (CELLS, lambda: w.rds(w.integers(14, -1, 1, 0))),
    "R, declared text": (ROWS, lambda: w.rds(w.integers(16, 12 * 10**6))),
    "R, rows": (ROWS, lambda: w.rds(w.data_frame(2 * 10**6, {"n": w.real(np.zeros(2 * 10**6))}))),
    "R, a factor": (
        BYTES,
        lambda: w.rds(w.whole([1] * 5000, levels=w.text([NOTE]), class_=w.text(["factor"]))),
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", FILES)
def test_a_file_past_a_limit_is_refused(name):
    limit, content = FILES[name]
    with pytest.raises(bv.InputError, match=f"more than the limit of {limit}"):
        read(content())


def test_empty_rows_with_a_format_count_for_nothing():
    far = '<row r="1048576"><c r="A1048576" s="0"/></row>'
    assert len(read(sheet([cell(("A", 1), "s"), cell(("A", 2)), cell(("A", 3)), far]))) == 2


@pytest.mark.parametrize("write", [feather.write_feather, parquet.write_table])
def test_nested_columns_within_the_limits_are_read(write):
    nested = {"gear": [{"name": "net", "sizes": [1, 2]}], "crew": [["a", "b"]], "catch": [5]}
    write(pa.table(nested), buffer := io.BytesIO())
    assert read(buffer.getvalue())["catch"].tolist() == [5]
