"""Data: the files, the roles of their columns, and who is analysed."""

from dataclasses import replace

import streamlit as st

from pages.ui import draw
from pages.ui.cohorts import cohort_fields
from pages.ui.examples import example_buttons, own_workspace, template
from pages.ui.files import file_columns, plan_loader
from pages.ui.mapping import suggestions
from pages.ui.roles import role_fields
from pages.ui.routing import explain, run_page
from pages.ui.settings import measure_field, success_fields
from pages.ui.workspace import Workspace, switch_to, workspace
from pswbpp_core.data.suggest import GUESSED
from pswbpp_core.errors import InputError
from pswbpp_core.present.study import baseline_section, event_counts, flow_section


def main() -> None:
    space = workspace()
    st.title("PSW-BPP", anchor=False)
    draw.lead(
        "Add external control patients to a randomized trial. The app weights them to resemble the trial, borrows only "
        "as far as their outcomes agree with the trial's controls, and shows the verdict with and without them."
    )
    draw.note("Try an example, on synthetic data, or upload your own files below.")
    example_buttons()
    draw.lead("", "1. Files")
    with st.container():
        if space.own:
            with st.container(horizontal=True, vertical_alignment="center"):
                draw.note("These files are a synthetic example. Uploading one of your own closes it.")
                st.button("Close the example", on_click=switch_to, args=(own_workspace(),))
    file_columns()
    left, right = st.columns(2, gap="medium")
    with left:
        plan_loader()
    with right:
        draw.note("One row for each patient. The external file has the trial's columns, and needs no arm column.")
        draw.download_csv("Download a template", template, "template")
    if trial := space.trial_columns():
        guessed = any(key not in space.draft.chosen for key in GUESSED if space.draft.applies(key))
        draw.lead(
            "Some of these are guesses from the columns' names. Check each one." * guessed,
            "2. Arms, outcome and covariates",
        )
        role_fields(space, trial)
        cohort_fields(space, trial)
        suggestions(space, trial)
        draw.lead("", "3. Success rule")
        cells = st.columns(3 + (len(space.draft.traits.measures) > 1))
        with cells[0]:
            measure_field(space.form, then=space.draft.reset_margin)
        success_fields(space.form, list(cells[-3:]))
        draw.lead("", "4. Patients")
        patients(space)


def patients(space: Workspace) -> None:
    try:
        plan, study = space.plan(), space.study()
    except InputError as error:
        explain(error, link=False)
        return
    flow = flow_section(study)
    draw.box(flow.lead, "good")
    draw.warnings(study.notices)
    st.page_link("pages/balance.py", label="Next: check the balance", icon="👉")
    draw.section(replace(flow, lead=""))
    if plan.event_column:
        draw.lead("Check that these are the events you mean: the coding is easy to get backwards.", "Events")
        draw.table(event_counts(study, plan))
    draw.section(baseline_section(study, plan))


run_page(main)
