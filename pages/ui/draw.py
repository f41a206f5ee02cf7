"""Putting text, figures and tables on a page. Users' text goes through escaped HTML, never Markdown."""

import mimetypes
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from pages.ui.faults import APOLOGY, log_fault
from pswbpp_core.errors import InputError, Notice, count
from pswbpp_core.present.export import csv_bytes
from pswbpp_core.present.report.document import templates
from pswbpp_core.present.section import Block, Code, Section, SideBySide, Table
from pswbpp_core.present.style import PLOT_CONFIG

_parts: Any = templates.get_template("parts.html").module
_PAGE_CSS = """
[data-testid="stMainBlockContainer"] { padding: 2.6rem 2.6rem 4rem; max-width: 84rem; }
[data-testid="stTabs"] [role="tablist"] { flex-wrap: wrap; row-gap: 0; }
[class*="st-key-grid_"] {
  display: grid; grid-template-columns: repeat(auto-fill, minmax(max(14rem, 22%), 1fr)); gap: .6rem 1rem;
}
@media (max-width: 1000px) {
  [data-testid="stMainBlockContainer"] { padding-inline: 1.2rem; }
  [data-testid="stSidebar"][data-collapsed="false"] { width: 13.5rem !important; min-width: 13.5rem !important; }
  [data-testid="stColumn"]:has(.stSelectbox, .stMultiSelect) { min-width: 11rem; }
  [data-testid="stColumn"]:has(.stPlotlyChart) { min-width: 19rem; }
  .psw-table :is(th, td) { padding-inline: .35em !important; }
  .st-key-plot_and_rule [data-testid="stColumn"] { min-width: 11rem !important; }
  .st-key-plot_and_rule [data-testid="stHorizontalBlock"] { flex-wrap: nowrap; gap: 1rem; }
}
[data-testid="stHeader"] { background: none; pointer-events: none; }
[data-testid="stHeader"] button { pointer-events: auto; }
.js-plotly-plot :is(.xtick text, .ytick text, .xtitle, .ytitle, .bars text, .textpoint text) {
  fill: currentColor !important; fill-opacity: .85 !important; opacity: 1 !important;
}
:is(label, summary, button) code { font: inherit !important; color: inherit !important;
  background: none !important; padding: 0 !important; }
[data-testid="stLayoutWrapper"]:has(> .st-key-unseen) { display: none; }
h1 { padding: 0 0 .5rem !important; }
h3.psw-title { font-size: 1.3rem; font-weight: 600; margin: .7rem 0 .2rem; padding: 0; overflow-wrap: anywhere; }
/* An answer to earlier settings goes if the new one is slow to come, or if the browser itself refuses an entry. */
[data-stale="true"]:has(.psw-box, .psw-lead, .psw-figures, .psw-table, .js-plotly-plot, pre) {
  visibility: hidden; transition: visibility 0s .4s !important;
}
[class*="st-key-table-"][data-stale="true"] { visibility: hidden; transition: visibility 0s .4s !important; }
.stApp:has([data-testid="stNumberInput"] input[aria-invalid="true"])
  :is(.psw-box, .psw-lead, .psw-figures, .psw-table, .js-plotly-plot, .stDownloadButton) { visibility: hidden; }
"""
_WARNINGS_IN_SIGHT = 3
NEXT = ":material/arrow_forward:"  # the icon of a link to another page


def styles() -> None:
    st.html(f"<style>{templates.get_template('parts.css').render()}{_PAGE_CSS}</style>")


def literal(name: object) -> str:
    """Users' text for a label that Streamlit reads as Markdown: a code span that nothing in it can end."""
    line = " ".join(str(name).split())
    fence = "`" * (1 + max(map(len, re.findall("`+", line)), default=0))
    return f"{fence} {line} {fence}"


def box(text: str, tone: str, *, large: bool = False) -> None:
    """`tone` is "good", "plain", "caution" or "error"."""
    st.html(_parts.box(text, tone, large))


def lead(text: str, title: str = "") -> None:
    st.html(_parts.lead(text, title))


def note(text: str) -> None:
    st.html(_parts.paragraph(text, "note"))


def figures(items: Sequence[tuple[str, str, str]]) -> None:
    """A row of headline numbers, each a label, a value and small print."""
    st.html(_parts.figures(items))


def chart(figure: go.Figure, key: str) -> None:
    st.plotly_chart(figure, key=f"chart.{key}", config=PLOT_CONFIG, height=figure.layout.height)


def table(content: Table, key: str = "") -> None:
    frame = content.shown if content.data is None else content.data
    with st.container(gap=None, horizontal_alignment="right"):
        st.html(_parts.table(content.shown))
        download_csv("Download table", lambda: frame, content.name, key=f"table.{key}.{content.name}", type="tertiary")


def download(label: str, content: Callable[[], bytes | str], file_name: str, **options: Any) -> None:
    """`content` runs on the click, with no session state: close over what it needs."""

    def guarded() -> bytes | str:
        try:
            return content()
        except InputError:
            raise  # the click ended an edit that is refused, and the page says why
        except Exception as error:
            log_fault(error)
            raise RuntimeError(APOLOGY) from None

    mime = mimetypes.guess_type(file_name)[0]
    st.download_button(label, guarded, file_name, mime, on_click="ignore", icon=":material/download:", **options)


def download_csv(label: str, frame: Callable[[], pd.DataFrame], name: str, **options: Any) -> None:
    download(label, lambda: csv_bytes(frame()), f"{name}.csv", **options)


def warnings(notices: Iterable[Notice]) -> None:
    messages = list(dict.fromkeys(notice.message for notice in notices))
    shown = len(messages) if len(messages) <= _WARNINGS_IN_SIGHT + 1 else _WARNINGS_IN_SIGHT
    for message in messages[:shown]:
        box(message, "caution")
    if messages[shown:]:
        with st.expander(count(len(messages) - shown, "more warning"), icon="⚠️"):
            for message in messages[shown:]:
                box(message, "caution")


def section(content: Section, *, titled: bool = True, key: str = "") -> None:
    """`key` tells apart two sections of one page that share a title."""
    if content.lead or (titled and content.title):
        lead(content.lead, content.title if titled else "")
    for place, each in enumerate(content.blocks):
        _block(each, f"{key}.{content.title}.{place}")


def _block(content: Block, key: str) -> None:
    match content:
        case str():
            note(content)
        case Table():
            table(content, key)
        case Code():
            st.code(content.text, language=None, wrap_lines=True)
        case Notice():
            box(content.message, "error" if content.severity == "serious" else "caution")
        case SideBySide():
            for place, column in enumerate(st.columns(len(content.figures))):
                with column:
                    chart(content.figures[place], f"{key}.{place}")
        case _:
            chart(content, key)
