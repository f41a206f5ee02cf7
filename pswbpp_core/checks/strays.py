"""Telling a number that does not belong in a column from the honest tail of a skewed one.

A value is judged by its gap to the rest, against the rate at which the rest thin out. Distances from the median are
taken on a log scale, where even the tails of earnings and laboratory values fall off about exponentially.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

import numpy as np

from pswbpp_core.arrays import Array, Positions, floats

FEWEST = 10  # ordinary values that it takes to judge another
_CODE = re.compile(r"9{2,}[0-8]?|9[5-8]|9+\.9+|([678])\1+|[789]|9900+")
# Those that are known by a pile alone, even among honest values.
_SURE = [*(10**digits - 1 for digits in range(2, 9)), 99.9, 999.9, 99.99, 999.99, 998, 997, 9998, 888, 8888, 777, 7777]
_SURE_CODES = np.array([*_SURE, *(-code for code in _SURE)])
# A value is extreme if its gap passes both parts of any of these: a reach, and a rarity.
_EXTREME = ((3, 7.5), (6, 5), (10, 3.5), (25, 2.5), (100, 0))
_MOST_PEELS = 6
_TAIL = 30  # values from which the rate of thinning is taken


@dataclass(frozen=True)
class Strays:
    codes: frozenset[float]  # that seem to stand for unknown
    extreme: frozenset[float]  # too far out to be believed
    distant: frozenset[float]  # far out, but a heavy tail could hold them


@dataclass(frozen=True)
class _Tally:
    """Distinct values in rising order, and how often each occurs."""

    values: Array
    counts: Positions

    def __getitem__(self, chosen: slice | np.ndarray) -> "_Tally":
        return _Tally(self.values[chosen], self.counts[chosen])

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def total(self) -> int:
        return int(self.counts.sum())

    @property
    def has_decimals(self) -> bool:
        return bool(np.mean(self.values % 1 != 0) > 0.6)

    def mirrored(self) -> "_Tally":
        return _Tally(-self.values[::-1], self.counts[::-1])

    def quantiles(self, *shares: float) -> Array:
        running = self.counts.cumsum()
        return floats(self.values[np.searchsorted(running, np.array(shares) * running[-1])])


@dataclass(frozen=True)
class _Gap:
    """Between a value and the highest of the rest."""

    reach: float  # in units of how far the rest reach above their median
    log_reach: float  # the same, on the log scale
    rarity: float  # minus the log of its chance, if the rest's tail went on
    steps: float  # in units of the usual step between the rest's highest values

    @classmethod
    def of(cls, value: float, rest: _Tally) -> "_Gap":
        top = rest.values[-1]
        low, median, high = rest.quantiles(0.25, 0.5, 0.75)
        step = float(np.median(np.diff(rest.values[-8:])))
        # Where most values are equal, as in a pile at zero, the quartiles give no scale.
        scale = max(high - low, step) if high > low else max(float(np.median(np.abs(rest.values - median))), step)

        def stretched(values: Array) -> Array:
            return floats(np.arcsinh((values - median) / scale))

        wanted = min(_TAIL, max(4, rest.total // 4))
        size = int(np.searchsorted(rest.counts[: -_TAIL - 1 : -1].cumsum(), wanted)) + 1
        size = min(size, len(rest) - 1)
        tail = stretched(rest.values[-size - 1 :])
        thinning = float(np.average(tail[1:] - tail[0], weights=rest.counts[-size:]))
        # The rate is itself estimated, from `wanted` values, which makes a long gap less rare.
        gap = float(stretched(np.array(value)) - tail[-1])
        return cls(
            reach=float((value - top) / max(top - median, scale)),
            log_reach=gap / max(float(tail[-1]), 1.0),
            rarity=float(wanted * np.log1p(gap / (wanted * thinning))),
            steps=float((value - top) / step),
        )


def find_strays(values: Array, *, may_fall: bool = False) -> Strays:
    """`may_fall` says that small negative values could be honest although the rest are not, as in a change."""
    tally = _Tally(*np.unique(values[~np.isnan(values)], return_counts=True))
    if len(tally) < 3:
        return Strays(frozenset(), frozenset(), frozenset())
    codes = _negative_codes(tally, may_fall) | _spikes(tally)
    if codes:
        tally = tally[~np.isin(tally.values, list(codes))]
    extreme: set[float] = set()
    distant: set[float] = set()
    for sign in (1, -1):
        for _ in range(_MOST_PEELS):
            if peeled := _codes_on_top(tally, sign):
                codes.update(sign * tally.values[-peeled:])
            else:
                peeled, believable = _far_on_top(tally)
                if not peeled:
                    break
                (distant if believable else extreme).update(sign * tally.values[-peeled:])
            tally = tally[:-peeled]
        tally = tally.mirrored()
    return Strays(*(frozenset(float(value) + 0.0 for value in each) for each in (codes, extreme, distant)))


def looks_like_code(value: float) -> bool:
    """Such as 9, 99, 998, 99.9, 888 or -9."""
    return bool(_CODE.fullmatch(f"{abs(value):.12g}"))


def _can_judge(rest: _Tally) -> bool:
    return len(rest) > 1 and rest.total >= FEWEST


def _codes_on_top(tally: _Tally, sign: int) -> int:
    """How many of the highest values are codes. `sign` is -1 if the tally is mirrored."""
    if sign < 0 and tally.values[-1] == 0:
        return int(_is_stray_zero(tally[-1:], tally[:-1]))
    candidates = len(list(takewhile(looks_like_code, tally.values[:-5:-1])))
    for size in range(candidates, 0, -1):
        if _can_judge(tally[:-size]) and _is_apart(tally[-size:], tally[:-size]):
            return size
    return int(_is_far_pile(tally[-1:], tally[:-1]))


def _is_apart(top: _Tally, rest: _Tally) -> bool:
    """The shorter the code, the likelier it is that an honest value lands on it, and the more it takes."""
    value = top.values[0]
    digits = len(f"{abs(value):.12g}".replace(".", ""))
    gap, repeats = _Gap.of(value, rest), min(int(top.counts.max()), 4)
    is_pile = top.counts.max() > max(1, rest.counts[-5:].max())
    if is_pile and digits > 2 and gap.reach > 0.1:
        return True
    if gap.steps < 3:
        return False
    # A scale ends abruptly, where a count thins out. Under a single 9, or a pile, either will do.
    ends = rest.counts[-1] >= max(5, rest.total / 30) or repeats > 2 or (value == 9 and rest.values[-1] <= 3)
    if len(rest) <= 7 and ends and value - rest.values[-1] >= np.ptp(rest.values):
        return True
    if value % 1 == 0 and rest.has_decimals:
        digits += 1  # an honest value would have had to end in .0 too
    if digits == 1:
        return gap.reach > 1 and repeats * gap.rarity > 9
    if digits > 2:
        return gap.reach > 2 or (gap.reach > 0.2 and repeats * gap.rarity > (1 if value in _SURE_CODES else 3))
    if gap.reach > 3 or (is_pile and gap.reach > 0.8):
        return True
    if abs(value) == 99:
        return gap.reach > 0.3 and repeats * gap.rarity > (3 if gap.reach > 1.2 else 5)
    return gap.reach > 0.3 and repeats * gap.rarity > 8


def _is_far_pile(top: _Tally, rest: _Tally) -> bool:
    """Any number is a code if many patients share it and no one comes near it. An honest ceiling adjoins the rest."""
    if len(rest) < 8 or not _can_judge(rest) or top.values[0] == 0 or top.total <= max(2, rest.counts[-5:].max()):
        return False
    gap = _Gap.of(top.values[0], rest)
    return gap.reach > 2.5 and gap.steps > 10


def _is_stray_zero(top: _Tally, rest: _Tally) -> bool:
    """A few zeros under a measurement that stays well clear of zero, as a blood pressure does."""
    if len(rest) <= 15 or top.total >= 0.1 * rest.total:
        return False
    gap = _Gap.of(0.0, rest)
    return gap.reach > 1 and min(top.total, 3) * gap.rarity > 8


def _far_on_top(tally: _Tally) -> tuple[int, bool]:
    """How many of the highest values lie far beyond the rest, and whether they could still be honest."""
    most = min(max(3, tally.total // 50), len(tally) - 2)
    if most < 1:
        return 0, True
    (median,) = tally.quantiles(0.5)
    heights = tally.values[-most - 1 :] - median
    heights = heights[heights > 0]
    jumps = heights[1:] / heights[:-1]
    if len(jumps) and jumps.max() < 3:
        return 0, True
    size = len(jumps) - int(jumps.argmax()) if len(jumps) else 1
    rest, top = tally[:-size], tally[-size:]
    if not _can_judge(rest) or top.total > 0.1 * tally.total + 1:
        return 0, True
    gap = _Gap.of(top.values[0], rest)
    is_rare = gap.log_reach > 0.75 and any(gap.reach > reach and gap.rarity > rarity for reach, rarity in _EXTREME)
    if is_rare or (gap.reach > 4 and _is_bell_shaped(rest)):
        return size, False
    return (size if gap.reach > 3 else 0), True


def _is_bell_shaped(rest: _Tally) -> bool:
    """Whether many values keep within about four standard deviations, and about as far on either side."""
    low, median, high = rest.quantiles(0.25, 0.5, 0.75)
    shorter, longer = sorted([median - rest.values[0], rest.values[-1] - median])
    return bool(rest.total >= 60 and len(rest) >= 15 and longer < 3 * (high - low) and longer < 1.6 * shorter)


def _negative_codes(tally: _Tally, may_fall: bool) -> set[float]:
    """The only negative values of a column, if they are few and look like codes."""
    below = tally.values < 0
    negative, rest = tally[below], tally[~below]
    if not 0 < len(negative) <= 4 or not _can_judge(rest) or rest.total < 2 * FEWEST:
        return set()
    if not all(looks_like_code(value) or value in (-1, -2, -3, -4, -5, -100, -1000) for value in negative.values):
        return set()
    nearest, floor = negative.values[-1], rest.values[0]
    # Were the negative values honest, some of those just above the floor would have fallen in between.
    crowded = rest[rest.values < 2 * floor - nearest].total >= FEWEST
    step = float(np.median(np.diff(rest.values[:8])))
    is_clear = floor - nearest >= 4 * step and crowded
    is_piled = negative.counts.max() > max(2, rest.counts[1:8].max())
    is_only = len(negative) == 1 and nearest in (-1, -9)
    # Beside large values, an honest one would seldom land on just that code. Beside a pile at 0, none should be lower.
    is_exact = is_only and (rest.quantiles(0.5)[0] > 100 or (rest.has_decimals and not may_fall))
    is_count = (
        is_only and not may_fall and len(rest) >= 4 and rest.counts[0] > max(rest.counts.max() / 2, negative.total)
    )
    is_flag = is_only and not may_fall and set(rest.values) in ({0, 1}, {1, 2}) and negative.total < 0.1 * rest.total
    if nearest <= -77 or is_clear or is_piled or is_exact or is_count or is_flag:
        return set(negative.values)
    return set()


def _spikes(tally: _Tally) -> set[float]:
    """Codes among the honest values, known because they occur far more often than their neighbours."""
    spikes = set()
    places = np.minimum(np.searchsorted(tally.values, _SURE_CODES), len(tally) - 1)
    for place in places[tally.values[places] == _SURE_CODES]:
        value = tally.values[place]
        neighbours = np.concatenate([tally.counts[max(place - 10, 0) : place], tally.counts[place + 1 : place + 11]])
        is_ceiling = abs(value) < 100 and place in (0, len(tally) - 1)
        if len(neighbours) >= 10 and not is_ceiling and tally.counts[place] > 2 * neighbours.max() + 1:
            spikes.add(value)
    return spikes
