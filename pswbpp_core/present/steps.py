"""The preparation of each file in words, with what each step did."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Mask
from pswbpp_core.data.cohorts import Study
from pswbpp_core.data.eligibility import Outside
from pswbpp_core.data.preparation.step import MissingCodes, Rule, Step
from pswbpp_core.data.selection import Selection
from pswbpp_core.errors import count, listing, quote
from pswbpp_core.labels import label_text
from pswbpp_core.plan import Filter, Plan
from pswbpp_core.plan.derived import Bins, Difference, FirstEvent, Log, Scale
from pswbpp_core.plan.files import Join
from pswbpp_core.present.section import Section, Table

_ROWS_SHOWN = 4
_COLUMNS_SHOWN = 6
_MOST_LISTED = 50


def preparation_section(study: Study, plan: Plan) -> Section:
    """Each file's steps in the order in which they act. Empty if every file was used as it came."""
    tables = []
    for place, selection in enumerate(study.selections):
        if rows := list(_steps(selection, plan)):
            shown = pd.DataFrame([(str(i), *row) for i, row in enumerate(rows, 1)], columns=["Step", "What", "Effect"])
            caption = f"Preparation of the {selection.patients}"
            tables.append(Table(f"preparation_{place + 1}", shown, caption=caption))
    return Section("Preparation", "The files were prepared by these steps, in order." if tables else "", tables)


def _steps(selection: Selection, plan: Plan) -> Iterator[tuple[str, str]]:
    for step in selection.steps:
        yield rule_sentence(step.rule), effect_sentence(step)
    if (marker := plan.cohort) and (selection.external is None or selection.has_own(marker.column)):
        named = marker.external if selection.external else marker.trial
        condition = f"is {_either(named)}" if named else f"is given and is not {_either(marker.trial)}"
        yield f"Take the rows where {marker.column} {condition}.", ""
    for rule, before, after in selection.filtered:
        yield filter_sentence(rule), kept_sentence(before, after)
    if selection.external and (columns := selection.external.columns):
        yield f"Read {_all(f'{own} as {trials}' for own, trials in columns.items())}.", ""
    for name, levels in selection.settings.levels.items():
        yield _levels_sentence(name, levels), ""
    if entry := selection.entry_column():
        late = count(int((entry.parsed > 0).sum()), "analysed patient")
        yield f"Count each patient as at risk from {entry.name}.", f"{late} entered after time 0."


def rule_sentence(rule: Rule) -> str:
    match rule:
        case Join():
            return f"Join {rule.file} by {_all(rule.on)}."
        case MissingCodes():
            return f"In {rule.column}, take {_either(rule.codes)} as missing."
        case Difference():
            return f"Derive {rule.name} as {rule.column} minus {rule.minus}."
        case Scale():
            return f"Derive {rule.name} as {rule.column} times {rule.factor:.6g}."
        case Log():
            added = f" {'plus' if rule.plus > 0 else 'minus'} {label_text(abs(rule.plus))}" if rule.plus else ""
            argument = f"({rule.column}{added})" if added else rule.column
            return f"Derive {rule.name} as the natural logarithm of {argument}."
        case Bins():
            return (
                f"Derive {rule.name} by cutting {rule.column} at {_all(map(label_text, rule.cuts))}. A value on a cut "
                "goes in the lower band."
            )
        case FirstEvent():
            kinds = (f"{kind.event} = {_either(kind.event_values)} at {kind.time}" for kind in rule.of)
            return (
                f"Derive the time {rule.name} and the status {rule.event} from the first of {_all(kinds)}. A patient "
                "with no event is censored at the earliest of the times."
            )


