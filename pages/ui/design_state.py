"""One tab's design, which its widgets edit and which outlives a reload. Nothing here is shared between users."""

import time
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, TypeVar
from uuid import uuid4

from pages.ui.design_cohort import starting_values
from pages.ui.design_draft import DesignDraft
from pages.ui.design_snapshot import DesignSnapshot
from pages.ui.fields import EDITING, Form
from pages.ui.session import kept
from pages.ui.snapshot import Snapshot
from pages.ui.workspace import Workspace
from pswbpp_core.design.spec import Design
from pswbpp_core.present.design.run import Main

T = TypeVar("T")

_EDIT_SECONDS = 0.5  # for an edit to be stored by its own thread
_Source = tuple[str, int] | None  # the name and size of the first file that a design starts from
# The Report page's offer to simulate the trial: `asked` is the design for which it was taken up.
_OFFER = {"effect": None, "scale": None, "asked": None, "added": True}


@dataclass(frozen=True)
class Pinned:
    draft: DesignDraft
    answer: Main


@dataclass
class DesignState:
    draft: DesignDraft = field(default_factory=DesignDraft)
    pinned: Pinned | None = None
    offer: dict[str, Any] = field(default_factory=lambda: dict(_OFFER))
    _source: _Source = None
    _earlier: dict[_Source, DesignDraft] = field(default_factory=dict)  # so that an example overwrites no design
    _edition: str = field(default_factory=lambda: uuid4().hex)

    @property
    def form(self) -> Form:
        return Form(self.draft.values, f"design.{self._edition}", self.draft.edited)

    def renew(self) -> None:
        """Gives the widgets new keys, so that the browser cannot send back what they held before."""
        self._edition = uuid4().hex

    def load(self, design: Design) -> None:
        with EDITING:
            self.draft.load(design)
            self.renew()

    def pin(self, draft: DesignDraft, answer: Main) -> None:
        self.pinned = Pinned(draft, answer)

    def is_pinned(self, answer: Main) -> bool:
        return self.pinned is not None and self.pinned.answer == answer

    def back_to_pinned(self) -> None:
        with EDITING:
            if self.pinned:
                self.draft = deepcopy(self.pinned.draft)
                self.renew()

    def snapshot(self, taken: Snapshot) -> DesignSnapshot:
        """The design as it is now, with what the files say wherever the user has chosen nothing."""
        start = starting_values(taken)
        with EDITING:
            self._turn_to(taken)
            self.draft.follow(start)
            return DesignSnapshot(deepcopy(self.draft), taken)

    def on_click(self, space: Workspace, make: Callable[[DesignSnapshot], T]) -> Callable[[], T]:
        """For a download. The click may be what ends an edit, and the file must hold that edit too."""

        def content() -> T:
            time.sleep(_EDIT_SECONDS)
            return make(self.snapshot(space.snapshot()))

        return content

    def _turn_to(self, taken: Snapshot) -> None:
        """Each set of files has a draft of its own, unless the draft was waiting for these."""
        first = next(filter(None, (*taken.externals, taken.trial)), None)
        source = (first.name, len(first.content)) if first else None
        if source == self._source:
            return
        before, was_waiting = self.draft, self.draft.from_cohort and self._source is None
        self._earlier[self._source] = deepcopy(before)
        if not (was_waiting and before.is_loaded):
            self.draft = self._earlier.pop(source) if source in self._earlier else _fresh(before)
        self._source = source
        self.renew()


def _fresh(before: DesignDraft) -> DesignDraft:
    """The power and the budget are the meeting's, whatever the files."""
    draft = DesignDraft()
    draft.values["power"] = before.values["power"]
    if before.values["max_type1"] is not None:
        draft.values["max_type1"] = before.values["max_type1"]
    return draft


def design_state() -> DesignState:
    return kept("design_state", DesignState)
