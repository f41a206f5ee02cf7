"""The widths of a table's columns on A4, such that no word is split.

Widths are in ems of DejaVu Sans, which stands in for Arial on many Linux systems and is wider.
"""

import unicodedata

import pandas as pd

PAGE = 56.0
_PADDING = 1.25
_BOLD = 1.15


def _letter(letter: str) -> float:
    if letter in "fijlrtI.,:;'()[]/!|- ":
        return 0.37
    if letter in "mwMW%@→…" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.74 if letter.isupper() or letter in "−+<>=" else 0.63


def _width(text: str) -> float:
    return sum(map(_letter, text))


def _needs(frame: pd.DataFrame) -> tuple[list[float], list[float]]:
    """Each column's width for its longest word, and for its longest cell on one line."""
    least, most = [], []
    for place, name in enumerate(frame.columns):
        cells = [(str(name), _BOLD), *((str(cell), 1.0) for cell in frame.iloc[:, place])]
        words = [weight * _width(word) for cell, weight in cells for word in cell.split()]
        least.append(_PADDING + max(words, default=0.0))
        most.append(_PADDING + max(weight * _width(cell) for cell, weight in cells))
    return least, most


def split_to_fit(frame: pd.DataFrame) -> list[pd.DataFrame]:
    """The table, or if it is too wide several, each with the first column."""
    least, _ = _needs(frame)
    parts = [[0]]
    for place in range(1, len(least)):
        if len(parts[-1]) > 1 and sum(least[each] for each in parts[-1]) + least[place] > PAGE:
            parts.append([0])
        parts[-1].append(place)
    return [frame.iloc[:, places] for places in parts]


def shares(frame: pd.DataFrame) -> list[float]:
    """Each column's share of the page. Spare room goes first to the columns that need little, such as numbers."""
    widths, most = _needs(frame)
    waiting = sorted(range(len(widths)), key=lambda place: most[place] - widths[place])
    for served, place in enumerate(waiting):
        spare = max(PAGE - sum(widths), 0.0)
        widths[place] = min(most[place], widths[place] + spare / (len(waiting) - served))
    return [width / sum(widths) for width in widths]
