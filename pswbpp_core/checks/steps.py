"""Warnings about a file's preparation: rows without a match, first events, and late entry that goes unused."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from pswbpp_core.checks.files import File
from pswbpp_core.checks.findings import finding, rows_phrase
from pswbpp_core.data.column import Column
from pswbpp_core.data.names import is_censoring_flag
from pswbpp_core.data.preparation.step import Step
from pswbpp_core.errors import Fix, Notice, count, listing, quote
from pswbpp_core.labels import label_key, name_key
from pswbpp_core.plan import Plan
from pswbpp_core.plan.derived import FirstEvent

_ENTRY = re.compile(
    r"entry|entered|(?<![a-z])(enter|entr|t?start|t0|time0|left)(?![a-z])|start(time|day|month)|trunc|enrol|delay"
)


def about_steps(files: Sequence[File], plan: Plan) -> Iterator[Notice]:
    for file in files:
        for step in file.selection.steps:
            if step.joined:
                yield from _about_join(file, step, step.joined.name)
            if isinstance(step.rule, FirstEvent):
                yield from _about_first_event(file, step, step.rule)
                yield from _about_statuses(file, files[0], step, step.rule)
        if plan.value_column and plan.event_column and not file.is_trial and file.selection.settings.entry is None:
            yield from _about_entry(file, plan.value_column)


def _about_join(file: File, step: Step, other: str) -> Iterator[Notice]:
    key, unmatched = step.used[0], file.selection.marked(step)
    if rows := int(unmatched.sum()):
        yield finding(
            "unmatched",
            f"For the {file.selection.patients}, {count(rows, 'row')} {'has' if rows == 1 else 'have'} no match in "
            f"{quote(other)} by {listing(each.name for each in step.used)}, and so no values from that file: "
            f"{rows_phrase(key, unmatched)}.",
            cause="The files may cover different patients, or write a key differently.",
            remedy="Check the keys of those rows.",
            facts=[file.path, rows],
            severity="caution",
            column=key,
            rows=unmatched,
        )


def _about_first_event(file: File, step: Step, rule: FirstEvent) -> Iterator[Notice]:
    late = file.selection.marked(step) & file.selection.kept
    if patients := int(late.sum()):
        yield finding(
            "late_event",
            f"For {patients:,} of the {file.selection.patients}, the event in {quote(rule.name)} came after follow-up "
            "for another kind of event had ended. It counts as an event at that time.",
            cause="One kind of event was followed for longer than another.",
            remedy="If your protocol censors such patients, derive the time and status in the file.",
            facts=[file.path, patients],
            severity="note",
            column=step.used[0],
            rows=late,
        )


def _about_statuses(file: File, trial: File, step: Step, rule: FirstEvent) -> Iterator[Notice]:
    """The derived status is always 0 or 1, so the checks of the outcome cannot see these."""
    if file is not trial and file.selection.shared and rule in file.plan.trial.derive:
        return  # the trial's own warning covers it
    columns = {name_key(column.name): column for column in step.used}
    for place, kind in enumerate(rule.of):
        column, codes = columns[name_key(kind.event)], set(columns[name_key(kind.event)].keys)
        if set(map(label_key, kind.event_values)) != {"1"}:
            continue
        if codes == {"1", "2"}:
            meant, cause = 2, "In a status coded 1 and 2, the event is usually 2."
        elif codes == {"0", "1"} and is_censoring_flag(column.name):
            meant, cause = 0, "Its name says that 1 means censored."
        else:
            continue
        position = file.selection.settings.derive.index(rule)
        if file is not trial and file.selection.shared:
            position = file.plan.external_file(0).derive.index(rule)
        yield finding(
            "event_coding",
            f"{column} is read with 1 as the event, for the first event {quote(rule.name)}.",
            cause=cause,
            remedy='Say which value means an event (plan key "event_values", in that step).',
            facts=[file.path, sorted(codes)],
            column=column,
            fix=Fix(
                f"Take {meant} as the event", {(*file.path, "derive", position, "of", place, "event_values"): [meant]}
            ),
        )


def _about_entry(file: File, time: str) -> Iterator[Notice]:
    selection, plan = file.selection, file.plan
    used = {file.column(name).name for name in (time, *plan.all_covariates)}
    used |= {column.name for step in selection.steps for column in step.used if column.name not in step.made}
    for name in map(str, selection.table.frame.columns):
        if name in used or not _ENTRY.search(name_key(name)):
            continue
        column = selection.own_column(name, "a check")
        if _could_be_entry(column, file.column(time)):
            yield finding(
                "unused_entry",
                f"{column} looks like a time of entry, but every patient is taken to be at risk from time 0.",
                cause="Patients who joined late had to survive until then, which makes the source look better.",
                remedy='If it is one, name it as the time of entry (plan key "entry").',
                facts=[file.path],
                severity="caution",
                column=column,
                fix=Fix(f"Count time at risk from {name}", {(*file.path, "entry"): name}),
            )


def _could_be_entry(column: Column, times: Column) -> bool:
    """Times that are not all 0, and that hardly ever come after the exit."""
    if column.is_date or not column.is_numeric:
        return False
    entry, leaving = column.parsed, times.parsed
    known = ~np.isnan(entry)
    fits = (entry >= 0) & (entry <= leaving)
    return bool((entry > 0).any() and fits.sum() >= 0.95 * known.sum())
