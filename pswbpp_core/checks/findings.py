"""Putting a finding into words, with its place in the file and its fingerprint."""

from collections.abc import Sequence

from pswbpp_core.arrays import Mask
from pswbpp_core.codes import Severity
from pswbpp_core.data.column import Column
from pswbpp_core.errors import MOST_ROWS, Fix, Notice, fingerprint, listing
from pswbpp_core.labels import name_key


def finding(
    code: str,
    found: str,
    *,
    cause: str,
    remedy: str,
    facts: Sequence[object],
    severity: Severity = "serious",
    column: Column | None = None,
    rows: Mask | None = None,
    fix: Fix | None = None,
) -> Notice:
    """A warning whose message says what was found, the likely cause and the remedy. `rows` is a mask over `column`.

    A review holds while the column, the rows and the `facts` stay the same. Keep files' names and row numbers out of
    the facts, as those change when the same data come as a DataFrame.
    """
    numbers: list[int] = []
    if column is not None and rows is not None:
        positions = column.positions[rows][:MOST_ROWS]
        numbers = column.origin.row_numbers(positions).tolist()
        facts = [*facts, positions.tolist()]
    return Notice(
        code,
        f"{found} {cause} {remedy}",
        severity,
        file=column.origin.name if column else None,
        column=column.name if column else None,
        rows=tuple(numbers),
        cause=cause,
        remedy=remedy,
        fix=fix,
        finding=fingerprint(name_key(column.name) if column else None, *facts),
    )


def rows_phrase(column: Column, rows: Mask) -> str:
    """Such as "rows 2 and 17", as the file numbers them."""
    positions = column.positions[rows]
    words = [str(number) for number in column.origin.row_numbers(positions[:6])]
    if len(positions) > len(words):
        words.append(f"{len(positions) - len(words):,} more")
    return f"{'row' if len(positions) == 1 else 'rows'} {listing(words, quoted=False)}"
