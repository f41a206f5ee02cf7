"""Warnings on a page: the serious ones first, each with its way out, then cautions, with notes folded away."""

import re
from collections.abc import Iterable
from typing import Any

import streamlit as st

from pages.ui import draw
from pages.ui.workspace import workspace
from pswbpp_core.errors import Fix, Notice, count, fingerprint
from pswbpp_core.plan import Plan
from pswbpp_core.present.warnings import Sorted, check_first_headline, review_sentence

_CAUTIONS_IN_SIGHT = 3
_KEY_HINT = re.compile(r' \((plan key|read option) "\w+"[^()]*\)')


def check_first(notices: Iterable[Notice], plan: Plan) -> bool:
    """Leads a page with the serious warnings that stand, and says whether any does. Call it once on a page."""
    standing = Sorted.of(notices, plan).standing
    if not standing:
        return False
    with st.container(border=True, gap="small", key="check-first"):
        draw.box(check_first_headline(standing), "error", large=True)
        for place, notice in enumerate(standing):
            _serious(notice, f"warning.{place}.{notice.finding}")
    return True


def others(notices: Iterable[Notice], plan: Plan | None = None, *, key: str = "") -> None:
    """All that `check_first` leaves. Without a plan nothing can be reviewed, so serious warnings are shown too."""
    groups = Sorted.of(notices, plan)
    if plan is None:
        for notice in groups.standing:
            draw.box(_words(notice), "error")
    for place, (notice, reason) in enumerate(groups.reviewed):
        draw.box(f"{_words(notice)} {review_sentence(reason)}", "caution")
        st.button("Withdraw the review", f"withdraw.{key}.{place}", on_click=_withdraw, args=(notice,), type="tertiary")
    cautions = list({notice.message: notice for notice in groups.cautions}.values())
    cautions.sort(key=lambda notice: notice.fix is None)  # a button is not to be folded away
    # Folding a single one away would save no room.
    shown = len(cautions) if len(cautions) <= _CAUTIONS_IN_SIGHT + 1 else _CAUTIONS_IN_SIGHT
    for notice in cautions[:shown]:
        _caution(notice, key)
    if cautions[shown:]:
        with st.expander(count(len(cautions) - shown, "more warning"), icon="⚠️"):
            for notice in cautions[shown:]:
                _caution(notice, key)
    if groups.notes:
        with st.expander(count(len(groups.notes), "note")):
            for notice in groups.notes:
                draw.note(_words(notice))


def _words(notice: Notice) -> str:
    """Without the settings' keys, which are for those who write a plan by hand."""
    return _KEY_HINT.sub("", notice.message)


def _caution(notice: Notice, key: str) -> None:
    draw.box(_words(notice), "caution")
    if notice.fix:
        st.button(
            draw.literal(notice.fix.label),
            f"fix.{key}.{fingerprint(notice.message)}",
            on_click=mend,
            args=(notice.fix,),
        )


def _serious(notice: Notice, key: str) -> None:
    draw.lead(_words(notice))
    with st.container(horizontal=True):
        if notice.fix:
            st.button(draw.literal(notice.fix.label), f"{key}.fix", on_click=mend, args=(notice.fix,), type="primary")
        with st.popover("Mark as reviewed", key=f"{key}.open"), st.form(f"{key}.review", border=False):
            st.text_input(
                "Why is this right as it is?",
                key=f"{key}.reason",
                help="The reason is saved in the plan and printed in the report.",
            )
            if st.form_submit_button("Save the review", on_click=_review, args=(notice, f"{key}.reason")):
                draw.box("A review needs a reason.", "error")  # with one, this warning is no longer drawn


def mend(fix: Fix) -> None:
    """Puts a remedy into the settings, and has the controls show it."""
    space = workspace()
    for key, *rest in fix.changes:
        if key == "external":
            space.draft.external(int(rest[0]))  # a file without settings has no entry yet
        space.draft.chosen.add(str(key))
    fix.put(space.draft.values)
    space.renew()


def _review(notice: Notice, state: str) -> None:
    if reason := st.session_state[state].strip():
        _withdraw(notice)
        workspace().draft.values["reviewed"].append(notice.review(reason))


def _withdraw(notice: Notice) -> None:
    values = workspace().draft.values
    kept: list[dict[str, Any]] = [each for each in values["reviewed"] if each != notice.review(each["reason"])]
    values["reviewed"] = kept
