"""What is done to a whole DataFrame, from whatever source: converting, turning, picking rows."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from baranov.advice import Advice, Complaint, LeftOut, complaint_of
from baranov.errors import InputError, rows_named
from baranov.lazy import Array
from baranov.tables.formats.grid import is_value
from baranov.tables.formats.unread import Place, keeping_unread, places_in, with_unread
from baranov.tables.layout.where import rows_where
from baranov.tables.roles.headers import fold
from baranov.tables.roles.vocabulary import Match, roles_of
from baranov.tables.values.columns import without_codes
from baranov.tables.values.dates import parse_year
from baranov.tables.values.durations import with_durations_as_numbers
from baranov.tables.values.labels import label_of


def as_frame(data: Any) -> pd.DataFrame:
    return with_durations_as_numbers(without_mended(_converted(data)))


def without_mended(frame: pd.DataFrame) -> pd.DataFrame:
    """Forgets the unread cells that have been filled in, or whose rows are not in this frame."""
    if mended := [h for h in frame.attrs.get("unread", ()) if not _has_gaps(frame, h)]:
        return keeping_unread(frame, lambda header, _: header not in mended)
    return frame


def _has_gaps(frame: pd.DataFrame, header: str) -> bool:
    return header in frame and bool(frame[header].isna().to_numpy().any())


def _converted(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, Mapping):
        try:
            return pd.DataFrame(dict(data))
        except ValueError as error:
            raise InputError(f"The data do not form a table: {error}.") from None
    if hasattr(data, "__arrow_c_stream__") and not isinstance(data, pd.Series):
        import pyarrow

        try:
            return pyarrow.table(data).to_pandas(date_as_object=False)
        except (pyarrow.ArrowException, TypeError, ValueError):
            pass  # one column, and not a table
    kind = f"{type(data).__module__.partition('.')[0]}.{type(data).__name__}"
    raise InputError(
        "The data must be a pandas or polars DataFrame, an Arrow table or a dict of columns, not "
        f"a {kind.removeprefix('builtins.')}. Read a file with baranov.read_table, or a bundled "
        "data set with baranov.datasets.load."
    )


def noted(frame: pd.DataFrame, kind: str, text: str) -> None:
    """Adds to the frame's "notes" or "warnings", without touching those of the frame it is from."""
    frame.attrs[kind] = [*frame.attrs.get(kind, ()), text]


def is_turned(frame: pd.DataFrame, roles: Sequence[str]) -> bool:
    """Whether the roles head the rows, as with years across the columns."""
    if not (1 < len(frame) < frame.shape[1] - 1 and frame.dtypes.iloc[0].kind == "O"):
        return False
    if not all(map(is_value, frame.columns[1:])) and "header_doubt" not in frame.attrs:
        return False
    labels = tuple(label_of(cell) for cell in frame.iloc[:, 0])
    named = roles_of(labels, tuple(roles)).values()
    return len({label for own in named for label in own if own[label] >= Match.CLEAR}) > 1


def turned(frame: pd.DataFrame) -> pd.DataFrame:
    """The first column becomes the header, and the header the first column."""
    corner, across = str(frame.columns[0]), [label_of(header) for header in frame.columns[1:]]
    if corner in ("column 1", "row name") and all(map(parse_year, across)):
        corner = "year"
    cells = frame.iloc[:, 1:].to_numpy(dtype=object).T
    result = pd.DataFrame(cells, columns=[label_of(cell) for cell in frame.iloc[:, 0]])
    numbered = all(header.isdecimal() for header in across)
    result.insert(0, corner, list(map(int, across)) if numbered else across, allow_duplicates=True)
    result = result.infer_objects().set_axis(pd.RangeIndex(2, len(across) + 2, name="row"))
    result.attrs = {name: fact for name, fact in frame.attrs.items() if name != "header_doubt"}
    noted(result, "notes", "The table was transposed, so a row's number is that of its column.")
    return _with_unread_turned(frame, result) if "unread" in frame.attrs else result


