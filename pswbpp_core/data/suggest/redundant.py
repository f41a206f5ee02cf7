"""Columns that say nothing of their own: counters, and other spellings of another column."""

from collections.abc import Sequence

import numpy as np

from pswbpp_core.data.suggest.columns import FEW, Columns

_FEWEST_ROWS = 20  # with fewer, a measurement could look like a counter by chance


def counts_rows(table: Columns, name: str) -> bool:
    """Whole numbers that never repeat, and that ascend or lie so close together that measurements would."""
    sample = table.sampled[name].series
    if sample.dtype.kind not in "iuf" or len(sample) < _FEWEST_ROWS or not sample.is_unique or (sample % 1 != 0).any():
        return False
    numbers = table.values(name).to_numpy(dtype=float, na_value=np.nan)
    gaps = np.diff(np.sort(numbers))
    # n measurements with a typical gap g have about n / 3g ties.
    return bool(gaps.min() > 0 and (len(numbers) >= _FEWEST_ROWS * np.median(gaps) or (np.diff(numbers) > 0).all()))


def are_twins(table: Columns, one: str, other: str) -> bool:
    """Whether each value of one goes with a single value of the other, as in RACE and RACEN."""
    size = table.size(one)
    if size != table.size(other) or size > FEW:
        return False
    first, second = table.sampled[one].distinct[0], table.sampled[other].distinct[0]
    both = (first >= 0) & (second >= 0)
    # A few rows pair off by chance.
    return bool(both.sum() >= 3 * size and len(set(zip(first[both], second[both], strict=True))) == size)


def without_twins(table: Columns, names: Sequence[str]) -> list[str]:
    """Keeps a label rather than its code, and a measurement rather than its bands."""
    kept: list[str] = []
    for name in sorted(names, key=lambda name: table.sampled[name].is_numeric):
        if not any(are_twins(table, name, other) for other in kept):
            kept.append(name)
    measures = [name for name in kept if table.size(name) > FEW and table.is_measure(name)]
    return [name for name in names if name in kept and not any(_is_bands(table, name, each) for each in measures)]


def _is_bands(table: Columns, name: str, measure: str) -> bool:
    """Whether each of its values covers one stretch of the measurement, as AGEGR1 does of AGE."""
    if table.size(name) > FEW:
        return False
    codes, numbers = table.sampled[name].distinct[0], table.sampled[measure].parsed
    both = (codes >= 0) & ~np.isnan(numbers)
    in_order = codes[both][np.argsort(numbers[both])]
    return bool(both.sum() >= _FEWEST_ROWS and np.count_nonzero(np.diff(in_order)) == table.size(name) - 1)
