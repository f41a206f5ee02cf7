"""The design that goes into an analysis's report: only one that describes the analysis's own trial."""

from contextlib import suppress

import streamlit as st

from pages.ui import draw
from pages.ui.design_cohort import CohortFiles, like_trial
from pages.ui.design_draft import DesignDraft
from pages.ui.design_fields import in_labels, step_for, suggested
from pages.ui.design_grid import drift_grid
from pages.ui.design_progress import STYLES, Watch
from pages.ui.design_snapshot import MOST_WORK, Question, check_benefit, patients_of
from pages.ui.design_state import DesignState, design_state
from pages.ui.draft import NotReady
from pages.ui.fields import EDITING, Form
from pages.ui.snapshot import Snapshot
from pswbpp_core.design.like import differences
from pswbpp_core.design.profile import run_profile
from pswbpp_core.design.runner import Simulator
from pswbpp_core.errors import InputError, listing
from pswbpp_core.present.design.report import design_sections
from pswbpp_core.present.design.run import DesignRun
from pswbpp_core.present.section import Section

_DRIFTS = 17


def design_for_report(taken: Snapshot) -> list[Section]:
    """Draws the offer, and returns the chapter on operating characteristics, or nothing. It may take a while."""
    state = design_state()
    st.html(f"<style>{STYLES}</style>")
    draw.lead("", "Power and type I error")
    run = _latest_run(state, taken)
    unlike = differences(run.design, run.main.patients, taken.result()) if run else []
    if run is None or unlike:
        if unlike:
            draw.note(f"The design on the Design page is left out, as it has {listing(unlike, quoted=False)}.")
        try:
            run = _simulated(state, taken)
        except InputError as error:
            draw.box(in_labels(error), "plain" if isinstance(error, NotReady) else "error")
            return []
    if run is None:
        return []
    draw.note(run.section(run.main).lead)
    Form(state.offer, "design_offer").check("Add this to the report", "added")
    return design_sections(run) if state.offer["added"] else []


def _latest_run(state: DesignState, taken: Snapshot) -> DesignRun | None:
    """The Design page's answer, if it has one for the settings that it holds now."""
    with suppress(InputError):
        asked = state.snapshot(taken)
        if main := asked.known_answer():
            return asked.run(main)
    return None


def _simulated(state: DesignState, taken: Snapshot) -> DesignRun | None:
    """The trial as it was analysed, once the user has asked for it."""
    like, form = like_trial(taken), Form(state.offer, "design_offer")
    with EDITING:
        if state.offer["scale"] != (scale := (like.measure, like.success.direction, like.plan.outcome)):
            state.offer.update(scale=scale, effect=None, asked=None)
        effect = like.effects[1] if form["effect"] is None else form["effect"]
        wanted = form["asked"] == like
    with st.container(horizontal=True, vertical_alignment="bottom"):
        hint = "The effect that the trial was planned to detect, not the one that it found."
        suggested(form, "Effect to detect", "effect", like.effects[1], step=step_for(effect), width=200, help=hint)
        if not wanted:
            hint = "Its own sizes, method and external patients, over a range of drift. The report gains a chapter."
            st.button("Simulate this trial", on_click=lambda: state.offer.update(asked=like), help=hint)
    if not wanted:
        return None
    check_benefit(like, effect)
    drifts = drift_grid(min(like.drifts), max(like.drifts), _DRIFTS)
    design = like.replace(effects=[like.success.margin, effect], drifts=drifts)
    simulator = Simulator(design, patients_of(design, CohortFiles(taken, DesignDraft())), most_work=MOST_WORK)
    return DesignRun(Watch(Question(taken, simulator.checked(), run_profile).job(), "offer").last_estimate())
