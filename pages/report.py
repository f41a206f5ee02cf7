"""Report: one file for the reviewer."""

import streamlit as st

from pages.ui import draw
from pages.ui.design_state import latest_run
from pages.ui.routing import check_first, run_page
from pages.ui.workspace import snapshot, workspace
from pswbpp_core.plan import Plan
from pswbpp_core.present.design.report import DesignRun, design_section
from pswbpp_core.present.design.words import patients_paragraph
from pswbpp_core.present.methods import methods_paragraph
from pswbpp_core.present.outcomes import presenter
from pswbpp_core.present.report.analysis import analysis_report, repeat_command


def main() -> None:
    st.title("Report", anchor=False)
    space = workspace()
    check_first()
    result = snapshot().result()
    draw.lead(
        "One HTML file holds a one-page summary for clinicians, then everything that a reviewer needs to judge and "
        "repeat the analysis. It prints to A4, works offline and lists no patient."
    )
    space.form.text(
        "Why the external data are relevant",
        "rationale",
        placeholder="Their source and years, eligibility, standard of care, and how the outcome was measured.",
        help="Your own words. They go into the report and the plan.",
    )
    run = chosen_design(result.plan)
    draw.download(
        "Download report",
        space.on_click(lambda taken: analysis_report(taken.result(), design_section(run) if run else None)),
        "report.html",
        type="primary",
    )
    draw.lead("Written from the settings in use, and ready for an analysis plan.", "Methods")
    st.code(methods_paragraph(presenter(result)), language=None, wrap_lines=True)
    draw.lead("With the plan downloaded beside the files, this gives the same numbers.", "On the command line")
    st.code(repeat_command(result), language=None, wrap_lines=True)


def chosen_design(plan: Plan) -> DesignRun | None:
    run = latest_run()
    if run is None or run.design.outcome_type != plan.outcome_type:
        draw.note("To add operating characteristics, run a design for this type of outcome on the Design page.")
        return None
    label = "Add the operating characteristics of the latest design"
    added = st.checkbox(label, True, "add_design", persist_state="session")
    draw.note(f"Check that it describes this trial. {patients_paragraph(run.design, run.patients)}")
    return run if added else None


run_page(main)
