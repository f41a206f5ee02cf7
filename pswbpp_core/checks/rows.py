"""Warnings about the rows that were set aside, or kept on an assumption."""

from collections.abc import Iterator

import numpy as np

from pswbpp_core.codes import KINDS
from pswbpp_core.data.cohorts import Study
from pswbpp_core.data.facts import Fact
from pswbpp_core.data.selection import Selection
from pswbpp_core.errors import MOST_ROWS, Notice, count, listing, quote

_FEW = 3
_RULES = {
    "unknown_in_filter": "a filter",
    "unknown_in_cohort": "the cohort rule",
    "unknown_in_controls": "the list of control arms",
}


def about_rows(study: Study) -> Iterator[Notice]:
    for selection in study.selections:
        for fact in selection.facts:
            code, message = _words(fact, selection)
            positions = np.unique(np.concatenate([column.positions[:MOST_ROWS] for column in fact.columns]))
            yield Notice(
                code,
                message,
                "caution" if _may_be_misspelt(fact) else KINDS[code].severity,
                file=selection.name,
                column=fact.columns[0].name if len(fact.columns) == 1 else None,
                rows=tuple(selection.table.origin.row_numbers(positions)),
            )


def _may_be_misspelt(fact: Fact) -> bool:
    """No trial has a further arm of only a few patients."""
    if fact.kind != "other_arms":
        return False
    codes = fact.columns[0].distinct[0]
    return bool(np.unique(codes, return_counts=True)[1].min() <= _FEW)


def _words(fact: Fact, selection: Selection) -> tuple[str, str]:
    column, labels = fact.columns[0], listing(fact.labels)
    number = sum(len(each.positions) for each in fact.columns)
    rows, patients = count(number, "row"), count(number, "patient")
    by_column = listing((f"{quote(each.name)} ({len(each.positions):,})" for each in fact.columns), quoted=False)
    match fact.kind:
        case "unknown_in_filter" | "unknown_in_cohort" | "unknown_in_controls":
            return "filter", f"{column} has no value {labels}, which {_RULES[fact.kind]} names. Check the spelling."
        case "blank_in_range":
            return "missing", f"{column} is empty in {rows}, left out by the filter on its range."
        case "blank_cohort":
            return "missing_cohort", f"{column} is empty in {rows}, left out of both cohorts."
        case "blank_arm":
            return "missing_arm", f"{column} is empty for {patients}, left out of the analysis."
        case "other_arms":
            doubt = " Check the spelling." if _may_be_misspelt(fact) else ""
            return "other_arms", f"{column} puts {patients} in {labels}, left out of the analysis.{doubt}"
        case "unfamiliar_arm":
            return "external_arm", (
                f"{column} holds only {labels}, not the control label {quote(selection.plan.control)}. These patients "
                "are taken as controls: check that they are."
            )
        case "blank_external_arm":
            return "external_arm", f"{column} is empty for {patients}, taken as controls."
        case "not_controls":
            return "external_treated", (
                f"{column} puts {patients} in {labels}, left out of the analysis as only controls can be borrowed."
            )
        case "unfiltered":
            remedy = "Give the external file a filter of its own."
            if selection.shared:
                remedy = 'Apply the trial\'s rules to every row (plan key "same_rules"), or filter these too.'
            return "unfiltered", (
                f"The trial is filtered on {labels}, but the {selection.patients} are not, and that filter would "
                f"remove {rows}. {remedy}"
            )
        case "incomplete":
            return "missing", (
                f"{number:,} of {number + int(selection.kept.sum()):,} {selection.patients} "
                f"{'is' if number == 1 else 'are'} left out, for missing values in {by_column}."
            )
        case "imputed":
            return "imputed", (
                f"For the {selection.patients}, missing values in {by_column} are imputed: a number by the trial's "
                "mean with an indicator, and a category by a level of its own."
            )
        case "empty_source":
            return "empty_source", (
                f"{column} has no patient left in {labels} once those with missing values are set aside."
            )
        case "absent_visits":
            return "visit_names", (
                f"{column} has no visit {labels}, but has {listing(column.labels.values())}, which the plan does not "
                'list. If they are the same visits, map their names to the trial\'s (plan key "levels").'
            )
        case "other_visits":
            names = [*map(quote, column.labels.values()), *(["a blank"] if column.missing.any() else [])]
            return "other_visits", (
                f"Among the {selection.patients}, the analysis leaves out {rows} at visits that are not listed: "
                f"{listing(names, quoted=False)}."
            )
        case "filled_in":
            return "filled_in", (
                f"{column} is empty in some rows of {patients} and given in others. The value given is taken as the "
                "patient's."
            )
        case "shared_identifiers":
            return "patient_id", (
                f"{column} gives {count(number, 'external patient')} an identifier that is also among the "
                f"{fact.labels[0]}. They are taken as different patients, which is right only if each cohort numbers "
                "its own."
            )
