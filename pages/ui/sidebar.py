"""The sidebar: whose data are open, the saved plan, and the user's say over what the server keeps."""

import streamlit as st

from pages.ui import draw, session
from pages.ui.draft import Draft
from pages.ui.store import Loss, Store, Work
from pages.ui.workspace import Workspace, snapshot, workspace
from pswbpp_core.errors import count
from pswbpp_core.settings import SettingError, dump_json

_MOST_OFFERS = 3
_LOSSES = {
    Loss.EXPIRED: "Your earlier work was removed from the server, as it had not been used for {idle}.",
    Loss.CROWDED_OUT: "Your earlier work was removed from the server to make room: it had been idle the longest.",
    Loss.TOO_LARGE: "Your earlier work was larger than this server keeps, so it ended with your connection.",
    Loss.MOVED: "The work of this tab was resumed in another tab of this browser.",
    Loss.UNKNOWN: "The server holds no earlier work for this tab. It may have been restarted.",
}


def sidebar(page: str) -> None:
    space, works, work = workspace(), session.store(), session.current()
    if work:
        work.about, work.page = _about(space, work, page), page
        if work.about:
            work.loss = None
    with st.sidebar:
        if space.example:
            draw.note(f"Synthetic example: {space.example}")
        elif space.trial:
            draw.note(f"Trial: {space.trial.name}")
        _plan_button(space)
        _clear_button(works)
        if works and work:
            if works.is_too_large(work):
                draw.box("This work is larger than the server keeps. A reload may lose it.", "caution")
            if not work.about:
                _offers(works, work)
    with st.container():  # always drawn, so that the page keeps its place
        if works and work and work.loss:
            reason = _LOSSES[work.loss].format(idle=_duration(works.idle_seconds))
            draw.box(f"{reason} To go on here, upload your files and your saved plan again.", "caution")


def _about(space: Workspace, work: Work, page: str) -> str:
    """A few words on what the tab holds, or none if there is nothing to lose."""
    own = space.own or space
    if first := next(filter(None, own.uploads), None):
        return first.name
    if space.example:
        return space.example
    if own.draft.chosen:
        return "A plan without files"
    return "A design" if page == "design" or "design_state" in work.things else ""


def _plan_button(space: Workspace) -> None:
    hint = "Every choice made so far, and no patient's data. Load it on the Data page, or pass it to pswbpp analyze."
    refused = False
    try:
        Draft(snapshot().draft.saved())
    except SettingError:
        hint, refused = "A setting holds a value that is refused, so the plan would not open. Correct it first.", True
    plan = space.on_click(lambda taken: dump_json(taken.draft.saved()))
    draw.download("Download plan", plan, "plan.json", help=hint, disabled=refused, width="stretch")


def _clear_button(works: Store | None) -> None:
    with st.popover("Clear my data", width="stretch", key="clear_my_data", on_change="ignore"):
        if works:
            draw.note(
                f"Your files and choices stay in the server's memory for {_duration(works.idle_seconds)} after you "
                "last use them, and only this browser can reach them. Clearing removes those of this tab and of any "
                "tab that you have closed."
            )
        else:
            draw.note("Your files and choices stay in the server's memory until you reload or close this tab.")
        if st.button("Clear it now", type="primary"):
            session.clear()
            st.switch_page("pages/data.py")


def _offers(works: Store, work: Work) -> None:
    for left in works.left_behind(work)[:_MOST_OFFERS]:
        draw.note(f"Left in a closed tab, last used {_duration(works.clock() - left.last_used)} ago: {left.about}")
        # A button's key reaches the page, so it must not hold the tab's secret.
        if st.button("Resume", f"resume.{id(left)}", width="stretch"):
            page = left.page
            session.resume(left)
            st.switch_page(f"pages/{page}.py")


def _duration(seconds: float) -> str:
    if seconds >= 2 * 3600:
        return f"{round(seconds / 3600, 1):g} hours"
    if seconds >= 120:
        return count(round(seconds / 60), "minute")
    return count(round(seconds), "second")
