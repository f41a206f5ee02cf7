"""The offer to analyse all of a long file's visits together, with their proposed order."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from pages.ui import draw
from pages.ui.fields import Form
from pages.ui.mapping import level_fields
from pages.ui.open_file import OpenFile
from pages.ui.steps import new_filter
from pswbpp_core.arrays import Array
from pswbpp_core.data.column import column_of
from pswbpp_core.data.suggest import long_layout
from pswbpp_core.data.visit_order import Proposal, propose_visits
from pswbpp_core.errors import InputError, listing
from pswbpp_core.labels import label_key, name_key
from pswbpp_core.plan.visits import MOST_VISITS

OFFER = "Analyse all visits together, so that patients who left still count"
_HELP = (
    "A mixed model for repeated measures (MMRM), the usual primary analysis when patients drop out. It assumes that "
    "values are missing at random. It is this project's extension of the paper's method."
)
_NUMBERED = {"avisit": "AVISITN", "visit": "VISITNUM"}  # where CDISC's files keep the visits' order


def visit_fields(trial: OpenFile, sources: Sequence[OpenFile]) -> None:
    """Draws nothing unless the outcome is continuous, and patients have several visits."""
    form = trial.space.form
    if form["outcome_type"] != "continuous":
        return
    layout = trial.memo("visit layout", None, lambda: long_layout(trial.table))
    visits = form["visits"]
    column = visits["column"] if visits else layout and layout.visit
    if not column:
        return
    proposal = _proposal(trial, column)
    if not visits and len(proposal.visits) < 2:
        return
    chosen = Form({"together": bool(visits)}, f"{form.name}.offer", lambda _: form.edited("visits"))

    def switch() -> None:
        if not chosen["together"]:
            _keep_one_visit([trial, *sources])
        elif layout:
            _start([trial, *sources], column, proposal)
            form.values["patient_id"] = form["patient_id"] or layout.patient
            form.edited("patient_id")

    with st.container(border=True, gap="small"):
        chosen.check(OFFER, "together", then=switch, help=_HELP)
        if not visits:
            draw.note(f"Patients have several visits: {listing(proposal.visits, most=6, quoted=False)}.")
            return
        _fields(trial, sources, proposal)
        for source in sources:
            _source_names(source, trial)


def _fields(trial: OpenFile, sources: Sequence[OpenFile], proposal: Proposal) -> None:
    visits = trial.space.form.part("visits")

    def follow_column() -> None:
        if column := visits["column"]:
            _start([trial, *sources], column, _proposal(trial, column))
        else:
            trial.space.form.values["visits"] = None

    def follow_list() -> None:
        if label_key(visits["target"]) not in map(label_key, visits["values"]):
            visits.values["target"] = next(reversed(visits["values"]), None)

    column, target = st.columns(2)
    listed = st.container()
    with column:
        visits.column("Visit column", "column", trial.table, then=follow_column)
    with listed:
        offered = [*proposal.visits, *proposal.others, *proposal.baseline]
        hint = "They stand in the order in which you add them. To move one to the end, remove it and add it again."
        options: dict[str, Any] = {"then": follow_list, "help": hint, "max_selections": MOST_VISITS}
        visits.picks("Visits, in order", "values", offered, labels=True, **options)
    with target:
        hint = "The effect and the verdict are those at this visit."
        chosen = [name for name in offered if label_key(name) in map(label_key, visits["values"])]
        visits.pick("Target visit", "target", chosen, labels=True, then=follow_list, help=hint)
    keys = set(map(label_key, visits["values"]))
    for names, reason in (
        (proposal.baseline, "as baseline"),
        (proposal.others, "for having no outcome or no set time"),
    ):
        if left_out := [name for name in names if label_key(name) not in keys]:
            draw.note(f"Left out {reason}: {listing(left_out, quoted=False)}.")
    if len(proposal.visits) > MOST_VISITS:
        draw.note(f"The file has {len(proposal.visits)} visits, and at most {MOST_VISITS} can be analysed together.")


def _source_names(source: OpenFile, trial: OpenFile) -> None:
    """Where a source lacks a listed visit and has one that the trial lacks, they may be one visit."""
    visits = trial.space.form["visits"]
    own, trials = ({label_key(label) for label in file.labels(visits["column"])} for file in (source, trial))
    unmatched = bool(own - trials and set(map(label_key, visits["values"])) - own)
    if unmatched or source.levels_of(visits["column"]):
        with st.expander(f"The visits' names in {draw.literal(source.title)}", expanded=True):
            level_fields(source.at("visits"), trial, visits["column"])


def _start(files: Sequence[OpenFile], column: str, proposal: Proposal) -> None:
    """A visit that was chosen by a filter becomes the target, and the filter goes."""
    values = list(proposal.visits[-MOST_VISITS:])
    filtered = {label_key(value) for rule in _visit_filters(files[0], column) for value in rule["values"]}
    target = next((name for name in values if label_key(name) in filtered), next(reversed(values), None))
    for file in files:
        gone = _visit_filters(file, column)
        file.form["filters"][:] = [rule for rule in file.form["filters"] if rule not in gone]
    files[0].space.form.values["visits"] = {"column": column, "values": values, "target": target}


def _keep_one_visit(files: Sequence[OpenFile]) -> None:
    """Back to an analysis of the target visit alone."""
    values = files[0].space.form.values
    visits, values["visits"] = values["visits"], None
    if not visits or visits["target"] is None:
        return
    column, target = visits["column"], label_key(visits["target"])
    for file in files:
        own = file.own_name(column)
        recoded = {label_key(old): new for old, new in file.levels_of(column).items()}
        names = [name for name in file.table.labels(own) if label_key(recoded.get(label_key(name), name)) == target]
        if names and not (file.is_shared and file.space.same_rules):
            file.form["filters"].append(new_filter(own, values=names))


def _visit_filters(file: OpenFile, column: str) -> list[dict[str, Any]]:
    """Those that keep a single visit."""
    own = name_key(file.own_name(column) or column)
    rules = [rule for rule in file.form["filters"] if name_key(rule["column"]) == own]
    return [rule for rule in rules if len(rule.get("values") or ()) == 1 and not rule.get("exclude")]


def _proposal(trial: OpenFile, column: str) -> Proposal:
    own, outcome = trial.table.find(column), trial.table.find(trial.space.form["outcome"])
    if own is None:
        return Proposal((), (), ())
    filters = [dict(rule) for rule in trial.form["filters"] if rule not in _visit_filters(trial, own)]
    levels = dict(trial.levels_of(own))

    def propose() -> Proposal:
        rows = np.zeros(len(trial.table.table.frame), dtype=bool)
        rows[trial.table.filtered(filters).rows] = True

        def numbers(name: str | None) -> Array | None:
            with suppress(InputError):  # no such column, or one of dates
                return column_of(trial.table.table, name or "", "the visits").only(rows).parsed
            return None

        visits = replace(column_of(trial.table.table, own, "the visits").only(rows), renamed=levels)
        order = None if trial.table.is_measure(own) else numbers(_NUMBERED.get(name_key(own)))
        outcomes = numbers(outcome)
        return propose_visits(visits, np.ones(rows.sum()) if outcomes is None else outcomes, order)

    return trial.memo("visit proposal", (own, outcome, repr(filters), levels), propose)
