"""Which visits of a long file to analyse, and in what order: a proposal for the user to check."""

import re
from dataclasses import dataclass

import numpy as np

from pswbpp_core.arrays import Array
from pswbpp_core.data.column import Column
from pswbpp_core.labels import label_text

_NUMBER = re.compile(r"(?:(?:^|(?<=\s))-)?\d+(?:\.\d+)?")
_DAYS = {
    r"h|hrs?|hours?": 1 / 24,
    r"d|days?": 1.0,
    r"w|wks?|weeks?": 7.0,
    r"m|mos?|mths?|months?": 365.25 / 12,
    r"y|yrs?|years?": 365.25,
}
_BEFORE = re.compile(r"^(baseline|bl|screening|run.?in|randomi[sz]ation|pre.?(treatment|dose))\b[\s\d]*$")
# Rows that repeat another visit, or that fall at another time for each patient.
_FLOATING = re.compile(r"unsch|end.?point|end of|early|\b(eot|eos|et|last|locf)\b|retriev|post.?baseline")


@dataclass(frozen=True)
class Proposal:
    """Each of the file's visits is in one of these."""

    visits: tuple[str, ...]  # in order of time
    baseline: tuple[str, ...]  # before treatment, or with an outcome of 0 for everyone
    others: tuple[str, ...]  # with no outcome, or at no fixed time


def propose_visits(column: Column, outcomes: Array, order: Array | None = None) -> Proposal:
    """`outcomes` and `order` have a number for each row of `column`. `order` is a column such as ADaM's AVISITN."""
    labels, zero = _in_order(column, order), baseline_visits(column, outcomes)
    with_outcome = set(column.only(~np.isnan(outcomes)).labels)
    baseline = [key for key in labels if key in zero or _is_before_treatment(key)]
    visits = [key for key in labels if key not in baseline and key in with_outcome]
    if len(fixed := [key for key in visits if not _FLOATING.search(key)]) > 1:
        visits = fixed
    others = [key for key in labels if key not in (*visits, *baseline)]
    return Proposal(*(tuple(labels[key] for key in keys) for keys in (visits, baseline, others)))


def baseline_visits(column: Column, outcomes: Array) -> dict[str, str]:
    """The visits at which every outcome is 0, by their keys."""
    known = ~np.isnan(outcomes)
    changed = column.only(known & (outcomes != 0)).labels
    return {key: text for key, text in column.only(known).labels.items() if key not in changed}


def _in_order(column: Column, order: Array | None) -> dict[str, str]:
    """By `order`, or else by the numbers in the labels. Labels without one come last, as they come in the file."""
    labels: dict[str, str] = {}
    for key, value in zip(column.keys, column.distinct[1], strict=True):
        labels.setdefault(key, label_text(value))
    in_days = all(_days(key) is not None for key in labels if _NUMBER.search(key) and not _is_aside(key))

    def time(key: str) -> tuple[float, ...]:
        if order is not None:
            given = order[column.isin([key]) & ~np.isnan(order)]
            return (float(np.median(given)) if len(given) else np.inf,)
        if in_days and (days := _days(key)) is not None:
            return (days,)
        return tuple(map(float, _NUMBER.findall(key))) or (np.inf,)

    return {key: labels[key] for key in sorted(labels, key=time)}


def _days(key: str) -> float | None:
    """Of a label with one number and one unit of time, such as "week 8" or "6 months"."""
    numbers, words = _NUMBER.findall(key), re.findall(r"[a-z]+", key)
    units = [days for pattern, days in _DAYS.items() for word in words if re.fullmatch(pattern, word)]
    return float(numbers[0]) * units[0] if len(numbers) == len(units) == 1 else None


def _is_before_treatment(key: str) -> bool:
    days = _days(key)
    return bool(_BEFORE.search(key)) or (days is not None and days <= 0)


def _is_aside(key: str) -> bool:
    return bool(_BEFORE.search(key) or _FLOATING.search(key))
