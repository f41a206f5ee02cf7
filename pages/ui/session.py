"""What a tab keeps, and how it gets that back after a reload or a lost connection."""

from collections.abc import Callable
from functools import cache
from threading import Lock
from typing import TypeVar, cast

import streamlit as st

from pages.ui import keys
from pages.ui.connection import StreamlitSession
from pages.ui.store import Store, Work
from pswbpp_core.cli.keeping import Keeping

T = TypeVar("T")

_WORK, _ASKED = "work", "keys_asked"
_WATCH_SECONDS = 300
_starting = Lock()


def kept(name: str, make: Callable[[], T]) -> T:
    """This tab's object of that name, which outlives a reload. `copy.deepcopy` must be able to copy it."""
    if name not in st.session_state:
        st.session_state[name] = make()
    keep(name)
    return cast(T, st.session_state[name])


def keep(key: str) -> None:
    """Lets the state of a widget that has been drawn, such as the open one of some tabs, outlive a reload."""
    if (work := current()) and key in st.session_state:
        work.things[key] = st.session_state[key]


def current() -> Work | None:
    """None where nothing is kept."""
    work: Work | None = st.session_state.get(_WORK)
    return work


def store() -> Store | None:
    """The server's one store, or None if the operator has turned keeping off."""
    with _starting:
        return _start_store()


@cache
def _start_store() -> Store | None:
    limits = Keeping.from_environment()
    if not limits.is_on:
        return None
    started = Store(limits.hours * 3600, limits.megabytes * 1e6)
    started.start_sweeping()
    return started


def attach() -> bool:
    """Joins this session to its tab's work. False until the browser has sent its keys, which reruns the page."""
    works = store()
    if works is None or not keys.in_browser():
        return True
    work = current()
    if work and not works.use(work):
        work = None
    # A page that was open before this session began sends its keys unasked.
    reconnected = _ASKED not in st.session_state
    st.session_state[_ASKED] = True
    with st.container(key="unseen"):
        sent = keys.exchange(received=work is not None)
        # Besides, a page with a timed fragment is the only kind that Streamlit runs again when its connection is back.
        st.fragment(_watch, run_every=min(_WATCH_SECONDS, max(works.idle_seconds / 2, 1)))(works)
    if work is None and (given := keys.read(sent)):
        work = works.claim(given, StreamlitSession(), reconnected=reconnected)
        st.session_state.update({**work.things, _WORK: work})
        st.rerun()
    return sent is not None or work is not None


def _watch(works: Store) -> None:
    """Takes work that has expired off the screen of a tab that was left open. This does not count as use."""
    work = current()
    if _ASKED not in st.session_state or (work and not works.holds(work)):
        st.rerun()


def measure() -> None:
    """Call it once a page is drawn, as the work may have grown."""
    if (work := current()) and (works := store()):
        works.changed(work)


def resume(left: Work) -> None:
    """Takes over what a closed tab left behind."""
    if (works := store()) and (work := current()):
        works.move(left, work)
        _start_again(work)


def clear() -> None:
    if (works := store()) and (work := current()):
        works.clear(work)
    _start_again(current())


def _start_again(work: Work | None) -> None:
    StreamlitSession().empty()
    if work:
        st.session_state.update({**work.things, _WORK: work, _ASKED: True})
