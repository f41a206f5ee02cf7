"""The frame around every page: navigation, the sidebar, and what happens when a page cannot be drawn."""

import runpy
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path

import streamlit as st

from pages.ui import draw
from pages.ui.draft import NotReady
from pages.ui.faults import APOLOGY, log_fault
from pages.ui.workspace import workspace
from pswbpp_core.errors import InputError
from pswbpp_core.settings import dump_json

_PAGES = ("balance", "results", "sensitivity", "design", "report", "method")
_routed = ContextVar("routed", default=False)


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
    token = _routed.set(True)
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
    draw.styles()
    try:
        workspace().settle()
        _sidebar()
        main()
    except InputError as error:
        explain(error)
    except Exception as error:
        log_fault(error)
        draw.box(APOLOGY, "error")


def explain(error: InputError, *, link: bool = True) -> None:
    draw.box(str(error), "plain" if isinstance(error, NotReady) else "error")
    if link:
        st.page_link("pages/data.py", label="Go to the Data page", icon="👉")


def _sidebar() -> None:
    space = workspace()
    with st.sidebar:
        if space.example:
            draw.note(f"Synthetic example: {space.example}")
        elif space.trial:
            draw.note(f"Trial: {space.trial.name}")
        draw.download(
            "Download plan",
            lambda: dump_json(space.draft.saved()),
            "plan.json",
            help="Every choice made so far, and no data. Load it on the Data page, or pass it to pswbpp analyze.",
        )
