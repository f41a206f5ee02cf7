"""The frame around every page: navigation, the sidebar, and what happens when a page cannot be drawn."""

import runpy
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path

import streamlit as st

from pages.ui import draw, session, warnings
from pages.ui.connection import forgetting_gone_widgets
from pages.ui.draft import NotReady
from pages.ui.faults import APOLOGY, log_fault
from pages.ui.settings import in_words
from pages.ui.sidebar import sidebar
from pages.ui.summaries import summary_in_words
from pages.ui.workspace import one_snapshot, snapshot
from pswbpp_core.errors import InputError

_PAGES = ("balance", "results", "sensitivity", "design", "report", "method")
_routed = ContextVar("routed", default="")  # the title of the page that is being drawn


def route() -> None:
    page = st.navigation(
        [
            st.Page("pages/data.py", title="Data", url_path="home", default=True),
            *(st.Page(f"pages/{name}.py", title=name.capitalize()) for name in _PAGES),
            # The default page lives at "/" alone, so "/data" needs an entry of its own.
            st.Page("pages/data.py", title="Data", visibility="hidden"),
        ]
    )
    st.set_page_config(f"{page.title} · PSW-BPP", "⚖️", "wide")
    token = _routed.set(page.title)
    try:
        page.run()
    finally:
        _routed.reset(token)


def run_page(main: Callable[[], None]) -> None:
    """Draws a page. An InputError becomes a message, never a traceback."""
    if not _routed.get():
        # A deep link on a cold server runs the page's file and skips app.py.
        runpy.run_path(str(Path(__file__).parents[2] / "app.py"), run_name="__main__")
        return
    with forgetting_gone_widgets():
        _draw(main)
    session.measure()


def _draw(main: Callable[[], None]) -> None:
    draw.styles()
    try:
        if session.attach():
            with one_snapshot():
                sidebar(_routed.get().lower())
                main()
    except InputError as error:
        explain(error)
    except Exception as error:
        log_fault(error)
        draw.box(APOLOGY, "error")


def check_first() -> bool:
    """Leads the page with the serious warnings that stand, and says whether any does."""
    taken = snapshot()
    return warnings.check_first(taken.notices(), taken.plan)


def explain(error: InputError, *, link: bool = True) -> None:
    """Says why there is no answer, with a link to the page where that can be mended."""
    words = in_words(error)
    draw.box(words or summary_in_words(error) or str(error), "plain" if isinstance(error, NotReady) else "error")
    page = "Results" if words else "Data"
    if link and page != _routed.get():
        st.page_link(f"pages/{page.lower()}.py", label=f"Go to the {page} page", icon=draw.NEXT)
