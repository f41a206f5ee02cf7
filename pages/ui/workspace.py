"""One tab's files and choices, which its widgets edit. Nothing here is shared between users."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from copy import deepcopy
from dataclasses import dataclass, field
from typing import TypeVar
from uuid import uuid4

import streamlit as st

from pages.ui.draft import Draft
from pages.ui.fields import EDITING, Form
from pages.ui.guesses import guesses
from pages.ui.memo import Memo
from pages.ui.session import kept
from pages.ui.snapshot import Snapshot
from pages.ui.tables import Files
from pages.ui.upload import Upload
from pswbpp_core.data.cohorts import Study
from pswbpp_core.plan import Plan
from pswbpp_core.result import Result

T = TypeVar("T")

_EDIT_SECONDS = 0.5  # for an edit to be stored by its own thread, which starts at the same moment as a download
_of_this_run: ContextVar[Snapshot] = ContextVar("snapshot")


@dataclass
class Workspace(Files):
    trial: Upload | None = None
    externals: list[Upload] = field(default_factory=list)
    draft: Draft = field(default_factory=Draft)
    example: str | None = None  # its title, while an example is open
    own: "Workspace | None" = None  # the user's work, kept while an example is open
    joined: dict[str, Upload] = field(default_factory=dict)
    _memo: Memo = field(default_factory=Memo)
    _memo_of: tuple[Upload | None, ...] = ()
    _edition: str = field(default_factory=lambda: uuid4().hex)

    @property
    def form(self) -> Form:
        return Form(self.draft.values, self._edition, self.draft.chosen.add)

    def external_form(self, position: int) -> Form:
        self.draft.external(position)  # a new file has no settings yet
        return self.form.part("external").part(position)

    def renew(self) -> None:
        """Gives the widgets new keys, so that the browser cannot send back what they held before."""
        self._edition = uuid4().hex

    def snapshot(self) -> Snapshot:
        """The files and choices as they are now, with a guess for whatever the user has not chosen."""
        while True:
            before = self._copy()
            guessed = guesses(before)
            with EDITING:
                # Guessing reads the files, which takes time. A choice made meanwhile must not be overwritten.
                if _same(self, before):
                    self.draft.values.update(deepcopy(guessed))
                    self.draft.follow_outcome_type()
                    return self._copy()

    def on_click(self, make: Callable[[Snapshot], T]) -> Callable[[], T]:
        """For a download. The click may be what ends an edit, and the file must hold that edit too."""

        def content() -> T:
            edits_are_in = time.monotonic() + _EDIT_SECONDS
            while True:
                taken = self.snapshot()
                made = make(taken)
                time.sleep(max(edits_are_in - time.monotonic(), 0))
                with EDITING:
                    if _same(self, taken):
                        return made

        return content

    def _copy(self) -> Snapshot:
        with EDITING:
            if self._memo_of != self.uploads:  # so that nothing of a removed file stays in memory
                self._memo, self._memo_of = Memo(), self.uploads
            for position in range(len(self.externals) + self.one_file):
                self.draft.external(position)  # a new file has no settings yet
            return Snapshot(self.trial, tuple(self.externals), dict(self.joined), deepcopy(self.draft), self._memo)

    def settle(self) -> None:
        self.snapshot()

    def plan(self) -> Plan:
        return self.snapshot().plan

    def study(self) -> Study:
        return self.snapshot().study()

    def result(self) -> Result:
        return self.snapshot().result()


def _same(one: Files, other: Files) -> bool:
    return (one.uploads, one.draft.values, one.draft.chosen) == (other.uploads, other.draft.values, other.draft.chosen)


def workspace() -> Workspace:
    """For widgets and their callbacks. Compute from `snapshot()`."""
    return kept("workspace", Workspace)


def snapshot() -> Snapshot:
    """The one snapshot that this run of the page works from. A callback runs before it, and gets one of its own."""
    return _of_this_run.get(None) or workspace().snapshot()


@contextmanager
def one_snapshot() -> Iterator[None]:
    token = _of_this_run.set(workspace().snapshot())
    try:
        yield
    finally:
        _of_this_run.reset(token)


def switch_to(space: Workspace) -> None:
    space.renew()
    st.session_state["workspace"] = space
