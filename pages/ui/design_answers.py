"""The Design page's answer, and what can be done with it."""

from collections.abc import Callable

import streamlit as st

from pages.ui import draw, warnings
from pages.ui.design_cohort import like_trial
from pages.ui.design_snapshot import DesignSnapshot
from pages.ui.design_state import DesignState
from pages.ui.fields import EDITING
from pages.ui.workspace import workspace
from pswbpp_core.checks import about_plan
from pswbpp_core.design.profile import DriftProfile
from pswbpp_core.design.spec import Design
from pswbpp_core.errors import InputError, Notice, listing
from pswbpp_core.present import numbers
from pswbpp_core.present.design import drift, headline, words
from pswbpp_core.present.design.report import design_document
from pswbpp_core.present.design.run import DesignRun, Main
from pswbpp_core.present.report.document import Document
from pswbpp_core.present.report.formats import as_html, as_word
from pswbpp_core.present.section import Section
from pswbpp_core.settings import dump_json

_USED = "design_used"


def check_first(asked: DesignSnapshot) -> bool:
    """Leads with the serious warnings about the design's files, and says whether any stands."""
    simulator = asked.simulator
    notices: list[Notice] = []
    if asked.draft.from_data and _loaded_trial(asked):
        notices += asked.taken.notices()
    notices += asked.simulator.patients.description.notices
    return warnings.check_first([*notices, *about_plan(simulator.design.plan)], simulator.design.plan)


def main_answer(state: DesignState, asked: DesignSnapshot, answer: Main, *, is_final: bool) -> None:
    """The sentence and its numbers, the buttons, then the picture and the table."""
    with st.container(gap="xsmall"):
        if isinstance(answer, DriftProfile):
            section = drift.profile_section(answer)
            draw.box(section.lead, "plain")
            draw.figures(drift.profile_figures(answer))
            rest = section.blocks
        else:
            draw.box(headline.answer_sentence(answer), "plain", large=True)
            for sentence in headline.limit_sentences(answer):
                draw.box(sentence, "caution")
            draw.figures(headline.headline_figures(answer))
            for sentence in headline.fairness_sentences(answer):
                draw.lead(sentence)
            draw.note(" ".join(headline.detail_sentences(answer)))
            rest = [headline.picture(answer), *headline.table_and_note(answer)]
        if start := _start_sentence(asked):
            draw.note(start)
    _buttons(state, asked, answer, is_final)
    warnings.others(DesignRun(answer).warnings, answer.design.plan, key="design")
    draw.section(Section("", "", rest), key="main")


def _loaded_trial(asked: DesignSnapshot) -> Design | None:
    try:
        return like_trial(asked.taken)
    except InputError:
        return None


def _start_sentence(asked: DesignSnapshot) -> str:
    """What came from the user's own data."""
    if not asked.draft.from_data:
        return ""
    values, patients = asked.draft.values, asked.simulator.patients.description
    sentences = []
    if patients.files:
        sentences.append(
            f"The {words.external_words(patients)} and their covariates come from "
            f"{listing(origin.name for origin in patients.files)}. Files and filters are on the Data page."
        )
    if (trial := _loaded_trial(asked)) and not values["fixed_size"]:
        sentences.append(
            f"The loaded trial has {trial.n_treated:,} treated patients and {trial.n_control:,} controls: fix the "
            "size to see what borrowing gains there."
        )
    if values["effect"] is None:
        which_way = "Enter" if asked.draft.from_plan else "Check which way is better, and enter"
        sentences.append(f"The effect is only a place to start. {which_way} the smallest one that matters to patients.")
    return " ".join(sentences)


def _buttons(state: DesignState, asked: DesignSnapshot, answer: Main, is_final: bool) -> None:
    space, trial = workspace(), _loaded_trial(asked)

    def report(drawn_as: Callable[[Document], bytes | str]) -> Callable[[], bytes | str]:
        return state.on_click(space, lambda now: drawn_as(design_document(now.run(now.final_answer()))))

    fits = trial is None or trial.outcome_type == answer.design.outcome_type
    with st.container(horizontal=True, gap="xsmall"):
        st.button(
            "Use in the analysis",
            on_click=_use,
            args=(state, answer, trial),
            type="primary",
            disabled=not (is_final and fits),
            help="Sets the plan's method and threshold." if fits else "The loaded trial has another type of outcome.",
        )
        hint = "This answer, a paragraph for the protocol, and each further question that you have opened."
        draw.download("Download report", report(as_html), "design.html", help=hint, disabled=not is_final)
        draw.download("Download for Word", report(as_word), "design.docx", help=hint, disabled=not is_final)
        if not isinstance(answer, DriftProfile):
            found = state.on_click(space, lambda now: dump_json(now.final_answer().design.to_dict()))
            hint = "The design of the trial that borrows, with the size and the setting that were found."
            draw.download("Download this trial", found, "tuned_design.json", help=hint, disabled=not is_final)
    used, messages = st.session_state.get(_USED, (None, []))
    if used is answer and space.draft.values["method"] == answer.design.method.to_dict():
        for message in messages:
            draw.box(*message)


def _use(state: DesignState, answer: Main, trial: Design | None) -> None:
    design, space = answer.design, workspace()
    with EDITING:
        plan = space.draft.values
        plan["method"] = design.method.to_dict()
        plan["success"]["threshold"] = design.success.threshold
        if not design.method.traits.adjusts:
            plan["outcome_covariates"] = None
        space.draft.chosen.add("method")
        space.renew()
        state.draft.chosen.add("method")  # or the design would follow the plan, and be simulated again
    dial = None if isinstance(answer, DriftProfile) else answer.dial
    done = (
        f"The analysis now uses {words.method_words(design.method, dial)}, and a threshold of "
        f"{numbers.percent(design.success.threshold)}."
    )
    st.session_state[_USED] = answer, [(done, "good"), *((each, "caution") for each in _cautions(design, trial))]


def _cautions(design: Design, trial: Design | None) -> list[str]:
    """How the analysis differs from the trial that the method was set for."""
    rule = design.success
    wanted = f"{rule.direction} is better, with a margin of {numbers.plain(rule.margin)}"
    if trial is None:
        return [f"Once the trial is loaded, check on the Results page that {wanted}."]
    cautions = []
    if (trial.n_treated, trial.n_control) != (design.n_treated, design.n_control):
        cautions.append(
            f"This design has {design.n_treated:,} treated patients and {design.n_control:,} controls, and the loaded "
            f"trial has {trial.n_treated:,} and {trial.n_control:,}. Its type I error may differ: fix the size above "
            "to tune the method for that trial."
        )
    if (trial.measure, trial.success.direction, trial.success.margin) != (design.measure, rule.direction, rule.margin):
        cautions.append(
            f"The plan asks another question. Here the {words.measure_name(design)} is tested, and {wanted}."
        )
    return [*cautions, "The type I error holds only if the method was chosen before the trial's outcomes were seen."]
