"""Reading a covariate so that it means the same in every file."""

from collections.abc import Sequence
from dataclasses import dataclass

from pswbpp_core.arrays import Array
from pswbpp_core.data.column import Column, natural_order
from pswbpp_core.data.names import is_identifier
from pswbpp_core.errors import InputError

MOST_COLUMNS = 200
MISSING_LEVEL = "(missing)"
_FEW_LEVELS = 10


@dataclass(frozen=True)
class Covariate:
    """Its values in each file: numbers with NaN for missing, or places in `levels`."""

    levels: tuple[str, ...] | None
    values: list[Array]
    notices: tuple[()] = ()


def read_covariate(columns: Sequence[Column], declared_category: bool) -> Covariate:
    for column in columns:
        if column.is_date:
            raise InputError(
                f"{column} holds dates, which cannot be a covariate. Take it off the covariates, or turn it into a "
                "number such as age or years since diagnosis."
            )
    if declared_category:
        return _read_category(columns)
    numeric = [column for column in columns if column.is_numeric]
    measured = any(len(column.distinct[1]) > _FEW_LEVELS for column in numeric) if len(numeric) < len(columns) else True
    if measured:
        values = [column.numbers(", or mark the column as categorical if these are levels") for column in columns]
        return Covariate(None, values)
    return _read_category(columns)


def _read_category(columns: Sequence[Column]) -> Covariate:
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
    return Covariate(tuple(names), [column.codes(places, len(keys)) for column in columns])
