"""Each file's preparation, and where the external patients are when they have no file of their own."""

from collections.abc import Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui import draw
from pages.ui.fields import Form
from pages.ui.mapping import mapping_fields
from pages.ui.open_file import OpenFile
from pages.ui.steps import has_steps, step_cards


def preparation(file: OpenFile, trial: OpenFile, asked: Sequence[object]) -> DeltaGenerator:
    """Folded away until the file has a step. `asked` are filters that have their fields elsewhere on the page.

    Returns a place for offers that must wait for the analysed patients.
    """
    space, external = file.space, file.position is not None
    title = "Prepare the external patients" if file.is_shared else f"Prepare {draw.literal(file.name)}"
    topics = (
        "join, derive, filter" + (", arms, studies" if external else "") + ", map" * (external and not file.is_shared)
    )
    with st.expander(f"{title}: {topics}", expanded=has_steps(file, asked)):
        if file.is_shared and space.same_rules:
            draw.note("The trial's steps apply to these patients too. Any that you add here come after them.")
        step_cards(file, trial, asked)
        later = st.container()
        timed = space.draft.applies("event")
        cells = iter(st.columns(timed + 2 * external) if timed or external else ())
        if timed:
            with next(cells):
                hint = "For patients who joined after time 0, as in many registries. They are at risk only from then."
                file.form.column("Time of entry", "entry", file.table, placeholder="At risk from time 0", help=hint)
        if external:
            with next(cells):
                control_field(file)
            with next(cells):
                hint = "Each value of this column becomes a source with its own weights and powers."
                file.form.column("Split into sources by", "split_by", file.table, placeholder="One source", help=hint)
            if not file.is_shared:
                mapping_fields(file, trial)
    return later


def control_field(file: OpenFile) -> None:
    labels = file.labels(file.space.form["arm"])
    hint = "Needed only where this file has several arms and none has the trial's control label."
    placeholder = "As in the trial" if labels else "Every row"
    file.form.picks("Arms that count as control", "control", labels, labels=True, placeholder=placeholder, help=hint)


def cohort_fields(trial: OpenFile) -> None:
    space = trial.space
    values = space.draft.values
    chosen = Form({"column": (values["cohort"] or {}).get("column")}, f"{space.form.name}.marker")

    def start() -> None:
        same_rules = (values["cohort"] or {}).get("same_rules", True)
        rule = {"column": chosen["column"], "trial": [], "external": None, "same_rules": same_rules}
        values["cohort"] = rule if chosen["column"] else None
        space.draft.chosen.add("cohort")

    column, inside = st.columns([1, 2])
    with column:
        hint = "Only if the trial's file holds the external patients too."
        label = "Column that tells the cohorts apart"
        chosen.column(label, "column", trial.table, then=start, placeholder="None", help=hint)
    if not values["cohort"]:
        return
    rule, labels = space.form.part("cohort"), trial.table.labels(chosen["column"])
    with inside:
        rule.pills("Trial patients have", "trial", labels)
    outside, same = st.columns([1, 2], vertical_alignment="bottom")
    with outside:
        others = [label for label in labels if label not in rule["trial"]]
        rule.picks("External patients have", "external", others, labels=True, placeholder="Any other value")
    if space.one_file:
        with same:
            rule.check("The trial's steps and filters apply to the external patients too", "same_rules")
