"""Rows at the foot of a table that are not patients: notes and totals."""

import re

import numpy as np
import pyarrow.compute as pc

from pswbpp_core.data.reading.cells import MISSING, Grid, Positions
from pswbpp_core.data.reading.header import Row, filled, is_number, numeric_columns

SUMMARY = re.compile(
    r"(grand |sub-?)?(totals?|totale?|sum|summe|gesamt|somme|mean|average|median|sd|std\.? ?dev\.?|"
    r"min(imum)?|max(imum)?|count|overall|gesamt(summe|ergebnis|mittelwert)|ergebnis|mittelwert|durchschnitt|"
    r"total g[ée]n[ée]ral|moyenne|promedio|suma|totaal|gemiddelde|合計|合计|平均|итого)\s*(\(.*\))?:?",
    re.IGNORECASE,
)
_NOTE = re.compile(r"[*†‡]|# |```|\(\d+ rows?|(foot)?notes?\b|[^\W\d][\w ]*: |n ?= ?\d", re.IGNORECASE)
_MOST_ROWS = 30


def footer_length(grid: Grid, body: Positions) -> int:
    """How many of the last rows of `body` are notes or totals. At least one row is always left."""
    tail = body[1:][-_MOST_ROWS:]
    if not len(tail):
        return 0
    top = grid.rows(body[:_MOST_ROWS])
    numeric, width = numeric_columns(top), max(map(filled, top))
    gaps = np.flatnonzero(np.diff(body[-len(tail) - 1 :]) > 1)
    length = 0
    for position, row in reversed(list(enumerate(grid.rows(tail)))):
        first = next(at for at, cell in enumerate(row) if cell)
        set_apart = bool(len(gaps)) and position >= gaps[-1]
        if not (_is_summary(row, first) or _is_note(row, first, width, set_apart, numeric)):
            break
        # "Total" is also a kind of surgery, and a patient may have nothing but an arm.
        above = grid.columns[first].take(body[: len(body) - len(tail) + position])
        if pc.any(pc.equal(above.trimmed(), row[first])).as_py():
            break
        length += 1
    return length


def _is_summary(row: Row, first: int) -> bool:
    rest = [cell for cell in row[first + 1 :] if cell not in MISSING and cell != "-"]
    return SUMMARY.fullmatch(row[first]) is not None and all(map(is_number, rest))


def _is_note(row: Row, first: int, width: int, set_apart: bool, numeric: list[int]) -> bool:
    text = row[first]
    if width < 2 or text in MISSING or is_number(text):
        return False
    if _NOTE.match(text):
        # A comma in a note spills it into the next cells.
        spilled = filled(row) < width or not any(is_number(row[at]) for at in numeric)
        return filled(row) <= max(width // 2, 1) or (set_apart and spilled)
    prose = len(text.split()) > 2
    if filled(row) == 1:
        return prose or (set_apart and (first in numeric or " " in text))
    return set_apart and prose and filled(row) <= width // 2 and not any(map(is_number, row))
