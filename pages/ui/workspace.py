"""One user's files and choices, and the analysis that belongs to them. Nothing here is shared between sessions."""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any
from uuid import uuid4

import streamlit as st

from pages.ui.draft import Draft, NotReady
from pages.ui.fields import Form
from pages.ui.upload import Memo, Upload
from pswbpp_core.data.cohorts import Study, prepare
from pswbpp_core.data.suggest import GUESSED, Columns, guess_roles
from pswbpp_core.data.table import Table
from pswbpp_core.fit import Fit
from pswbpp_core.plan import Plan
from pswbpp_core.result import Result, result_of
from pswbpp_core.weighting.balance import Weighting
from pswbpp_core.weighting.propensity import fit_propensity

# The plan's keys that first matter at each later step. A change reruns that step and those after it.
_AFTER_FIT = {"success", "level", "rationale"}
_AFTER_PROPENSITY = _AFTER_FIT | {"method", "measure"}
_AFTER_STUDY = _AFTER_PROPENSITY | {"propensity_terms"}


@dataclass
class Workspace:
    trial: Upload | None = None
    externals: list[Upload] = field(default_factory=list)
    draft: Draft = field(default_factory=Draft)
    example: str | None = None  # its title, while an example is open
    own: "Workspace | None" = None  # the user's work, kept while an example is open
    memo: Memo = field(default_factory=Memo)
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

    @property
    def one_file(self) -> bool:
        """Whether the trial's file holds the external patients too."""
        return not self.externals and self.draft.values["cohort"] is not None

    def trial_columns(self) -> Columns | None:
        return self.trial.columns(self.draft.values["trial"]["read"]) if self.trial else None

    def external_columns(self) -> list[Columns | None]:
        if self.one_file:
            return [self.trial_columns()]
        return [upload.columns(self.draft.external(i)["read"]) for i, upload in enumerate(self.externals)]

    def external_tables(self) -> list[Table]:
        return [upload.table(self.draft.external(i)["read"]) for i, upload in enumerate(self.externals)]

    def settle(self) -> None:
        """Guesses whatever the user has not chosen."""
        draft, trial = self.draft, self.trial_columns()
        if trial is None:
            return
        chosen = {key: draft.values[key] for key in (*GUESSED, "patient_id", "cohort") if key in draft.chosen}
        externals = [
            (each, draft.external(i)["columns"]) for i, each in enumerate(self.external_columns()) if each is not None
        ]
        # This runs before every drawing of every page, and looks at each column.
        inputs = trial, [(each, dict(mapped)) for each, mapped in externals], deepcopy(chosen)
        draft.values.update(self.memo("guesses", inputs, lambda: guess_roles(trial, externals, chosen)))
        draft.follow_outcome_type()

    def require_files(self) -> Table:
        """The trial's table, once both cohorts are there."""
        if self.trial is None:
            raise NotReady("There is no trial yet. Upload its file on the Data page, or open an example there.")
        table = self.trial.table(self.draft.values["trial"]["read"])
        if not self.externals and not self.one_file:
            raise NotReady(
                "There are no external controls yet. Upload their file on the Data page, or say there that the "
                "trial's file holds both cohorts."
            )
        return table

    def plan(self) -> Plan:
        self.require_files()
        return self.draft.plan()

    def study(self) -> Study:
        trial, externals, plan = self.require_files(), self.external_tables(), self.plan()
        return self.memo("study", self.inputs(_AFTER_STUDY), lambda: prepare(trial, externals, plan))

    def weightings(self) -> list[Weighting]:
        plan, study = self.plan(), self.study()
        inputs = self.inputs(_AFTER_PROPENSITY)
        models = self.memo("propensity", inputs, lambda: [fit_propensity(study, each, plan) for each in study.sources])
        return self.memo(
            "weightings",
            (inputs, plan.method.weights),
            lambda: [Weighting.of(study, *pair, plan) for pair in zip(study.sources, models, strict=True)],
        )

    def result(self) -> Result:
        plan = self.plan()
        fit = self.memo("fit", self.inputs(_AFTER_FIT), lambda: Fit.of(self.study(), self.weightings(), plan))
        return self.memo("result", self.inputs(), lambda: result_of(replace(fit, plan=plan)))

    def inputs(self, ignored: set[str] | None = None) -> tuple[Any, ...]:
        """Equal while the files and the plan stay the same."""
        return self.trial, tuple(self.externals), self.plan().model_dump_json(exclude=ignored)


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        switch_to(Workspace())
    space: Workspace = st.session_state["workspace"]
    return space


def switch_to(space: Workspace) -> None:
    space.renew()
    st.session_state["workspace"] = space
