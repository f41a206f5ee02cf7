"""Reading the limits in labels such as "<=20", "20-50" and ">50", so that numbers can be cut to match."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from pswbpp_core.labels import name_key

_N = r"(-?\d+(?:\.\d+)?)"
_UNIT = r"(?: ?[^\W\d][^\d<>]*?| ?%)??"  # such as "mm" or "years"
_BELOW = re.compile(rf"(<=|≤|=<|up to|<|under|below|less than) ?{_N}{_UNIT}")
_ABOVE = re.compile(rf"(>=|≥|=>|at least|>|over|above|more than) ?{_N}{_UNIT}")
_OR_LESS = re.compile(rf"{_N}{_UNIT} (?:or|and) (?:less|fewer|under|below|younger)")
_OR_MORE = re.compile(rf"{_N}{_UNIT}(?: ?\+{_UNIT}| (?:or|and) (?:more|over|above|older))")
_BETWEEN = re.compile(rf"(>=|≥|>)? ?{_N}{_UNIT} ?(?:-|–|—|to|and|,) ?(<=|≤|<)? ?{_N}{_UNIT}")
_INTERVAL = re.compile(r"([\[(]) ?(-inf|-?\d+(?:\.\d+)?) ?[,;] ?(inf|-?\d+(?:\.\d+)?) ?([\])])")  # as R's cut writes
_INCLUSIVE = {"<=", "≤", "=<", "up to", ">=", "≥", "=>", "at least", "[", "]"}
_JUST_BELOW = 1e-9  # relative: far finer than anything is measured


class Band(NamedTuple):
    """`has_low` and `has_high` say whether it includes each limit. They are None where the label does not say."""

    low: float
    high: float
    has_low: bool | None
    has_high: bool | None
    label: str


class Cuts(NamedTuple):
    """The keys of a "bins" step, and the outer limits of the bands."""

    cuts: list[float]
    labels: list[str]
    low: float
    high: float


def cuts_of(labels: Sequence[str], *, whole: bool) -> Cuts | None:
    """None unless every label is a band, and the bands follow one another. `whole` numbers get whole cuts."""
    read = [_band(label) for label in labels]
    bands = sorted((band for band in read if band), key=lambda band: (band.low, band.high))
    if len(bands) < max(len(labels), 2) or all(band.low == band.high for band in bands):
        return None
    pairs = list(pairwise(bands))
    if not all(_follows(*pair) for pair in pairs):
        return None
    stated = [_limit_goes_up(*pair) for pair in pairs]
    # Between "40-50" and "50-60", the limit goes the way that the other labels show.
    usual = True in stated and False not in stated
    cuts = [
        _just_below(upper.low, whole) if (usual if goes_up is None else goes_up) else lower.high
        for (lower, upper), goes_up in zip(pairs, stated, strict=True)
    ]
    if any(one >= other for one, other in pairwise(cuts)):
        return None
    return Cuts(cuts, [band.label for band in bands], bands[0].low, bands[-1].high)


def _band(label: str) -> Band | None:
    text = name_key(label).replace("−", "-")
    if found := _INTERVAL.fullmatch(text):
        return Band(float(found[2]), float(found[3]), _includes(found[1]), _includes(found[4]), label)
    if found := _BETWEEN.fullmatch(text):
        return Band(float(found[2]), float(found[4]), _includes(found[1]), _includes(found[3]), label)
    if found := _OR_LESS.fullmatch(text):
        return Band(-math.inf, float(found[1]), None, True, label)
    if found := _OR_MORE.fullmatch(text):
        return Band(float(found[1]), math.inf, True, None, label)
    if found := _BELOW.fullmatch(text):
        return Band(-math.inf, float(found[2]), None, _includes(found[1]), label)
    if found := _ABOVE.fullmatch(text):
        return Band(float(found[2]), math.inf, _includes(found[1]), None, label)
    if re.fullmatch(_N, text):
        return Band(float(text), float(text), True, True, label)
    return None


def _includes(sign: str | None) -> bool | None:
    return None if sign is None else sign in _INCLUSIVE


def _follows(lower: Band, upper: Band) -> bool:
    """They share a limit, or are one step of the last digit apart, as "18-39" and "40-64" are."""
    gap = upper.low - lower.high
    if gap == 0:
        return lower.has_high is None or lower.has_high != upper.has_low
    digits = max(len(f"{limit:.10g}".partition(".")[2]) for limit in (lower.high, upper.low))
    return math.isclose(gap, 10.0**-digits) and False not in (lower.has_high, upper.has_low)


def _limit_goes_up(lower: Band, upper: Band) -> bool | None:
    """Whether the upper band starts at its own lower limit. An age of 39.5 is still within "18-39"."""
    if upper.low > lower.high or upper.has_low or lower.has_high is False:
        return True
    return False if lower.has_high or upper.has_low is False else None


def _just_below(limit: float, whole: bool) -> float:
    """A band includes its upper cut, so a limit that belongs to the next band needs a cut below it."""
    return math.ceil(limit) - 1.0 if whole else float(f"{limit - _JUST_BELOW * max(abs(limit), 1):.12g}")
