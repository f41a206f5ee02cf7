"""Reading a covariate so that it means the same in every file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pswbpp_core.arrays import Array
from pswbpp_core.data.column import Column, natural_order
from pswbpp_core.data.names import is_date_name, is_identifier
from pswbpp_core.errors import InputError, Notice

MOST_COLUMNS = 200
MISSING_LEVEL = "(missing)"
_FEW_LEVELS = 10


@dataclass(frozen=True)
class Covariate:
    """Its values in each file: numbers with NaN for missing, or places in `levels`."""

    levels: tuple[str, ...] | None
    values: list[Array]
    notices: list[Notice]


def read_covariate(columns: Sequence[Column], declared_category: bool) -> Covariate:
    for column in columns:
        if column.is_date:
            raise InputError(
                f"{column} holds dates, which cannot be a covariate. Take it off the covariates, or turn it into a "
                "number such as age or years since diagnosis."
            )
    if declared_category:
        return _read_category(columns, [])
    numeric = [column for column in columns if column.is_numeric]
    measured = any(len(column.distinct[1]) > _FEW_LEVELS for column in numeric) if len(numeric) < len(columns) else True
    if measured:
        values = [column.numbers(", or mark the column as categorical if these are levels") for column in columns]
        return Covariate(None, values, _check_numbers(columns[0], values[0]))
    advice = (
        "so it is used as a category. Mark it as categorical to confirm that, or write its values as plain numbers."
    )
    codes = [column for column in columns if column.is_codes]
    return _read_category(columns, [Notice("codes", f"{column} looks like codes, {advice}") for column in codes[:1]])


def _read_category(columns: Sequence[Column], notices: list[Notice]) -> Covariate:
    seen: set[str] = set()
    rows = 0
    for column in columns:
        seen.update(column.keys)
        rows += len(column.series)
        unique = len(seen) == rows > 2 and is_identifier(column.name)
        if unique or len(seen) > min(MOST_COLUMNS, max(_FEW_LEVELS, rows / 2)):
            raise InputError(
                f"{column} {'has' if column is columns[0] else 'brings the total to'} {len(seen):,} different values "
                f"in {rows:,} rows, as an identifier or free text would; a model holds at most {MOST_COLUMNS} "
                "columns. Take it off the covariates, or group its values."
            )
    spellings = {key: text for column in reversed(columns) for key, text in column.labels.items()}
    keys = sorted(spellings, key=natural_order)
    places = {key: place for place, key in enumerate(keys)}
    names = [spellings[key] for key in keys] + [MISSING_LEVEL] * any(column.missing.any() for column in columns)
    return Covariate(tuple(names), [column.codes(places, len(keys)) for column in columns], notices)


def _check_numbers(column: Column, values: Array) -> list[Notice]:
    known = values[~np.isnan(values)]
    if len(known) <= _FEW_LEVELS or (known % 1).any():
        return []
    low, high = known.min(), known.max()
    if is_identifier(column.name) or high - low + 1 == len(known) == len(np.unique(known)):
        return [Notice("identifier", f"{column} looks like an identifier. Take it off the covariates.")]
    written_out = low > 19000100 and high < 21001232 and (known // 100 % 100 <= 12).all()
    # SAS, R and Excel count days from 1960, 1970 and 1900.
    if written_out or (is_date_name(column.name) and low > 3000 and high < 60000):
        return [Notice("date", f"{column} looks like dates written as numbers. Take it off the covariates.")]
    return []
