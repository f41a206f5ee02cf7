"""Data: the files, the roles of their columns, and who is analysed."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui import draw, remedies, warnings
from pages.ui.cohorts import cohort_fields, preparation
from pages.ui.examples import example_buttons, own_workspace, template
from pages.ui.files import file_columns, plan_loader
from pages.ui.lineup import lineup
from pages.ui.long_file import Questions
from pages.ui.misplaced import misplaced
from pages.ui.naming import naming_fields
from pages.ui.open_file import OpenFile, open_file
from pages.ui.roles import role_fields
from pages.ui.routing import check_first, run_page
from pages.ui.settings import measure_field, success_fields
from pages.ui.summaries import summary_fields
from pages.ui.visits import visit_fields
from pages.ui.workspace import Workspace, snapshot, switch_to, workspace
from pswbpp_core.data.eligibility import outside_ranges
from pswbpp_core.data.encoding import terms_of
from pswbpp_core.data.suggest import GUESSED
from pswbpp_core.errors import InputError, listing
from pswbpp_core.present.study import baseline_section, event_counts, flow_section


def main() -> None:
    space = workspace()
    st.title("PSW-BPP", anchor=False)
    draw.lead(
        "Add external control patients to a randomized trial. The app weights them to resemble the trial, borrows only "
        "as far as their outcomes agree with the trial's controls, and shows the verdict with and without them."
    )
    # Filled last, so that the fields do not wait for the analysis.
    first = st.container()
    draw.note("Try an example, on synthetic data, or upload your own files below.")
    example_buttons()
    files(space)
    trial = open_file(space, None)
    if trial is None:
        return
    sources = [source for position in space.positions if (source := open_file(space, position))]
    questions = [Questions(file) for file in (trial, *sources)]
    with st.container():
        misplaced(trial, sources)
    with st.container():
        for each in questions:
            each.draw(questions[0])
    with st.container():
        visit_fields(trial, sources)
    with st.container():
        if not space.externals or space.draft.values["cohort"]:
            if not space.positions and not space.draft.values["summaries"]:
                draw.note("External controls may also be in the trial's own file, or be published summaries.")
            cohort_fields(trial)
    summaries = st.expander("Published summaries, as external controls", expanded=bool(space.form["summaries"]))

    guessed = not space.example and any(key not in space.draft.chosen for key in GUESSED if space.draft.applies(key))
    guess_words = "Some of these are guesses from the columns' names. Check each one."
    draw.lead(guess_words * guessed, "2. Arms, outcome and covariates")
    with st.container():
        role_fields(trial, sources)
    with st.container():
        unaligned = lineup(trial, sources)
    with st.container():
        folded = {each.file.position: preparation(each.file, trial, each.filters) for each in questions}
    naming_fields(trial, sources)

    draw.lead("", "3. Success rule")
    cells = st.columns(3 + (len(space.draft.traits.measures) > 1))
    with cells[0]:
        measure_field(space.form, then=space.draft.reset_margin)
    success_fields(space.form, list(cells[-3:]))

    draw.lead("", "4. Patients")
    with summaries:
        summary_fields(space.form, _means(trial))
    try:
        patients(sources, folded, first)
    except InputError as error:
        if unanswered := next((each for each in questions if each.open), None):
            words = listing((f"the {what}" for what in unanswered.open), quoted=False)
            draw.box(f"Choose {words} for {unanswered.file.title} above.", "plain")
            draw.note(str(error))
        elif unaligned:
            draw.box("Some columns are not ready. Each has its remedy above.", "plain")
        elif any(file.effects.failed for file in (trial, *sources)):
            draw.box("A step of the preparation cannot work. Its message is beside its fields above.", "plain")
        else:
            remedies.refusal(error, [trial, *sources])


def files(space: Workspace) -> None:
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
        draw.note(
            "The simplest files have one row for each patient, and the same columns. Others can be prepared here."
        )
        draw.download_csv("Download a template", template, "template")


def patients(sources: Sequence[OpenFile], folded: Mapping[int | None, DeltaGenerator], first: DeltaGenerator) -> None:
    taken = snapshot()
    plan, study = taken.plan, taken.study()
    with first:
        doubtful = check_first()
    flow = flow_section(study)
    draw.box(flow.lead, "plain" if doubtful else "good")
    if doubtful:
        draw.box("A serious warning stands. It is at the top of this page, with its remedy.", "error")
    if len(sources) == len(study.selections) - 1:  # not so if a file came or went during this run
        remedies.eligibility(taken.memo("outside", study, lambda: list(outside_ranges(study, plan))), sources, folded)
    warnings.others(taken.notices(), plan)
    st.page_link("pages/balance.py", label="Next: check the balance", icon=":material/arrow_forward:")
    draw.section(replace(flow, lead=""))
    if plan.event_column:
        draw.lead("Check that these are the events you mean: the coding is easy to get backwards.", "Events")
        draw.table(event_counts(study, plan))
    draw.section(baseline_section(study, plan))


def _means(trial: OpenFile) -> list[str]:
    """The covariates and levels whose means a published summary may give."""
    taken = snapshot()
    with suppress(InputError):
        if taken.draft.values["summaries"]:
            return [term.label for term in terms_of(taken.study(), taken.plan.all_covariates)]
    names = filter(None, map(trial.table.find, taken.draft.values["covariates"]))
    return [name for name in names if trial.table.is_measure(name)]


run_page(main)
