"""Each kind of derived column. A blank in gives a blank out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Array, Mask
from pswbpp_core.data.column import Column, column_of
from pswbpp_core.data.events import event_indicators
from pswbpp_core.data.preparation.dates import as_days, duration_in_days, holds_dates
from pswbpp_core.data.preparation.step import Fault, Step
from pswbpp_core.data.table import Table
from pswbpp_core.errors import InputError, quote
from pswbpp_core.labels import label_text, name_key
from pswbpp_core.plan import TrialFile
from pswbpp_core.plan.derived import Bins, Derivation, Difference, FirstEvent, Log, Scale, TimedEvent


class _Inputs:
    """Reads a step's columns, and remembers them with the rows that could not be read."""

    def __init__(self, table: Table, rule: Derivation) -> None:
        self.table, self.rule = table, rule
        self.used: list[Column] = []
        self.faults: list[Fault] = []

    def column(self, name: str) -> Column:
        self.used.append(column_of(self.table, name, f"the derived column {quote(self.rule.name)}"))
        return self.used[-1]

    def numbers(self, column: Column) -> Array:
        if column.series.dtype.kind == "m":
            return duration_in_days(column)
        numbers = column.parsed
        for wrong, problem, remedy in column.faults(numbers, ", or declare it as a missing code"):
            numbers = self.without(numbers, Fault(column, wrong, problem, remedy))
        return numbers

    def without(self, numbers: Array, fault: Fault) -> Array:
        if not fault.rows.any():
            return numbers
        self.faults.append(fault)
        return np.where(fault.rows, np.nan, numbers)

    def step(self, made: Mapping[str, Any], marked: Mask | None = None) -> Step:
        columns = {name: pd.Series(values, index=self.table.frame.index) for name, values in made.items()}
        return Step(self.rule, tuple(self.used), columns, tuple(self.faults), marked)


def derive(table: Table, rule: Derivation, settings: TrialFile) -> Step:
    inputs = _Inputs(table, rule)
    match rule:
        case Difference():
            return inputs.step({rule.name: _difference(inputs, rule)})
        case Scale():
            with np.errstate(over="ignore"):  # an infinite value is refused where it is used
                return inputs.step({rule.name: inputs.numbers(inputs.column(rule.column)) * rule.factor})
        case Log():
            return inputs.step({rule.name: _log(inputs, rule)})
        case Bins():
            return inputs.step({rule.name: _bins(inputs, rule)})
        case FirstEvent():
            return _first_event(inputs, rule, settings)


def _difference(inputs: _Inputs, rule: Difference) -> Array:
    columns = inputs.column(rule.column), inputs.column(rule.minus)
    dated = [column for column in columns if holds_dates(column)]
    if not dated:
        return inputs.numbers(columns[0]) - inputs.numbers(columns[1])
    if others := [column for column in columns if column is not dated[0] and len(dated) == 1]:
        raise InputError(
            f"{dated[0]} holds dates, but {quote(others[0].name)} does not. Choose two dates or two numbers."
        )
    remedy = "Write each in full, as in 2024-01-31, or declare it as a missing code."
    later, earlier = (
        inputs.without(days, Fault(column, np.isnan(days) & ~column.missing, "has values that are not dates", remedy))
        for column, days in zip(columns, as_days(columns), strict=True)
    )
    return later - earlier


def _log(inputs: _Inputs, rule: Log) -> Array:
    column = inputs.column(rule.column)
    numbers = inputs.numbers(column) + rule.plus
    problem = f"has values of {label_text(0.0 - rule.plus)} or less, so its logarithm cannot be taken"
    remedy = 'Add a constant first (the step\'s "plus"), filter those rows out, or declare a missing code.'
    return np.log(inputs.without(numbers, Fault(column, numbers <= 0, problem, remedy)))


def _bins(inputs: _Inputs, rule: Bins) -> "pd.Categorical[str]":
    column = inputs.column(rule.column)
    numbers = inputs.numbers(column)
    compared = numbers if column.is_date else column.as_written  # a duration is in days
    bands = np.where(np.isnan(numbers), -1, np.searchsorted(rule.cuts, compared, side="left"))
    return pd.Categorical.from_codes(bands, pd.Index(rule.bands))


def _first_event(inputs: _Inputs, rule: FirstEvent, settings: TrialFile) -> Step:
    """The arrays have a row for each kind of event, and a column for each patient."""
    times = np.array([inputs.numbers(inputs.column(kind.time)) for kind in rule.of])
    statuses = np.array([_status(inputs, kind, settings) for kind in rule.of])
    happened, untimed = statuses == 1, np.isnan(times)
    any_event = happened.any(axis=0)
    counted = np.where(any_event, happened, True) & ~untimed
    time = np.where(counted, times, np.inf).min(axis=0)
    # A blank matters if it could hide the first event. An event that did not happen needs no time.
    hidden = (happened & untimed) | (np.isnan(statuses) & ~(any_event & (times >= time)))
    known = ~hidden.any(axis=0) & np.isfinite(time)
    late = known & any_event & (~happened & (times < time)).any(axis=0)
    made = {rule.name: np.where(known, time, np.nan), rule.event: np.where(known, any_event, np.nan)}
    return inputs.step(made, late)


def _status(inputs: _Inputs, kind: TimedEvent, settings: TrialFile) -> Array:
    """1 for an event, 0 for none and NaN for a blank, unless the file's `levels` say what a blank means."""
    column = inputs.column(kind.event)
    for name, levels in settings.levels.items():
        if name_key(name) == name_key(column.name) and "" in levels:
            column = replace(column, renamed={"": levels[""]})
    (status,) = event_indicators([column], kind.event_values)
    blank = column.missing
    if blank.sum() >= max(2, 0.1 * len(blank)) and status[~blank].all():
        remedy = 'If a blank means no event, map it to such a value (plan key "levels").'
        inputs.faults.append(Fault(column, blank, "holds only events and blanks", remedy))
    return np.where(blank, np.nan, status)
