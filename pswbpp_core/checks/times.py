"""Warnings about times to an event: dates in their place, and files that count in different units."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pswbpp_core.arrays import Array, Mask, floats
from pswbpp_core.checks.files import File
from pswbpp_core.checks.findings import finding
from pswbpp_core.checks.strays import find_strays
from pswbpp_core.checks.units import times_phrase
from pswbpp_core.data.cohorts import Cohort
from pswbpp_core.data.column import Column
from pswbpp_core.data.names import is_date_name
from pswbpp_core.errors import Fix, Notice, quote
from pswbpp_core.labels import name_key
from pswbpp_core.plan import Plan

_DAYS = {"days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}
_UNIT_NAMES = {"days": "day|jour|tage", "weeks": "week|wks?$", "months": "month|mos?$|mths?$", "years": "year|yrs?$"}
_START = re.compile(r"start|rand|trtsdt|index|enrol|entry|origin")
_DAY_NUMBERS = "day numbers, as SAS, R and spreadsheets store dates"


def about_times(files: Sequence[File], plan: Plan) -> Iterator[Notice]:
    if plan.outcome_type != "survival":
        return
    dated = [notice for file in files if (notice := _about_dates(file))]
    yield from dated
    if dated:
        return
    first, *others = [(file, cohort) for file in files for cohort in file.cohorts]
    for file, cohort in others:
        if notice := _about_unit(*first, file, cohort):
            yield notice


def date_form(name: str, values: Array) -> str | None:
    """The way in which these numbers seem to write dates, if they do."""
    low, high = np.quantile(values, [0.1, 0.9])
    if low > 19000100 and high < 21001232 and np.mean(values // 100 % 100 <= 12) > 0.8:
        return "dates written as YYYYMMDD"
    if low > 1010000 and high < 31130000 and np.mean(abs(values % 10000 - 2000) < 100) > 0.8:
        return "dates written as DDMMYYYY or MMDDYYYY"
    if 1950 < low < high < 2100 and values.min() > 1900:
        return "calendar years"
    # Durations start near 0. SAS, R and spreadsheets count days from 1960, 1970 and 1900.
    if low > (1000 if is_date_name(name) else 5500) and low > high / (4 if is_date_name(name) else 2):
        return _DAY_NUMBERS if high < 80000 else "dates or time stamps"
    return None


def _about_dates(file: File) -> Notice | None:
    times = np.concatenate([cohort.values for cohort in file.cohorts])
    column = file.column(file.plan.outcome)
    share = "most"
    if date_form(column.name, times) is None:
        # The events alone may be dated, or the last visits alone, while the other patients have a duration.
        events = np.concatenate([cohort.events for cohort in file.cohorts]) == 1
        shorter, longer = sorted([times[events], times[~events]], key=lambda each: each.max(initial=0))
        if not len(shorter) or len(np.unique(longer)) < 8 or longer.min() < 3 * shorter.max():
            return None
        times, share = longer, "many"
    form = date_form(column.name, times)
    if form is None or (len(times) < 8 and times.min() < 10_000 and not is_date_name(column.name)):
        return None
    if file.settings.get("entry") and form == _DAY_NUMBERS and not is_date_name(column.name):
        return None  # with late entry, age in days is a sound scale of time
    low, high = np.quantile(times, [0.1, 0.9], method="nearest")
    return finding(
        "date_as_time",
        f"{column} is used as the time to an event, but {share} of its values lie between {low:.10g} and {high:.10g}.",
        cause=f"They look like {form}.",
        remedy="Choose the column with the time since follow-up began, or derive it as the difference of two dates "
        '(plan key "derive").',
        facts=[file.path, float(low), float(high)],
        column=column,
        fix=_subtract_start(file, column) if form == _DAY_NUMBERS and share == "most" else None,
    )


def _subtract_start(file: File, end: Column) -> Fix | None:
    """Only where just one column can be the day on which follow-up began."""
    starts = []
    for name in map(str, file.selection.table.frame.columns):
        if name != end.name and _START.search(name_key(name)):
            series = file.selection.own_column(name, "a check").series
            if series.dtype.kind in "iuf" and not series.isna().any():
                days = floats(series)
                if date_form(name, days) == _DAY_NUMBERS and (days <= end.numbers()).all():
                    starts.append(name)
    if len(starts) != 1:
        return None
    step = {"kind": "difference", "name": end.name, "column": end.name, "minus": starts[0]}
    return Fix(f"Use the days since {starts[0]}", file.extended("derive", step))


@dataclass(frozen=True)
class _Stretch:
    """How many times longer a source's times are than the first cohort's, by three measures.

    Other units stretch all three alike. Longer follow-up leaves the time per event as it is, and another hazard leaves
    the longest follow-up as it is.
    """

    mean: float
    per_event: float
    longest: float
    error: float  # of the log of `per_event`

    @classmethod
    def of(cls, first: Cohort, source: Cohort) -> "_Stretch":
        controls = ~first.treated
        (own, own_events), (times, events) = _typical(first, controls), _typical(source, ~source.treated)
        mean = times.mean() / own.mean()
        # Half an event keeps a group without any from giving no answer at all.
        per_event = (times.sum() / (events + 0.5)) / (own.sum() / (own_events + 0.5))
        longest = np.quantile(_at_risk(source), 0.95) / np.quantile(_at_risk(first), 0.95)
        return cls(mean, per_event, longest, float(np.sqrt(1 / (events + 0.5) + 1 / (own_events + 0.5))))

    @property
    def ratio(self) -> float:
        return float(np.sqrt(self.mean * self.per_event))

    def _sizes(self) -> tuple[float, float, float]:
        """Each measure as a factor in the direction of the mean's, so that shorter and longer are judged alike."""
        power = 1 if self.mean > 1 else -1
        return self.mean**power, self.per_event**power, self.longest**power

    @property
    def is_sure(self) -> bool:
        mean, per_event, longest = self._sizes()
        if min(mean, longest) > 12:
            return True
        if mean > 2.6 and longest > 2.4 and per_event > 2.7 and np.log(per_event / 1.3) > 2 * self.error:
            return True
        # With few events, it must do that the time per event is nearer to the stretch than to none.
        return mean > 3.4 and longest > 3.2 and per_event > max(np.sqrt(mean), 2.3)

    @property
    def is_odd(self) -> bool:
        mean, per_event, _ = self._sizes()
        return min(mean, per_event) > 3 or (mean > 3 and self.error > 0.5)


