"""Telling rows that are copies of one another from rows that are equal by chance.

A row's chance of a twin is the product of how common its values are. Only rows for which that is small are counted,
so piles at zero and coarse scales, where twins are honest, have no say.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from pswbpp_core.arrays import Array, Mask, Positions

_RARE = 0.1  # the twins that a row may expect by chance, and still be counted
_MOST_COLUMNS = 8  # that chance is reckoned from. Leaving some out overstates it, which is the safe side
_MOST_ROWS = 4000  # of a cohort that are looked at. In a sample, values seem commoner, which is again the safe side
_MOST_COPIES = 100  # of a table, as with that many imputations
_MIX = np.uint64(0x9E3779B97F4A7C15)  # odd, with its bits well spread
_DERIVED = 0.15  # the share of its spread that other columns leave unexplained in one such as a change or a BMI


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


@dataclass(frozen=True, eq=False)
class Rows:
    """Some columns of a file, and for each row a key that is equal for equal rows."""

    columns: Sequence[Array]
    keys: NDArray[np.uint64]

    @classmethod
    def blank(cls, size: int) -> "Rows":
        return cls([], np.zeros(size, dtype=np.uint64))

    def plus(self, columns: Sequence[Array]) -> "Rows":
        keys = self.keys.copy()
        for values in columns:
            keys ^= (values + 0.0).view(np.uint64)  # adding 0 turns -0 into 0
            keys ^= keys >> np.uint64(29)
            keys *= _MIX
        return Rows([*self.columns, *columns], keys)

    def __len__(self) -> int:
        return len(self.keys)

    def only(self, chosen: Positions | Mask) -> "Rows":
        return Rows([values[chosen] for values in self.columns], self.keys[chosen])

    @cached_property
    def ordered(self) -> NDArray[np.uint64]:
        return np.sort(self.keys)

    @cached_property
    def sampled(self) -> "Rows":
        return self.only(sample(np.arange(len(self))))

    @cached_property
    def repeated(self) -> int:
        """How many rows equal an earlier one."""
        return int(np.count_nonzero(self.ordered[1:] == self.ordered[:-1]))

    def repeats(self) -> Mask:
        """Those rows."""
        return pd.Index(self.keys).duplicated()

    def copies_of(self, others: "Rows") -> Positions:
        """For each of `others`, how many of these rows equal it."""
        return np.searchsorted(self.ordered, others.keys, "right") - np.searchsorted(self.ordered, others.keys, "left")

    def also_in(self, others: "Rows") -> Mask:
        return pd.Index(self.keys).isin(others.keys)


def twins_within(rows: Rows) -> Twins:
    return _count(len(rows) * _chance(rows.sampled, rows.sampled), rows.copies_of(rows.sampled) - 1)


def twins_between(first: Rows, second: Rows) -> Twins:
    """Of the rows of the smaller of two cohorts."""
    smaller, larger = sorted([first, second], key=len)
    return _count(len(larger) * _chance(smaller.sampled, larger.sampled), larger.copies_of(smaller.sampled))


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


def _chance(asked: Rows, among: Rows) -> Array:
    """For each `asked` row, the chance that a row from `among` equals it."""
    parts = [among] if asked is among else [asked, among]
    columns = [np.concatenate(each) for each in zip(*(part.columns for part in parts), strict=True)]
    coded = [pd.factorize(values, use_na_sentinel=False)[0] for values in columns]
    finest = sorted(range(len(coded)), key=lambda place: -coded[place].max())[:_MOST_COLUMNS]
    # Of columns that settle one another the finest is left out, which is the safe side.
    free = _are_free([columns[place] for place in reversed(finest)])[::-1]
    coded = [coded[place] for place in compress(finest, free)]
    distinct = ~pd.Index(np.concatenate([part.keys for part in parts])).duplicated()
    chance = np.ones(len(asked))
    for place, codes in enumerate(coded):
        shares = np.maximum(np.bincount(codes[-len(among) :], minlength=codes.max() + 1), 1) / len(among)
        # A column that goes with an earlier one, as an age group does with age, adds little.
        follows = max((_follows(codes[distinct], earlier[distinct]) for earlier in coded[:place]), default=0.0)
        chance *= np.maximum(shares[codes[: len(asked)]], follows)
    return chance


def _are_free(columns: Sequence[Array]) -> list[bool]:
    """False for a column that earlier ones all but settle, as baseline and change settle the last value."""
    table = np.column_stack(columns)
    table = table[np.isfinite(table).all(axis=1)]
    if len(table) < 5 * len(columns):
        return [True] * len(columns)
    table = table / np.maximum(np.abs(table).max(axis=0), 1)  # so that no square overflows
    table -= table.mean(axis=0)
    unexplained = np.abs(np.diag(np.linalg.qr(table, mode="r")))
    return list(unexplained >= _DERIVED * np.linalg.norm(table, axis=0))


def _follows(codes: Positions, earlier: Positions) -> float:
    """Of the pairs of different rows that agree on an earlier column, the share that agree on this one."""

    def pairs(values: Positions) -> int:
        counts = np.unique(values, return_counts=True)[1]
        return int((counts * (counts - 1) // 2).sum())

    return pairs(earlier * (codes.max() + 1) + codes) / (pairs(earlier) + 1)


def is_stacked(rows: Rows) -> bool:
    """Whether the rows are several copies of one table, which shows even where the columns are coarse."""
    keys, ends = rows.keys, np.flatnonzero(rows.ordered[1:] != rows.ordered[:-1])
    counts = np.diff(ends, prepend=-1, append=len(rows) - 1)
    if len(counts) >= 15 and np.gcd.reduce(counts) > 1:
        return True
    # Chance puts little over a quarter of the rows in groups of any one size above two.
    groups = np.bincount(counts[counts <= _MOST_COPIES], minlength=4)[3:]
    if ((groups >= 15) & (groups * np.arange(3, len(groups) + 3) > 0.6 * len(rows))).any():
        return True
    for copies in range(2, min(_MOST_COPIES, len(keys) // 15) + 1):
        if len(keys) % copies == 0:
            size = len(keys) // copies
            block = keys[: min(size - 1, _MOST_ROWS)]
            in_step, out_of_step = (np.mean(block == keys[start : start + len(block)]) for start in (size, size + 1))
            if in_step - out_of_step > max(0.3, 3 / np.sqrt(size)):
                return True
    return False


def holds_copy(keys: NDArray[np.uint64], others: NDArray[np.uint64]) -> bool:
    """Whether `keys` has the rows of `others` in one run, or just the same rows in any order."""
    if len(keys) == len(others) and len(np.unique(others)) >= 6 and np.array_equal(np.sort(keys), np.sort(others)):
        return True
    # In a sorted table, or one with few kinds of row, a run proves little.
    return bool(np.count_nonzero(np.diff(others)) >= 15 and others.tobytes() in keys.tobytes())


def agree_beyond_chance(one: Rows, first: Positions, other: Rows, second: Positions) -> bool:
    """Whether rows that were paired by an identifier nearly always agree, as two rows of one patient do."""
    pairs = sample(np.arange(len(first)), 500)
    first, second = first[pairs], second[pairs]
    surprises = []
    for values, others in zip(one.columns, other.columns, strict=True):
        codes = pd.factorize(np.concatenate([values[first], others[second]]), use_na_sentinel=False)[0]
        chance = float(((np.bincount(codes) / len(codes)) ** 2).sum())
        agreed = float(np.mean(codes[: len(first)] == codes[len(first) :]))
        if chance < 0.95 and agreed >= 0.9 and 1 - agreed <= 0.2 * (1 - chance):
            surprises.append(-len(first) * agreed * np.log(chance))
    # One column may agree because both files are sorted by it, or because the identifier is a copy of it.
    return len(surprises) >= max(2, len(one.columns) / 2) and sum(surprises) - max(surprises) > 6
