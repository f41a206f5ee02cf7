"""Dates, however a file writes them, as numbers of days."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Array, floats
from pswbpp_core.data.column import Column
from pswbpp_core.errors import InputError, listing, quote

_DAY = pd.Timedelta(days=1)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# A year of two digits could be in either century, so no pattern takes one.
_ISO = r"^\d{4}-\d\d-\d\d[ t]"
_YEAR_FIRST = r"^(?P<year>\d{4})[-/.]?(?P<month>\d\d|\d(?=[-/.]))[-/.]?(?P<day>\d\d|(?<=[-/.])\d)(?:\.0)?$"
_DAY_THEN_NAME = r"^(?P<day>\d\d?)[- ]?(?P<month>[a-z]{3})[a-z]*[- ]?(?P<year>\d{4})"
_NAME_THEN_DAY = r"^(?P<month>[a-z]{3})[a-z]*\.? (?P<day>\d\d?),? (?P<year>\d{4})"
_YEAR_LAST = r"^(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.](?P<year>\d{4})"
_CLOCK = r"(?:[ :](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))?)?$"


def holds_dates(column: Column) -> bool:
    """As a date type, as text, or as numbers such as 20240131."""
    if column.is_date:
        return column.series.dtype.kind != "m"
    numbers = column.parsed[~np.isnan(column.parsed)]
    month, day = numbers // 100 % 100, numbers % 100
    fits = (numbers > 18000000) & (numbers < 22000000) & (day % 1 == 0) & (month <= 12) & (day <= 31)
    return bool(fits.sum() > 0.9 * len(numbers))


def as_days(columns: Sequence[Column]) -> list[Array]:
    """Days since 1970, or NaN for what is no whole date. The columns are taken to write their dates alike."""
    texts = {column.name: _texts(column) for column in columns if column.series.dtype.kind != "M"}
    month_first = _is_month_first([column for column in columns if column.name in texts], list(texts.values()))
    days = []
    for column in columns:
        if column.name in texts:
            days.append(np.append(_read(texts[column.name], month_first), np.nan)[column.distinct[0]])
        else:
            days.append(_days(column.series))
    return days


def duration_in_days(column: Column) -> Array:
    return floats((pd.to_timedelta(column.series) / _DAY).to_numpy(dtype=np.float64, na_value=np.nan))


def _texts(column: Column) -> "pd.Series[str]":
    return pd.Series([str(value).strip().lower() for value in column.distinct[1]], dtype=object)


def _is_month_first(columns: Sequence[Column], texts: Sequence["pd.Series[str]"]) -> bool:
    """Whether 03/04/2024 is in March, as the other dates show."""
    if not texts:
        return False
    parts = pd.concat(texts).str.extract(_YEAR_LAST).dropna().astype(int)
    day_first, month_first = bool((parts["day"] > 12).any()), bool((parts["month"] > 12).any())
    if len(parts) and day_first == month_first:
        raise InputError(
            f"The dates in {listing(column.name for column in columns)} of {quote(columns[0].origin.name)} do not show "
            "whether the day or the month comes first. Write them year first, as in 2024-01-31."
        )
    return month_first


def _read(texts: "pd.Series[str]", month_first: bool) -> Array:
    days = np.full(len(texts), np.nan)
    stamped = texts.str.contains(_ISO).to_numpy(dtype=bool)
    days[stamped] = _days(pd.to_datetime(texts[stamped].str.upper(), format="ISO8601", errors="coerce", utc=True))
    numbers = {name: str(number) for number, name in enumerate(_MONTHS, 1)}
    for pattern in (_YEAR_FIRST, _DAY_THEN_NAME + _CLOCK, _NAME_THEN_DAY + _CLOCK, _YEAR_LAST + _CLOCK):
        parts = texts[np.isnan(days)].str.extract(pattern).dropna(subset="year")
        if parts.empty:
            continue
        if month_first and pattern.startswith(_YEAR_LAST):
            parts = parts.rename(columns={"day": "month", "month": "day"})
        parts["month"] = parts["month"].replace(numbers)
        whole = parts.apply(pd.to_numeric, errors="coerce").fillna(0)
        days[parts.index] = _days(pd.to_datetime(whole, errors="coerce"))
    return days


def _days(dates: "pd.Series[float] | pd.Series[pd.Timestamp]") -> Array:
    moments = pd.to_datetime(dates, utc=True).dt.tz_localize(None).to_numpy(dtype="datetime64[ms]")
    return floats((moments - np.datetime64(0, "ms")) / np.timedelta64(1, "D"))
