"""Sensitivity: how fragile the verdict is."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from pages.ui import draw
from pages.ui.routing import check_first, run_page
from pages.ui.session import keep
from pages.ui.workspace import snapshot
from pswbpp_core.present import borrowing, comparison, fragility, tipping, verdict
from pswbpp_core.present.outcomes import presenter
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.section import Section
from pswbpp_core.present.visits import dropout_tipping_sections

_DROPOUTS = "Tipping point in dropouts"
VIEWS: dict[str, Callable[[Presenter], list[Section]]] = {
    "Tipping point in borrowing": lambda view: [tipping.borrowing_section(view)],
    "Tipping point in bias": lambda view: [tipping.bias_section(view)],
    _DROPOUTS: dropout_tipping_sections,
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
    views = {name: make for name, make in VIEWS.items() if name != _DROPOUTS or view.plan.visits}
    tabs = st.tabs(list(views), key="sensitivity_view", on_change="rerun")
    keep("sensitivity_view")
    for tab, (name, make) in zip(tabs, views.items(), strict=True):
        if tab.open:
            with tab:
                with st.spinner("Computing"):
                    sections = snapshot().remember(name, partial(make, view))
                for section in sections:
                    draw.section(section, titled=section.title != name)


run_page(main)
