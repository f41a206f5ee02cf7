"""Sensitivity: how fragile the verdict is."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from pages.ui import draw
from pages.ui.routing import check_first, run_page
from pages.ui.session import keep
from pages.ui.workspace import snapshot
from pswbpp_core.present import borrowing, comparison, fragility, verdict
from pswbpp_core.present.outcomes import presenter
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.section import Section

VIEWS: dict[str, Callable[[Presenter], list[Section]]] = {
    "Tipping point in borrowing": lambda view: [fragility.borrowing_section(view)],
    "Tipping point in bias": lambda view: [fragility.bias_section(view)],
    "Other methods": lambda view: [comparison.methods_section(view)],
    "Analysis choices": lambda view: [
        fragility.choices_section(view),
        *([borrowing.leave_out_section(view)] if len(view.result.sources) > 1 else []),
    ],
    "Conflict and model checks": lambda view: [
        fragility.conflict_section(view),
        *view.check_sections(patients=True),
        fragility.influence_section(view, patients=True),
    ],
}


def main() -> None:
    st.title("Sensitivity", anchor=False)
    if check_first():
        return
    view = presenter(snapshot().result())
    fragile = verdict.depends_on_borrowing(view)
    draw.box(f"{verdict.verdict_sentence(view)} {verdict.alone_sentence(view)}", "caution" if fragile else "plain")
    tabs = st.tabs(list(VIEWS), key="sensitivity_view", on_change="rerun")
    keep("sensitivity_view")
    for tab, (name, make) in zip(tabs, VIEWS.items(), strict=True):
        if tab.open:
            with tab:
                with st.spinner("Computing"):
                    sections = snapshot().remember(name, partial(make, view))
                for section in sections:
                    draw.section(section, titled=section.title != name)


run_page(main)
