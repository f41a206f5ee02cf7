"""Design: what a trial gains and risks by borrowing, before it is run."""

import streamlit as st

from pages.ui import draw
from pages.ui.design_answers import Questions
from pages.ui.design_fields import in_labels, main_fields, more_fields
from pages.ui.design_state import DesignState, design_state
from pages.ui.draft import NotReady
from pages.ui.routing import run_page
from pswbpp_core.design.runner import Simulator
from pswbpp_core.errors import InputError
from pswbpp_core.present.design.report import DesignRun, design_report
from pswbpp_core.present.design.words import patients_paragraph, success_sentence
from pswbpp_core.present.paper import paper_section
from pswbpp_core.settings import dump_json

QUESTIONS = {
    "Power and type I error": Questions.profile,
    "Calibrate": Questions.calibration,
    "Sample size": Questions.size,
    "Assurance": Questions.assurance,
    "All cells": Questions.cells,
    "Compare": Questions.comparison,
}
PAPER = "The paper's study"
# While a simulation runs, Streamlit would show the last answer and its report, and a Stop that strands the page.
_STYLES = """<style>
.stApp:has(.st-key-design_running) :is(.st-key-design_answer, .st-key-design_downloads) [data-stale="true"],
.stApp:has(.st-key-design_running) [data-testid="stStatusWidget"] { display: none; }
.st-key-design_answer .psw-table { max-height: 34rem; overflow-y: auto; }
</style>"""


def main() -> None:
    state = design_state()
    st.html(_STYLES)
    title, downloads = st.columns([1, 2], vertical_alignment="center")
    title.title("Design", anchor=False)
    simulator: Simulator | InputError
    try:
        simulator = state.simulator()
    except InputError as error:
        simulator = error
    design = simulator.design if isinstance(simulator, Simulator) else None
    buttons = downloads.container(horizontal=True, horizontal_alignment="right", key="design_downloads")
    if design:
        with buttons:
            hint = "These settings, and no data. Load it here, or pass it to pswbpp simulate."
            draw.download("Download design", lambda: dump_json(design.to_dict()), "design.json", help=hint)
    with st.container(gap="xsmall"):
        main_fields(state, design)
    with st.container():
        more_fields(state, design)
    with st.container(key="design_answer"):
        tabs = st.tabs([*QUESTIONS, PAPER], key="design_question", on_change="rerun")
        for tab, name in zip(tabs, [*QUESTIONS, PAPER], strict=True):
            if tab.open:
                with tab:
                    answer(state, simulator, name)
    if isinstance(simulator, Simulator) and (run := state.run_of(simulator)):
        with buttons:
            report_button(run)


def answer(state: DesignState, simulator: Simulator | InputError, name: str) -> None:
    if name == PAPER:
        with st.spinner("Recomputing the paper's tables"):
            section = paper_section()
        draw.section(section, titled=False)
        return
    try:
        if isinstance(simulator, InputError):
            raise simulator
        QUESTIONS[name](Questions(state, simulator))
    except InputError as error:
        draw.box(in_labels(error), "plain" if isinstance(error, NotReady) else "error")
    else:
        design = simulator.design
        draw.note(f"{patients_paragraph(design, simulator.patients.description)} {success_sentence(design)}")


def report_button(run: DesignRun) -> None:
    hint = "Every answer that you have opened for this design, in one HTML file."
    draw.download("Download report", lambda: design_report(run), "design.html", help=hint)


run_page(main)