def effect_sentence(step: Step) -> str:
    """Counts over all the file's rows, before any filter."""
    rule, rows = step.rule, len(step.used[0].series)
    marked = 0 if step.marked is None else int(step.marked.sum())
    if isinstance(rule, Join):
        return f"{rows - marked:,} of {count(rows, 'row')} matched, and gained {count(len(step.made), 'column')}."
    if isinstance(rule, MissingCodes):
        return f"{marked:,} of {count(rows, 'value')} became missing."
    made = step.made[rule.name]
    blank = f" {count(int(made.isna().sum()), 'row')} got no value." if made.isna().any() else ""
    if isinstance(rule, Bins):
        sizes = made.value_counts(sort=False)
        return f"Rows in each band: {_all(f'{band} ({size:,})' for band, size in sizes.items())}.{blank}"
    if isinstance(rule, FirstEvent):
        status = step.made[rule.event]
        return f"{count(int((status == 1).sum()), 'event')}, and {int((status == 0).sum()):,} censored.{blank}"
    if made.isna().all():
        return blank.strip()
    days = " days" if isinstance(rule, Difference) and step.used[0].is_date else ""
    return f"{count(int(made.count()), 'value')}, from {made.min():.6g} to {made.max():.6g}{days}.{blank}"


def filter_sentence(rule: Filter) -> str:
    condition = range_words(rule) if rule.values is None else _either(rule.values)
    return f"{'Leave out' if rule.exclude else 'Keep'} the rows where {rule.column} is {condition}."


def range_words(rule: Filter) -> str:
    low, high = (f"{limit:.10g}" for limit in (rule.min or 0, rule.max or 0))
    if rule.max is None:
        return f"at least {low}"
    return f"at most {high}" if rule.min is None else f"from {low} to {high}"


def outside_sentence(outside: Outside, source: str) -> str:
    low, high = outside.trial_range
    return (
        f"In {source}, {outside.patients:,} of {count(outside.of, 'external patient')} "
        f"{'is' if outside.patients == 1 else 'are'} outside the trial's range of {outside.rule.column}, {low:.6g} to "
        f"{high:.6g}."
    )


def kept_sentence(before: int, after: int) -> str:
    return f"{after:,} of {count(before, 'row')} {'is' if after == 1 else 'are'} kept."


def step_rows(step: Step) -> pd.DataFrame:
    """A few rows, with what the step read beside what it made. Each shows another value where it can."""
    used = {column.name: column.series for column in step.used}
    made = {f"{name} (new)" if name in used else name: values for name, values in step.made.items()}
    columns = dict(list((used | made).items())[: len(used) + _COLUMNS_SHOWN])
    if isinstance(step.rule, MissingCodes):
        rows = step.made[step.used[0].name].isna().to_numpy() & ~step.used[0].missing
    elif isinstance(step.rule, FirstEvent):
        statuses = step.used[len(step.rule.of) :]
        rows = ~pd.DataFrame({each.name: each.series.head(1000) for each in statuses}).duplicated().to_numpy()
    else:
        telling = step.used[0].series if isinstance(step.rule, Join) else step.made[step.rule.name]
        rows = ~telling.head(1000).duplicated().to_numpy()
    return few_rows(pd.DataFrame(columns, copy=False), rows)


def few_rows(frame: pd.DataFrame, rows: Mask) -> pd.DataFrame:
    """The first of these rows, as text."""
    return frame.iloc[np.flatnonzero(rows)[:_ROWS_SHOWN]].astype(object).map(_cell)


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.6g}" if isinstance(value, float) and value % 1 else label_text(value).removesuffix(" 00:00:00")


def _levels_sentence(name: str, levels: Mapping[str, object]) -> str:
    pairs = (f"{_value(old)} as {_value(new) if label_text(new) else 'missing'}" for old, new in levels.items())
    return f"In {name}, read {_all(pairs)}."


def _value(label: object) -> str:
    text = label_text(label)
    if not text:
        return "a blank"
    return quote(text) if isinstance(label, str) else text


def _either(labels: Iterable[object]) -> str:
    *first, last = map(_value, labels)
    return f"{', '.join(first)} or {last}" if first else last


def _all(words: Iterable[str]) -> str:
    return listing(words, most=_MOST_LISTED, quoted=False)
