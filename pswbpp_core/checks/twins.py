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
_MOST_ROWS = 5000  # from which the ties between columns are judged
_MIX = np.uint64(0x9E3779B97F4A7C15)  # odd, with its bits well spread


@dataclass(frozen=True)
class Twins:
    found: int  # rare rows that have a twin
    expected: float  # by chance
    rare: int

    @property
    def is_beyond_chance(self) -> bool:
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
    everyone = np.ones(len(keys), dtype=bool)
    return _count(_chance(columns, keys, everyone, everyone), np.bincount(keys)[keys] > 1)


def twins_between(columns: Sequence[Array], keys: Positions, in_first: Mask) -> Twins:
    """Of the rows of the smaller of two cohorts, which are stacked in `columns`."""
    asked = in_first if in_first.mean() <= 0.5 else ~in_first
    return _count(_chance(columns, keys, asked, ~asked), np.isin(keys[asked], keys[~asked]))


def _count(expected: Array, has_twin: Mask) -> Twins:
    rare = expected < _RARE
    return Twins(int(has_twin[rare].sum()), float(expected[rare].sum()), int(rare.sum()))


def _chance(columns: Sequence[Array], keys: Positions, asked: Mask, among: Mask) -> Array:
    """How many twins each `asked` row can expect `among` the others."""
    coded = [pd.factorize(values, use_na_sentinel=False)[0] for values in columns]
    coded = sorted(coded, key=lambda codes: -codes.max())[:_MOST_COLUMNS]
    distinct = np.unique(keys, return_index=True)[1][:_MOST_ROWS]
    size = int(among.sum())
    expected = np.full(int(asked.sum()), float(size))
    for place, codes in enumerate(coded):
        shares = np.maximum(np.bincount(codes[among], minlength=codes.max() + 1), 1) / size
        # A column that goes with an earlier one, as an age group does with age, adds little.
        follows = max((_follows(codes[distinct], earlier[distinct]) for earlier in coded[:place]), default=0.0)
        expected *= np.maximum(shares[codes[asked]], follows)
    return expected


def _follows(codes: Positions, earlier: Positions) -> float:
    """Of the pairs of different rows that agree on an earlier column, the share that agree on this one."""

    def pairs(values: Positions) -> int:
        counts = np.unique(values, return_counts=True)[1]
        return int((counts * (counts - 1) // 2).sum())

    return pairs(earlier * (codes.max() + 1) + codes) / (pairs(earlier) + 1)


def agree_beyond_chance(columns: Sequence[Array], first: Positions, second: Positions) -> bool:
    """Whether rows that were paired by an identifier nearly always agree, as two rows of one patient do."""
    surprises = []
    for values in columns:
        codes = pd.factorize(values[np.concatenate([first, second])], use_na_sentinel=False)[0]
        chance = float(((np.bincount(codes) / len(codes)) ** 2).sum())
        agreed = float(np.mean(codes[: len(first)] == codes[len(first) :]))
        if chance < 0.95 and agreed >= 0.9 and 1 - agreed <= 0.2 * (1 - chance):
            surprises.append(-len(first) * agreed * np.log(chance))
    # One column may agree because both files are sorted by it, or because the identifier is a copy of it.
    return len(surprises) >= max(2, len(columns) / 2) and sum(surprises) - max(surprises) > 6
