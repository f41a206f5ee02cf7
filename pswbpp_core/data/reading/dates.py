"""Dates that a statistical package stores as counts of days or seconds."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Array
from pswbpp_core.labels import label_text

DAY = 86_400.0  # seconds
_FIRST, _LAST = np.datetime64("0001-01-01", "s"), np.datetime64("9999-12-31T23:59:59", "s")


@dataclass(frozen=True)
class Clock:
    epoch: str | None  # None for a time without a date
    unit: float  # in seconds
    whole_days: bool = False

    def read(self, counts: Array) -> "pd.Series[Any]":
        """A count that no calendar holds stays as text, which is refused only if the column is used."""
        with np.errstate(over="ignore", invalid="ignore"):
            seconds = np.floor(counts * self.unit / DAY) * DAY if self.whole_days else counts * self.unit
        if self.epoch is None:
            return pd.Series(seconds).map(_time_of_day, na_action="ignore").astype(object)
        epoch = np.datetime64(self.epoch, "s")
        valid = (seconds >= (_FIRST - epoch).astype(float)) & (seconds <= (_LAST - epoch).astype(float))
        dates = pd.Series(epoch + np.where(valid, np.round(np.where(valid, seconds, 0) * 1e6), np.nan).astype("m8[us]"))
        if (wild := ~valid & ~np.isnan(counts)).any():
            dates = dates.astype(object)
            dates[wild] = [f"no date: {label_text(count)}" for count in counts[wild]]
        return dates


def _time_of_day(seconds: float) -> str:
    minutes, rest = divmod(abs(seconds), 60)
    return f"{'-' if seconds < 0 else ''}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{rest:09.6f}".removesuffix(
        ".000000"
    )


# By the display formats that show a whole date or time. A width, as in DATE9., does not matter.
_WIDTH = r"\d*\.?\d*"
SAS = {
    rf"(DATE|WEEKDAT[EX]|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|(IS|E|B)8601DA){_WIDTH}": Clock("1960-01-01", DAY, True),
    rf"(DATETIME|DTDATE|DATEAMPM|MDYAMPM|(IS|E|B)8601DT|B8601DN){_WIDTH}": Clock("1960-01-01", 1),
    rf"(TIME|HHMM|TOD|TIMEAMPM|(IS|E|B)8601TM){_WIDTH}": Clock(None, 1),
}
SPSS = {
    rf"[AEJS]?DATE{_WIDTH}": Clock("1582-10-14", 1, True),
    rf"(DATETIME|YMDHMS){_WIDTH}": Clock("1582-10-14", 1),
    rf"D?TIME{_WIDTH}": Clock(None, 1),
}
STATA = {
    r"%t?d|%tdD_m_Y|%tdCCYY-NN-DD": Clock("1960-01-01", DAY, True),
    r"%t[cC]": Clock("1960-01-01", 0.001),
    r"%tcHH:MM(:SS)?": Clock(None, 0.001),
}
R_CLASSES = {"Date": Clock("1970-01-01", DAY, True), "POSIXct": Clock("1970-01-01", 1)}


def clock_of(display_format: object, clocks: dict[str, Clock]) -> Clock | None:
    return next((clock for pattern, clock in clocks.items() if re.fullmatch(pattern, str(display_format))), None)