def _with_unread_turned(frame: pd.DataFrame, result: pd.DataFrame) -> pd.DataFrame:
    labels = dict(zip(frame.index, result.columns[1:], strict=True))
    numbers = {header: number for number, header in enumerate(frame.columns, 1)}
    places: dict[str, list[Place]] = {}
    for header, own in places_in(frame).items():
        for place in own:
            if place.row in labels and header in numbers:
                places.setdefault(labels[place.row], []).append(place._replace(row=numbers[header]))
    return with_unread(result, places)


def with_missing(frame: pd.DataFrame, codes: Sequence[Any]) -> pd.DataFrame:
    if not codes:
        return frame
    frame = frame.copy()
    for position in range(frame.shape[1]):
        column = frame.iloc[:, position]
        cells = [str(cell) for cell in column.tolist()]
        coded = np.array([cell is None for cell in without_codes(cells, codes, None)])
        if coded.any():
            frame.isetitem(position, column.mask(coded).array)
    named = set(map(fold, codes))
    return keeping_unread(frame, lambda _, place: fold(place.code) not in named)


def ranges(frame: pd.DataFrame) -> dict[str, list[float]]:
    """Each numeric column's least and greatest value, which tell a part how far the rest goes."""
    numeric = frame.select_dtypes("number").astype(float).dropna(axis=1, how="all")
    return {str(header): [float(own.min()), float(own.max())] for header, own in numeric.items()}


def _is_settled(warning: str, frame: pd.DataFrame, hidden: Array) -> bool:
    """Whether the rows that a warning would have left out are no longer there."""
    conditions = [own.value for own in complaint_of(warning).advice if own.option == "where"]
    try:
        return any(rows_where(frame, text, hidden).kept.all() for text in conditions)
    except InputError:
        return False


def _meeting(frame: pd.DataFrame, where: str, hidden: Array) -> tuple[pd.DataFrame, Array]:
    """The rows that meet the condition, and which of them are hidden without its saying so."""
    kept, blanks, doubts = rows_where(frame, where, hidden)
    for header in blanks.keys() & frame.attrs.get("unread", {}).keys():
        place = f"{frame.attrs.get('source', 'The table')}, column '{header}': "
        raise InputError(complaint_of(frame.attrs["faults"][header]).after(place))
    rows = set(frame.index[kept]) if "unread" in frame.attrs else set()
    result = keeping_unread(frame[kept], lambda _, place: place.row in rows)
    # What the condition cuts off on purpose is not absent.
    result.attrs["ranges"] = {h: ends for h, ends in ranges(frame).items() if h not in blanks}
    noted(result, "notes", f"{kept.sum()} of the {len(frame)} rows meet the condition {where}.")
    result.attrs["is_cut"] = True
    if "row" in blanks and frame.index.dtype.kind == "i":
        result.attrs["cut_by_number"] = json.dumps(frame.index[~kept].tolist())
    for doubt in doubts:
        noted(result, "warnings", doubt)
    if warnings := result.attrs.get("warnings"):
        result.attrs["warnings"] = [w for w in warnings if not _is_settled(w, result, hidden[kept])]
    for header, blank in blanks.items():
        if (lost := blank & ~kept).any():
            text = f"Left out by the condition with '{header}' empty: "
            noted(result, "warnings", LeftOut(f"{text}{rows_named(frame.index[lost])}."))
    return result, hidden[kept] & ("hidden" not in blanks)


def selected(frame: pd.DataFrame, where: str | None, hidden: Array) -> pd.DataFrame:
    """The rows that meet the condition. Hidden ones get a warning, unless it names them."""
    if warned := frame.attrs.get("hidden"):  # when the file was read
        hidden = hidden | frame.index.isin(json.loads(warned))
    if where is not None:
        frame, hidden = _meeting(frame, where, hidden)
    if hidden.any() and not warned:
        frame.attrs["hidden"] = json.dumps(frame.index[hidden].tolist())  # text is quick to copy
        text = f"Fitted, though hidden in the sheet: {rows_named(frame.index[hidden])}."
        advice = Advice("where", "not hidden", "To fit the visible rows alone")
        noted(frame, "warnings", Complaint(text, advice))
    return frame
