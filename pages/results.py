"""Results: the verdict, and how much of it is borrowed."""

from contextlib import suppress

import streamlit as st

from pages.ui import draw, warnings
from pages.ui.methods import method_fields
from pages.ui.routing import check_first, explain, run_page
from pages.ui.settings import measure_field, outcome_covariate_fields, success_fields
from pages.ui.workspace import Workspace, snapshot, workspace
from pswbpp_core.errors import InputError
from pswbpp_core.present import borrowing, verdict
from pswbpp_core.present.outcomes import presenter
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.priors import method_name
from pswbpp_core.present.study import analysis_sentence
from pswbpp_core.present.visits import completers_sections, visit_sections
from pswbpp_core.settings import dump_json

DRAWS, SEED = 10_000, 1


def main() -> None:
    st.title("Results", anchor=False)
    space = workspace()
    snapshot().require_files()
    answer = st.container(gap="xsmall")
    plot, rule = st.container(key="plot_and_rule").columns([3.4, 1], gap="medium")
    cautions, settings = st.container(), st.expander("Method settings")
    # Drawn before the fit, so that a setting that makes it fail can be undone.
    with rule, st.container(gap="xsmall"):
        measure_field(space.form, then=space.draft.reset_margin)
        success_fields(space.form, [st.container() for _ in range(3)])
    with settings:
        method_settings(space)
    with answer:
        try:
            if check_first():
                return
            view = presenter(snapshot().result())
        except InputError as error:
            explain(error)
            return
        headline(view)
    with plot:
        draw.chart(verdict.posterior_plot(view), "posterior")
    with cautions:
        warnings.others(view.result.warnings, view.plan)
        draw.note(
            f"Method: {method_name(view.plan.method)}. {analysis_sentence(view.fit.study, view.plan)} {verdict.RISK}"
        )
    details(space, view)


def method_settings(space: Workspace) -> None:
    taken, plan = snapshot(), None
    with suppress(InputError):  # the refusal takes the answer's place
        plan = taken.plan
    method_fields(space.form, files=len(taken.externals) + taken.one_file, plan=plan)
    outcome_covariate_fields(space)


def headline(view: Presenter) -> None:
    draw.box(verdict.verdict_sentence(view), "good" if view.result.success else "plain", large=True)
    if verdict.depends_on_borrowing(view):
        draw.box(verdict.alone_sentence(view), "caution", large=True)
    else:
        draw.lead(verdict.alone_sentence(view))
    if cautions := {notice.message for notice in view.result.warnings if notice.severity != "note"}:
        them = f"{len(cautions)} warnings" if len(cautions) > 1 else "warning"
        draw.box(f"Read the {them} under the plot before you rely on this.", "caution")
    draw.figures(verdict.headline_figures(view))


def details(space: Workspace, view: Presenter) -> None:
    # The success rule is what changes in a meeting, and these sections do not depend on it.
    sections = snapshot().remember(
        "results",
        lambda: [*visit_sections(view), *view.outcome_sections(), *borrowing.prior_sections(view)],
        ignoring={"success"},
    )
    for section in (*completers_sections(view), *sections):
        draw.section(section)
    draw.section(verdict.degrees_section(view))
    if len(view.result.sources) > 1:
        draw.section(borrowing.leave_out_section(view))
    draw.lead("", "Downloads")
    with st.container(horizontal=True):
        draw.download(
            "Result as JSON", space.on_click(lambda taken: dump_json(taken.result().to_dict())), "result.json"
        )
        if view.fit.weightings:
            draw.download_csv("Weights", space.on_click(lambda taken: taken.result().weights()), "weights")
        about = f"{DRAWS:,} independent draws, with seed {SEED}. No reported number depends on them."
        draw.download_csv(
            "Posterior draws", space.on_click(lambda taken: taken.result().draws(DRAWS, seed=SEED)), "draws", help=about
        )
    st.page_link("pages/sensitivity.py", label="Next: see how fragile the verdict is", icon=draw.NEXT)


run_page(main)
