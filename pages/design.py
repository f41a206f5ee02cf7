"""Design: if we accept this much risk, how many patients does borrowing save?"""

import streamlit as st

from pages.ui import draw, session
from pages.ui.design_answers import check_first, main_answer
from pages.ui.design_fields import in_labels, main_fields
from pages.ui.design_more import more_fields
from pages.ui.design_progress import STYLES, Watch
from pages.ui.design_questions import QUESTIONS, Questions
from pages.ui.design_snapshot import DesignSnapshot
from pages.ui.design_state import DesignState, design_state
from pages.ui.draft import NotReady
from pages.ui.routing import run_page
from pages.ui.workspace import snapshot, workspace
from pswbpp_core.design.spec import Design
from pswbpp_core.errors import InputError
from pswbpp_core.present.design.run import Main
from pswbpp_core.present.paper import paper_section
from pswbpp_core.settings import dump_json

PAPER = "The paper's study"
# Until a simulation ends, Streamlit would go on showing the earlier settings' answer, and fields that are gone.
_STYLES = f"""<style>{STYLES}
.stApp:has(.st-key-simulating_main) :is(.st-key-design_answer, .st-key-design_questions) [data-stale="true"] {{
  visibility: hidden; transition: visibility 0s .2s !important;
}}
.stApp:has(.st-key-simulating_main [data-stale="false"]) .st-key-design_fields [data-stale="true"] {{ display: none; }}
.st-key-design_five > div {{ flex: 1 1 9.5rem !important; }}
.st-key-design_five > div:first-child {{ flex-basis: 11rem !important; }}
.st-key-design_patients > div:has(.stMultiSelect):not([width$="px"]) {{ flex: 1 1 17rem !important; }}
.st-key-design_questions .psw-table {{ max-height: 34rem; overflow-y: auto; }}
</style>"""


def main() -> None:
    state = design_state()
    asked = state.snapshot(snapshot())
    st.html(_STYLES)
    try:
        design = asked.simulator.design
    except InputError:
        design = None  # the refusal takes the answer's place
    heading(state, design)
    with st.container(gap="xsmall", key="design_fields"):
        direction = main_fields(state, design)
        more_fields(state, design, direction)
    with st.container(key="design_answer"):
        questions = answer(state, asked)
    with st.container(key="design_questions"):
        further(questions)
    for watch in questions.watches if questions else ():
        watch.follow()


def heading(state: DesignState, design: Design | None) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Design", anchor=False)
        hint = "Give the size and see the power, in place of giving the power and finding the size."
        state.form.check("Fix the size", "fixed_size", help=hint)
        saved = state.on_click(workspace(), lambda now: dump_json(now.simulator.design.to_dict()))
        hint = "These settings, and no data. Load it here, or pass it to pswbpp simulate."
        draw.download("Download design", saved, "design.json", help=hint, disabled=design is None)


def answer(state: DesignState, asked: DesignSnapshot) -> Questions | None:
    try:
        if check_first(asked):
            return None
        watch = Watch(asked.main().job(), "main")
        found = watch.estimate()
    except InputError as error:
        refuse(error)
        return None
    assert isinstance(found, Main)
    main_answer(state, asked, found, is_final=watch.is_final)
    return Questions(state, asked, found, watch.is_final, [watch])


def further(questions: Questions | None) -> None:
    names = [*QUESTIONS, PAPER]
    tabs = st.tabs(names, key="design_question", on_change="rerun")
    session.keep("design_question")
    tab, name = next((tab, name) for tab, name in zip(tabs, names, strict=True) if tab.open)
    with tab:
        if name == PAPER:
            with st.spinner("Recomputing the paper's tables"):
                section = paper_section()
            draw.section(section, titled=False)
        elif questions is None:
            draw.note("This follows once there is an answer above.")
        else:
            try:
                QUESTIONS[name](questions)
            except InputError as error:
                refuse(error)


def refuse(error: InputError) -> None:
    draw.box(in_labels(error), "plain" if isinstance(error, NotReady) else "error")


run_page(main)
