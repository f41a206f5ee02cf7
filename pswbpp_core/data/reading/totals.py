"""Rows of totals and means that only arithmetic can tell from patients."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pswbpp_core.data.reading.footer import SUMMARY
from pswbpp_core.data.reading.numerals import Floats

_STATISTICS: tuple[Callable[[Floats], Any], ...] = (
    np.sum,
    np.mean,
    np.median,
    np.min,
    np.max,
    len,
    np.std,
    lambda values: np.std(values, ddof=1),
)
_MOST_ROWS = 6
_SUBTOTAL = re.compile(rf"(.+ )?({SUMMARY.pattern})", re.IGNORECASE)  # Excel writes "Placebo Total"
_SUBTOTAL_SEARCH = 5000  # rows; the first subtotal is enough to refuse a file


def summary_length(columns: Mapping[str, Any]) -> int:
    """How many of the last rows are statistics of the rows above them, with no label or one in any language."""
    numbers = [values for values in columns.values() if values.dtype.kind in "if"]
    others = [values for values in columns.values() if values.dtype.kind not in "if"]
    height = len(next(iter(columns.values())))
    with np.errstate(all="ignore"):
        for start in range(max(height - _MOST_ROWS, 3), height):
            labels = [_labels(others, row) for row in range(start, height)]
            if any(len(found) > 1 for found in labels):
                continue
            identifiers = sum(bool(re.search(r"\d", str(label))) for label in labels[0])
            unusual = identifiers < len(others) or any(np.isnan(values[start]) for values in numbers)
            if (
                _is_proven(numbers, start, unusual=unusual)
                and all(_is_statistic(numbers, start, row) for row in range(start + 1, height))
                and not any(_recurs(values, start) for values in others)
            ):
                return height - start
    return 0


def first_subtotal(columns: Mapping[str, Any]) -> int | None:
    """The position of a labelled row that sums or averages all the rows above it, if patients follow it."""
    numbers = [values for values in columns.values() if values.dtype.kind in "if"]
    for values in list(columns.values())[:3]:
        if values.dtype.kind != "O":
            continue
        cells = values[:_SUBTOTAL_SEARCH].tolist()
        labels = {cell for cell in set(cells) if isinstance(cell, str) and _SUBTOTAL.fullmatch(cell)}
        row = next((row for row, cell in enumerate(cells) if cell in labels), 0) if labels else 0
        with np.errstate(all="ignore"):
            if row >= 2 and _is_proven(numbers, row, unusual=True, fewest=2):
                return row
    return None


def _labels(others: list[Any], row: int) -> list[Any]:
    return [values[row] for values in others if not pd.isna(values[row])]


def _recurs(values: Any, start: int) -> bool:
    """A label that patients have too, such as an arm, marks a patient."""
    return bool(pd.Series(values[:start]).isin(pd.Series(values[start:]).dropna()).any())


def _is_proven(numbers: list[Any], row: int, *, unusual: bool, fewest: int = 3) -> bool:
    """Whether each number in a row is the sum or mean of its column, and some could not be a patient's own.

    A row is `unusual` if it has a blank cell, or a word where patients have an identifier.
    """
    sums = means = 0
    for values in numbers:
        if np.isnan(value := float(values[row])):
            continue
        if not len(above := _present(values, row)):
            return False
        if _shows(value, above.sum()):
            # An ordinary row needs more proof, as a few small counts can add up by chance.
            sums += int((above > 0).sum() >= (fewest if unusual else 5) and value > above.max())
        elif _shows(value, above.mean()):
            means += int(len(above) >= fewest and _decimals(value) > max(map(_decimals, above[-1000:])))
        else:
            return False
    return sums + means >= (1 if unusual else 2)


def _is_statistic(numbers: list[Any], start: int, row: int) -> bool:
    cells = [(float(values[row]), _present(values, start)) for values in numbers if not np.isnan(values[row])]
    return all(len(above) > 1 and any(_shows(value, each(above)) for each in _STATISTICS) for value, above in cells)


def _present(values: Any, end: int) -> Floats:
    above: Floats = np.asarray(values[:end], dtype=np.float64)
    missing = np.isnan(above)
    return above[~missing] if missing.any() else above


def _decimals(value: float) -> int:
    return len(np.format_float_positional(value).partition(".")[2])


def _shows(value: float, exact: float) -> bool:
    """Whether `value` is `exact` as a spreadsheet would round it. Not to a whole number: that could be anyone's."""
    return bool(abs(value - exact) <= 0.5 * 10.0 ** -max(_decimals(value), 1) + 1e-9 * abs(exact))
