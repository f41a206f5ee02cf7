"""How large a file may be. Each limit is checked before the memory that it guards is taken."""

from pswbpp_core.errors import InputError, quote

MAX_BYTES = 250 * 2**20
MAX_UNPACKED_BYTES = 1024 * 2**20
MAX_ROWS = 2_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 150_000_000
MAX_SHEET_CELLS = 30_000_000  # lower, as each cell of a sheet passes through a Python object
MAX_VALUES = 30_000_000  # likewise, for the values of a JSON file and the strings of an R file
MAX_DEPTH = 150  # of objects within objects

_REMEDY = "Keep only the rows and columns that the analysis needs."


def check_bytes(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{quote(name)} is larger than the limit of {MAX_BYTES / 2**20:,.0f} MB. {_REMEDY}")


def check_unpacked(size: int, name: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{quote(name)} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 2**20:,.0f} MB. {_REMEDY}"
        )


def check_shape(rows: int, columns: int, name: str) -> None:
    for size, limit, noun in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise InputError(f"{quote(name)} has more than the limit of {limit:,} {noun}. {_REMEDY}")


def check_values(values: int, name: str) -> None:
    if values > MAX_VALUES:
        raise InputError(f"{quote(name)} has more than the limit of {MAX_VALUES:,} values. Save the data as CSV.")


def too_deep(name: str, remedy: str = "Save the data as CSV.") -> InputError:
    return InputError(f"{quote(name)} has objects nested more than {MAX_DEPTH} deep, which is the limit. {remedy}")
