"""The uploaded external files as a design's patients. Roles come from the Data page, unless they are chosen here."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from pages.ui import draw
from pages.ui.design_draft import DesignDraft
from pages.ui.draft import NotReady
from pages.ui.fields import Form
from pages.ui.upload import Memo, Upload
from pages.ui.workspace import Workspace
from pswbpp_core.data.cohorts import Study, prepare
from pswbpp_core.data.suggest import Columns, guess_roles
from pswbpp_core.design.resampled import cohort_means
from pswbpp_core.errors import InputError, listing
from pswbpp_core.labels import name_key
from pswbpp_core.plan import TRAITS, Inference, Plan
from pswbpp_core.present import numbers

_NAMED = ("outcome", "arm", "treated", "control")
_MOST_TILTS = 60


@dataclass(frozen=True)
class CohortFiles:
    space: Workspace
    draft: DesignDraft
    memo: Memo

    @property
    def uploads(self) -> list[Upload]:
        return [self.space.trial] if self.space.one_file and self.space.trial else self.space.externals

    @property
    def chosen(self) -> dict[str, Any]:
        chosen: dict[str, Any] = self.draft.values["cohort_plans"][self.draft.values["outcome_type"]]
        return chosen

    def columns(self) -> Columns | None:
        """Under the trial's names if there is a trial, as the Data page maps the external columns to those."""
        return self.space.trial_columns() or next(filter(None, self.space.external_columns()), None)

    def outcome_type(self) -> str:
        """The one that the files suggest."""
        if self.space.trial:
            return str(self.space.draft.values["outcome_type"])
        guessed = guess_roles(columns, [], {}) if (columns := self.columns()) else self.draft.values
        return str(guessed["outcome_type"])

    def roles(self) -> dict[str, Any]:
        kind, saved = self.draft.values["outcome_type"], self.space.draft.saved()
        roles = {key: value for key, value in saved.items() if key not in Inference.model_fields}
        if self.space.one_file:
            roles["external"] = [{**next(iter(saved["external"]), {}), "read": saved["trial"]["read"]}]
        settled = saved["outcome"] is not None and saved["outcome_type"] == kind
        if not settled and (columns := self.columns()):
            files = enumerate(self.space.external_columns())
            others = [(each, self.space.draft.external(i)["columns"]) for i, each in files if each]
            roles |= guess_roles(columns, others, {**self.chosen, "outcome_type": kind})
        return {**roles, **self.chosen}

    def settings(self) -> dict[str, Any]:
        """A design's `cohort`."""
        if not self.uploads:
            raise NotReady("Upload the external cohort above. No trial data are needed.")
        roles, unused = self.roles(), TRAITS[self.draft.values["outcome_type"]].unused
        needed = {"outcome": "the outcome", "event": "the status column", "event_values": "the event values"}
        if lacking := [words for key, words in needed.items() if key not in unused and not roles[key]]:
            raise NotReady(f"Choose {listing(lacking, quoted=False)} above.")
        idle = {"rationale", *unused, *(key for key in _NAMED if roles[key] is None)}
        return {"plan": {key: roles[key] for key in roles if key not in idle}, "trial_means": self.tilts(roles)}

    def tilts(self, roles: dict[str, Any]) -> dict[str, float]:
        """Those of a covariate that is no longer used are kept, but left out."""
        used = [name_key(name) for name in (*roles["covariates"], *(roles["outcome_covariates"] or ()))]
        return {
            label: mean
            for label, mean in self.draft.values["trial_means"].items()
            if mean is not None and any(name_key(label) == key or name_key(label).startswith(f"{key}:") for key in used)
        }

    def study(self, plan: Plan) -> Study:
        def read() -> Study:
            tables = [each.table(plan.external_file(i).read.to_dict()) for i, each in enumerate(self.uploads)]
            return prepare(None, tables, plan)

        inputs = tuple(self.uploads), plan.model_dump_json(exclude={"method", "success", "level", "measure"})
        return self.memo("study", inputs, read)


def role_fields(files: CohortFiles, name: str) -> None:
    if (columns := files.columns()) is None:
        return
    roles, traits = files.roles(), TRAITS[files.draft.values["outcome_type"]]
    form = Form(roles, f"{name}.roles", lambda key: files.chosen.update({key: roles[key]}))
    with st.container(horizontal=True):
        form.pick(
            "Time column" if traits.event_key == "event" else "Outcome column", "outcome", columns.names, width=220
        )
        if traits.event_key == "event":
            form.pick("Status column", "event", columns.names, width=150)
        if key := traits.event_key:
            form.picks("Event values", "event_values", columns.labels(roles[key]), labels=True, width=170)
        taken = {columns.find(roles[key]) for key in ("outcome", "arm", "event")}
        form.picks("Baseline covariates", "covariates", [each for each in columns.names if each not in taken])


def detail_fields(files: CohortFiles, form: Form) -> None:
    if (columns := files.columns()) is None:
        return
    roles = files.roles()
    arms = Form(roles, f"{form.name}.roles", lambda key: files.chosen.update({key: roles[key]}))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        hint = "Only for a file that also holds treated patients, who are left out."
        arms.pick("Arm column", "arm", columns.names, placeholder="None", help=hint)
        arms.pick("Control arm", "control", columns.labels(roles["arm"]), labels=True, placeholder="None")
        arms.choice("When a covariate is missing", "missing", {"complete_cases": "Leave out", "impute": "Impute"})
        st.button("Use the Data page's choices", on_click=files.chosen.clear, disabled=not files.chosen)
    try:
        plan = files.draft.outline(files.settings()).plan
        means = cohort_means(files.study(plan), plan)
    except InputError:
        return  # the page gives the message where the answer would be
    draw.note("The means, or shares, that you expect in the trial. A blank follows the cohort.")
    tilts = form.part("trial_means")
    with st.container(horizontal=True):
        for label in dict.fromkeys([*list(means)[:_MOST_TILTS], *files.tilts(roles)]):
            tilts.values.setdefault(label, None)
            placeholder = numbers.significant(means[label]) if label in means else None
            tilts.number(draw.literal(label), label, step=0.1, optional=True, placeholder=placeholder, width=170)
