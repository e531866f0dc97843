"""An R vector as a column: numbers, text, a factor, dates, times or durations."""

import time
from typing import Any

import numpy as np
import pandas as pd

from baranov.lazy import Array
from baranov.tables.formats.limits import Size
from baranov.tables.formats.r_objects import RObject
from baranov.tables.values.durations import clock_times

_SECONDS_IN = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}
_DTYPES = {"logical": "boolean", "integer": "Int32", "real": "float64", "text": "string"}


def is_vector(value: RObject) -> bool:
    return value.kind in _DTYPES or value.is_a("POSIXlt")


def length_of(value: RObject) -> int:
    """Of a vector. The times that `strptime` gives are a list of their parts."""
    if value.is_a("POSIXlt"):
        return max(len(part.values) for part in value.values)
    return len(value.values)


def _moments(seconds: Array) -> pd.DatetimeIndex:
    return pd.to_datetime(np.where(np.abs(seconds) < 9e9, seconds, np.nan), unit="s")


def _from_parts(value: RObject) -> pd.DatetimeIndex:
    second, minute, hour, day, month, year = (
        np.resize(part.values, length_of(value)) for part in value.values[:6]
    )
    months = np.nan_to_num(12 * (year - 70) + month).astype(int).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(float) + day - 1
    return _moments(86400 * days + 3600 * hour + 60 * minute + second)


def _on_the_clock(value: RObject, header: str, notes: list[str]) -> pd.DatetimeIndex:
    """The times as R shows them: in their own zone, or else in this computer's."""
    moments, zone = _moments(value.values), [*value.attribute("tzone"), ""][0]
    if zone:
        try:
            return moments.tz_localize("UTC").tz_convert(zone).tz_localize(None)
        except (KeyError, ValueError):
            notes.append(f"The time zone '{zone}' of '{header}' is not known, so UTC is used.")
            return moments
    notes.append(f"'{header}' names no time zone, so this computer's is used, as in R.")
    known = np.where(moments.isna(), 0, value.values).clip(0)
    return _moments(value.values + [time.localtime(second).tm_gmtoff for second in known])


def _factor(value: RObject, size: Size) -> Any:
    places, levels = pd.factorize(np.array(value.attribute("levels"), dtype=object))
    codes = np.append(-1, places)[np.nan_to_num(value.values).astype(int)]
    size.add(text=int(np.array([*map(len, levels), 0])[codes].sum()))
    return pd.Categorical.from_codes(codes, pd.Index(list(levels)), value.is_a("ordered"))


def column_of(value: RObject, header: str, size: Size, notes: list[str]) -> pd.Series:
    cells: Any
    if value.is_a("factor"):
        cells = _factor(value, size)
    elif value.is_a("POSIXlt"):
        cells = _from_parts(value)
    elif value.is_a("POSIXct"):
        cells = _on_the_clock(value, header, notes)
    elif value.is_a("Date"):
        cells = _moments(86400 * value.values)
    elif value.is_a("difftime"):
        seconds = value.values * _SECONDS_IN[value.attribute("units")[0]]
        cells = pd.Series(_moments(seconds) - pd.Timestamp(0))
        if value.is_a("hms"):  # which holds times of day as well as durations
            cells = clock_times(cells)
    elif value.is_a("integer64"):  # whole numbers in the bits of real ones
        whole = value.values.view(np.int64)
        cells = pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)
    else:
        return pd.Series(value.cells()).astype(_DTYPES[value.kind])
    return pd.Series(cells)