def _at_risk(cohort: Cohort) -> Array:
    return cohort.values - cohort.entry


def _typical(cohort: Cohort, chosen: Mask) -> tuple[Array, float]:
    """The times, cut back so that a code for unknown cannot pass for other units, and the number of events."""
    times = _at_risk(cohort)[chosen]
    return np.minimum(times, 3 * np.quantile(times, 0.9)), float(cohort.events[chosen].sum())


def _about_unit(first_file: File, first: Cohort, file: File, source: Cohort) -> Notice | None:
    groups = _at_risk(first)[~first.treated], _at_risk(source)
    if min(map(len, groups)) < 3 or not all(np.quantile(times, 0.9) > 0 for times in groups):
        return None
    stretch = _Stretch.of(first, source)
    if not (stretch.is_sure or stretch.is_odd):
        return None
    if any(find_strays(cohort.values).codes for cohort in (first, source)):
        return None  # the codes stretch the times, and have a warning of their own
    plan, column = file.plan, file.column(file.plan.outcome)
    theirs = "the trial's controls" if first_file.is_trial else quote(first.name)
    units = _units(stretch.ratio, _unit_in(plan.units.get(plan.outcome, plan.outcome)), _unit_in(column.name))
    fix = None
    if units and len(file.cohorts) == 1:
        factor = _DAYS[units[0]] / _DAYS[units[1]]
        names = filter(None, [column.name, file.settings.get("entry")])
        steps = [{"kind": "scale", "name": name, "column": name, "factor": factor} for name in names]
        fix = Fix(f"Convert this file from {units[0]} to {units[1]}", file.extended("derive", *steps))
    example = f", such as {units[0]} against {units[1]}" if units else ""
    return finding(
        "time_units",
        f"The times in {quote(column.name)} in {quote(source.name)} are about {times_phrase(stretch.mean)} those of "
        f"{theirs}.",
        cause=f"The files may count time in different units{example}.",
        remedy='Look the units up, and convert one file (plan key "derive", with "scale").',
        facts=[file.path, source.name if len(file.cohorts) > 1 else None, f"{stretch.mean:.2g}"],
        severity="serious" if stretch.is_sure else "caution",
        column=column,
        fix=fix,
    )


def _unit_in(name: str) -> str | None:
    return next((unit for unit, pattern in _UNIT_NAMES.items() if re.search(pattern, name_key(name))), None)


def _units(ratio: float, wanted: str | None, named: str | None) -> tuple[str, str] | None:
    """The source's unit and the trial's whose ratio is nearest, among those that the columns' names allow."""
    sources = [named] if named and named != wanted else list(_DAYS)
    pairs = [(source, trial) for source in sources for trial in ([wanted] if wanted else _DAYS) if source != trial]
    misfits = {pair: abs(np.log(ratio * _DAYS[pair[0]] / _DAYS[pair[1]])) for pair in pairs}
    best, *others = sorted(misfits, key=misfits.__getitem__)
    # A conversion that is one of two about as likely must be the user's choice.
    if misfits[best] > np.log(1.7) or (others and misfits[others[0]] < misfits[best] + np.log(1.3)):
        return None
    return best
