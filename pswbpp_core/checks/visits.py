"""Warnings about repeated visits, and about dropouts in an analysis of one visit."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from pswbpp_core.arrays import Array, Mask, floats
from pswbpp_core.checks.files import File
from pswbpp_core.checks.findings import finding, rows_phrase
from pswbpp_core.data.filters import passing
from pswbpp_core.data.names import likeliest_identifiers
from pswbpp_core.data.selection import Selection
from pswbpp_core.data.visit_order import baseline_visits
from pswbpp_core.errors import Fix, Notice, count, listing, quote
from pswbpp_core.labels import name_key
from pswbpp_core.plan import Filter, Plan

_CARRIED = re.compile(r"\b[blw][ov]cf\b")  # the baseline, last or worst observation or value, carried forward
_VISIT = re.compile(r"visit|time.?point|^(atptn?|wave|weeks?|months?|days?|time)$")
# The arms' losses are clearly different if they are this far apart, and chance would seldom make them so.
_APART = 0.1
_SELDOM = 0.05


def about_visits(files: Sequence[File], plan: Plan) -> Iterator[Notice]:
    if plan.visits:
        for file in files:
            yield from _carried_forward(file)
            yield from _baseline(file)
    elif plan.outcome_type == "continuous" and files[0].is_trial:
        yield from _unequal_loss(files[0])


def _carried_forward(file: File) -> Iterator[Notice]:
    rows = file.selection.at_visits()
    if not rows.has_own("DTYPE"):
        return
    column = rows.own_column("DTYPE", "a check")
    kinds = [text for key, text in column.labels.items() if _CARRIED.search(key)]
    if not kinds:
        return
    carried, named = column.isin(kinds), listing(kinds, quoted=False)
    rule = {"column": column.name, "values": kinds, "exclude": True}
    yield finding(
        "carried_forward",
        f"{column} marks {count(int(carried.sum()), 'analysed value')} as {named}, in {rows_phrase(column, carried)}.",
        cause="They were carried forward, not observed. Taken as real, they hide the dropouts, bias the effect and "
        "make its interval too short.",
        remedy=f"Leave them out with a filter on {quote(column.name)}: the model allows for missing visits itself.",
        facts=[file.path, kinds, int(carried.sum())],
        column=column,
        rows=carried,
        fix=Fix(f"Leave out the {named} rows", file.extended("filters", rule)),
    )


def _baseline(file: File) -> Iterator[Notice]:
    """A listed one is refused when the model is fitted."""
    for fact in file.selection.facts:
        if fact.kind != "other_visits":
            continue
        (visits,), rows = fact.columns, np.zeros_like(file.selection.kept)
        rows[visits.positions] = True
        outcome = file.selection.view(rows).column(file.plan.outcome, "a check")
        if found := baseline_visits(visits, outcome.parsed):
            message = (
                f"{outcome} is 0 for every patient at {listing(found.values())}. That is a baseline visit, which says "
                "nothing about the treatment and is rightly left out."
            )
            yield Notice("baseline_visit", message, file=file.name, column=visits.name)


def _unequal_loss(file: File) -> Iterator[Notice]:
    patients, lost = _losses(file)
    shares, pooled = lost / patients, lost.sum() / patients.sum()
    gap = abs(shares[0] - shares[1])
    if gap < _APART or 2 * special.ndtr(-gap / np.sqrt(pooled * (1 - pooled) * (1 / patients).sum())) > _SELDOM:
        return
    treated, control = (f"{lost[i]:,.0f} of {patients[i]:,.0f} ({shares[i]:.0%})" for i in (0, 1))
    column = file.selection.column(file.plan.outcome, "a check")
    message = (
        f"{column} has no value for {treated} of the treated patients, against {control} of the controls. If leaving "
        "depends on how a patient is doing, comparing those who stayed is biased, and can make a false success likely. "
        'If the outcome was also measured earlier, analyse the visits together (plan key "visits").'
    )
    yield Notice("unequal_loss", message, file=file.name, column=column.name)


def _losses(file: File) -> tuple[Array, Array]:
    """The treated and control patients, and those of them with no outcome.

    In a long file that is filtered to one visit, a patient who left has no row there, so the other visits count too.
    """
    selection, plan = file.selection, file.plan
    identifiers = [plan.patient_id] if plan.patient_id else likeliest_identifiers(map(str, selection.table.frame))
    by_visit = [rule for rule in plan.trial.filters if _VISIT.search(name_key(rule.column))]
    whole = selection.view()
    eligible = _in_trial(whole) & _passing(whole, [rule for rule in plan.trial.filters if rule not in by_visit])
    at_visit = eligible & _passing(whole, by_visit)
    seen = at_visit & ~whole.column(plan.outcome, "a check").missing
    arms = [whole.column(plan.arm, "a check").isin([label]) for label in (plan.treated, plan.control)]
    if by_visit and identifiers:
        codes = whole.column(identifiers[0], "a check").distinct[0]
    else:
        codes, eligible = np.arange(len(seen)), at_visit
    patients, stayed = (floats([len(np.unique(codes[rows & arm])) for arm in arms]) for rows in (eligible, seen))
    return patients, patients - stayed


def _in_trial(whole: Selection) -> Mask:
    marker = whole.plan.cohort
    return whole.own_column(marker.column, "a check").isin(marker.trial) if marker else whole.kept


def _passing(whole: Selection, rules: Sequence[Filter]) -> Mask:
    passes = [passing(whole.own_column(rule.column, "a check"), rule) for rule in rules]
    rows: Mask = np.logical_and.reduce([whole.kept, *passes])
    return rows
