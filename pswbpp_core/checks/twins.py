"""Telling rows that are copies of one another from rows that are equal by chance.

A row's chance of a twin is the product of how common its values are. Only rows for which that is small are counted,
so piles at zero and coarse scales, where twins are honest, have no say.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from pswbpp_core.arrays import Array, Mask, Positions

_RARE = 0.1  # the twins that a row may expect by chance, and still be counted
_MOST_COLUMNS = 8  # that chance is reckoned from. Leaving some out overstates it, which is the safe side
_MOST_ROWS = 4000  # of a cohort that are looked at. In a sample, values seem commoner, which is again the safe side
_MIX = np.uint64(0x9E3779B97F4A7C15)  # odd, with its bits well spread


@dataclass(frozen=True)
class Twins:
    found: int  # rare rows that have a twin
    expected: float  # by chance
    rare: int
    asked: int  # the rows that were looked at
    crowded: int  # rows, rare or not, with several twins, and several times as many as chance gives

    @property
    def is_crowded(self) -> bool:
        return self.crowded > max(0.4 * self.asked, 30)

    @property
    def is_beyond_chance(self) -> bool:
        if self.is_crowded:
            return True
        # Twins come in pairs, and columns are never quite independent: hence the halving, and the margin.
        return self.found > 4 * self.expected and special.gammainc(self.found / 2, self.expected + 0.003) < 1e-4


def row_keys(columns: Sequence[Array]) -> Positions:
    """Equal for equal rows, and numbered from 0 in the order in which they first occur."""
    hashes = np.zeros(len(columns[0]), dtype=np.uint64)
    for values in columns:
        hashes ^= (values + 0.0).view(np.uint64)  # adding 0 turns -0 into 0
        hashes ^= hashes >> np.uint64(29)
        hashes *= _MIX
    return pd.factorize(hashes)[0]


def twins_within(columns: Sequence[Array], keys: Positions) -> Twins:
    rows = sample(np.arange(len(keys)))
    return _count(len(keys) * _chance(columns, keys, rows, rows), np.bincount(keys)[keys[rows]] - 1)


def twins_between(columns: Sequence[Array], keys: Positions, in_first: Mask) -> Twins:
    """Of the rows of the smaller of two cohorts, which are stacked in `columns`."""
    smaller, larger = sorted([np.flatnonzero(in_first), np.flatnonzero(~in_first)], key=len)
    rows = sample(smaller)
    twins = np.bincount(keys[larger], minlength=keys.max() + 1)[keys[rows]]
    return _count(len(larger) * _chance(columns, keys, rows, sample(larger)), twins)


def sample(rows: Positions, most: int = _MOST_ROWS) -> Positions:
    """The same rows every time. Every so many would not do, as it can fall in step with the copies."""
    if len(rows) <= most:
        return rows
    return np.random.default_rng(0).choice(rows, most, replace=False)


def _count(expected: Array, twins: Positions) -> Twins:
    rare = expected < _RARE
    crowded = (twins >= 2) & (twins > 3 * expected) & (special.gammainc(np.maximum(twins, 1), expected) < 0.03)
    return Twins(
        int(np.count_nonzero(twins[rare])), float(expected[rare].sum()), int(rare.sum()), len(rare), int(crowded.sum())
    )


def _chance(columns: Sequence[Array], keys: Positions, asked: Positions, among: Positions) -> Array:
    """For each `asked` row, the chance that a row from `among` equals it."""
    rows = np.concatenate([asked, among])
    coded = [pd.factorize(values[rows], use_na_sentinel=False)[0] for values in columns]
    coded = sorted(coded, key=lambda codes: -codes.max())[:_MOST_COLUMNS]
    distinct = np.unique(keys[rows], return_index=True)[1]
    chance = np.ones(len(asked))
    for place, codes in enumerate(coded):
        shares = np.maximum(np.bincount(codes[len(asked) :], minlength=codes.max() + 1), 1) / len(among)
        # A column that goes with an earlier one, as an age group does with age, adds little.
        follows = max((_follows(codes[distinct], earlier[distinct]) for earlier in coded[:place]), default=0.0)
        chance *= np.maximum(shares[codes[: len(asked)]], follows)
    return chance


def _follows(codes: Positions, earlier: Positions) -> float:
    """Of the pairs of different rows that agree on an earlier column, the share that agree on this one."""

    def pairs(values: Positions) -> int:
        counts = np.unique(values, return_counts=True)[1]
        return int((counts * (counts - 1) // 2).sum())

    return pairs(earlier * (codes.max() + 1) + codes) / (pairs(earlier) + 1)


def is_stacked(keys: Positions) -> bool:
    """Whether the rows are several copies of one table, which shows even where the columns are coarse."""
    counts = np.bincount(keys)
    counts = counts[counts > 0]
    if len(counts) >= 15 and np.gcd.reduce(counts) > 1:
        return True
    for copies in range(2, min(100, len(keys) // 15) + 1):
        if len(keys) % copies == 0:
            size = len(keys) // copies
            block = keys[: min(size - 1, _MOST_ROWS)]
            in_step, out_of_step = (np.mean(block == keys[start : start + len(block)]) for start in (size, size + 1))
            if in_step - out_of_step > max(0.3, 3 / np.sqrt(size)):
                return True
    return False


def holds_copy(keys: Positions, others: Positions) -> bool:
    """Whether `keys` has the rows of `others` in one run, or just the same rows in any order."""
    if len(keys) == len(others) and len(np.unique(others)) >= 6 and np.array_equal(np.sort(keys), np.sort(others)):
        return True
    # In a sorted table, or one with few kinds of row, a run proves little.
    return bool(np.count_nonzero(np.diff(others)) >= 15 and others.tobytes() in keys.tobytes())


def agree_beyond_chance(columns: Sequence[Array], first: Positions, second: Positions) -> bool:
    """Whether rows that were paired by an identifier nearly always agree, as two rows of one patient do."""
    pairs = sample(np.arange(len(first)), 500)
    first, second = first[pairs], second[pairs]
    surprises = []
    for values in columns:
        codes = pd.factorize(values[np.concatenate([first, second])], use_na_sentinel=False)[0]
        chance = float(((np.bincount(codes) / len(codes)) ** 2).sum())
        agreed = float(np.mean(codes[: len(first)] == codes[len(first) :]))
        if chance < 0.95 and agreed >= 0.9 and 1 - agreed <= 0.2 * (1 - chance):
            surprises.append(-len(first) * agreed * np.log(chance))
    # One column may agree because both files are sorted by it, or because the identifier is a copy of it.
    return len(surprises) >= max(2, len(columns) / 2) and sum(surprises) - max(surprises) > 6
