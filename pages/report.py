"""Report: one file for the reviewer."""

from collections.abc import Callable, Sequence

import streamlit as st

from pages.ui import draw
from pages.ui.design_offer import design_for_report
from pages.ui.routing import check_first, run_page
from pages.ui.workspace import Workspace, snapshot, workspace
from pswbpp_core.errors import quote
from pswbpp_core.present.methods import methods_paragraphs
from pswbpp_core.present.names import Names
from pswbpp_core.present.outcomes import presenter
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.report.analysis import UNTITLED, analysis_document, repeat_command
from pswbpp_core.present.report.document import Document
from pswbpp_core.present.report.formats import as_html, as_word
from pswbpp_core.present.section import Section


def main() -> None:
    st.title("Report", anchor=False)
    space = workspace()
    check_first()
    view = presenter(snapshot().result())
    draw.lead(
        "A one-page summary for clinicians, then all that a reviewer needs to judge and repeat the analysis. "
        "It comes as HTML or Word, prints to A4 and lists no patient."
    )
    files = st.container(horizontal=True)
    study_fields(space, view)
    design = design_for_report(snapshot())
    with files:
        downloads(space, design)
    with st.expander("Methods text, for an analysis plan"):
        st.code("\n\n".join(methods_paragraphs(view)), language=None, wrap_lines=True)
    with st.expander("The same analysis on the command line"):
        draw.note("With the plan downloaded beside the files, this gives the same numbers.")
        st.code(repeat_command(view.result), language=None, wrap_lines=True)


def study_fields(space: Workspace, view: Presenter) -> None:
    title, author = st.columns([2, 1])
    with title:
        space.form.line("Title of the study", "title", placeholder=UNTITLED)
    with author:
        space.form.line("Author", "author")
    space.form.text(
        "Why the external data are relevant",
        "rationale",
        placeholder="Their source and years, eligibility, standard of care, and how the outcome was measured.",
        help="Your own words. They go into the report and the plan.",
    )
    if not Names.of(view.plan).is_labelled(view.plan.outcome):
        draw.note(
            f"The report calls the outcome {quote(view.outcome)}. To give it your own label and unit, and each source "
            "a name, go to the Data page."
        )


def downloads(space: Workspace, design: Sequence[Section]) -> None:
    def content(drawn_as: Callable[[Document], bytes | str]) -> Callable[[], bytes | str]:
        return space.on_click(lambda taken: drawn_as(analysis_document(taken.result(), design)))

    about = "One HTML file, which works offline."
    draw.download("Download report", content(as_html), "report.html", type="primary", help=about)
    about = "The same report, with headings and tables that you can edit."
    draw.download("Download for Word", content(as_word), "report.docx", help=about)


run_page(main)
