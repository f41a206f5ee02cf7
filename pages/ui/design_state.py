"""One user's design, its patients, and the answers that belong to it. Nothing here is shared between sessions."""

from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

import numpy as np
import streamlit as st

from pages.ui.design_cohort import CohortFiles
from pages.ui.design_draft import DesignDraft
from pages.ui.fields import Form
from pages.ui.upload import Memo
from pages.ui.workspace import workspace
from pswbpp_core.design.assumed import Assumed
from pswbpp_core.design.patients import Patients
from pswbpp_core.design.profile import DriftProfile
from pswbpp_core.design.resampled import Resampled
from pswbpp_core.design.runner import Simulator
from pswbpp_core.design.spec import MOST_CELLS, Design
from pswbpp_core.design.suggest import suggested_effect, suggested_reach
from pswbpp_core.present.design.report import DesignRun
from pswbpp_core.settings import SettingError

MOST_WORK = 250_000.0  # of one simulation: under a minute on one core


def _questions() -> dict[str, Any]:
    blank = dict.fromkeys(("held_low", "held_high", "allocation", "threshold", "prior_effect", "prior_sd"))
    return {"alpha": 0.025, "power": 0.8, "drift": 0.0, **blank}


@dataclass
class DesignState:
    draft: DesignDraft = field(default_factory=DesignDraft)
    questions: dict[str, Any] = field(default_factory=_questions)
    run: DesignRun | None = None
    pinned: DriftProfile | None = None
    stopped: object = None  # the inputs of the question that the user stopped
    memo: Memo = field(default_factory=Memo)
    _edition: str = field(default_factory=lambda: uuid4().hex)

    @property
    def form(self) -> Form:
        return Form(self.draft.values, f"design.{self._edition}", self._edited)

    @property
    def question_form(self) -> Form:
        return Form(self.questions, f"questions.{self._edition}")

    @property
    def cohort(self) -> CohortFiles:
        return CohortFiles(workspace(), self.draft, self.memo)

    def renew(self) -> None:
        """Gives the widgets new keys, so that the browser cannot send back what they held before."""
        self._edition = uuid4().hex

    def load(self, design: Design) -> None:
        if design.measure != self.draft.values["measure"]:
            self._new_scale()
        self.draft.load(design)
        self.renew()

    def _edited(self, key: str) -> None:
        values = self.draft.values
        chosen = key == "patients" and self.draft.from_cohort
        if chosen and (kind := self.cohort.outcome_type()) != values["outcome_type"]:
            values["outcome_type"], key = kind, "outcome_type"
        self.draft.edited(key)
        if key in ("outcome_type", "measure"):
            self._new_scale()

    def _new_scale(self) -> None:
        self.questions.update(held_low=None, held_high=None, prior_effect=None, prior_sd=None, drift=0.0)

    def run_of(self, simulator: Simulator) -> DesignRun | None:
        """The latest run, if it is this design's."""
        wanted = simulator.design, simulator.patients.description
        return self.run if self.run and (self.run.design, self.run.patients) == wanted else None

    def simulator(self) -> Simulator:
        """The design on screen. Raises InputError if it is impossible."""
        outline = self.draft.outline(self.cohort.settings() if self.draft.from_cohort else None)
        patients, values = self._patients(outline), self.draft.values
        if (effect := values["effect"]) is None:
            # It stays put until its scale changes, so that one design compares with the next.
            column = outline.cohort and (outline.plan.outcome, patients.description.files)
            scale = outline.measure, outline.success.direction, outline.success.margin, column
            effect = self.memo("effect", scale, lambda: suggested_effect(outline, patients))
        more = outline.replace(effects=values["more_effects"]).effects if values["more_effects"] else ()
        effects = list(dict.fromkeys([outline.success.margin, effect, *more]))
        design = outline.replace(effects=effects, drifts=values["drifts"] or self._drifts(outline, patients, effects))
        return Simulator(design, patients, most_work=MOST_WORK).checked()

    def _patients(self, outline: Design) -> Patients:
        if outline.cohort is None:
            return Assumed(outline)
        study = self.cohort.study(outline.plan)
        inputs = id(study), outline.model_dump_json(include={"measure", "method", "population", "cohort"})
        # The study is kept beside its patients, so that its id stays its own.
        return self.memo("patients", inputs, lambda: (Resampled(outline, study), study))[0]

    def _drifts(self, outline: Design, patients: Patients, effects: list[float]) -> list[float]:
        values, reach = self.draft.values, suggested_reach(outline, patients, effects, 4)
        low = -reach if values["drift_low"] is None else values["drift_low"]
        high = reach if values["drift_high"] is None else values["drift_high"]
        if low > high:
            raise SettingError("drifts", "The lowest drift is above the highest.")
        if not 1 + (low < high) <= values["drift_points"] <= MOST_CELLS:
            raise SettingError("drifts", f"A range takes from 2 to {MOST_CELLS:,} drifts.")
        # No drift is the case that everyone asks about first.
        grid = np.linspace(low, high, values["drift_points"])
        grid[np.abs(grid) < 1e-9 * (high - low)] = 0.0
        return sorted({float(f"{each:.10g}") for each in grid} | ({0.0} if low < 0 < high else set()))


def design_state() -> DesignState:
    if "design_state" not in st.session_state:
        st.session_state["design_state"] = DesignState()
    state: DesignState = st.session_state["design_state"]
    return state


def latest_run() -> DesignRun | None:
    """The session's last design that has an answer."""
    return design_state().run
