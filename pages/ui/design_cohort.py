"""The uploaded external files as a design's patients. Roles come from the Data page, unless they are chosen here."""

from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import streamlit as st

from pages.ui import draw
from pages.ui.design_draft import COHORT, PUBLISHED, DesignDraft, values_of
from pages.ui.draft import NotReady
from pages.ui.fields import Form
from pages.ui.snapshot import Snapshot
from pages.ui.tables import joined_tables
from pages.ui.upload import Upload
from pswbpp_core.data.cohorts import Study, prepare
from pswbpp_core.data.suggest import GUESSED, Columns, guess_roles
from pswbpp_core.design.like import design_like, timing_of
from pswbpp_core.design.resampled import cohort_means, pooled
from pswbpp_core.design.spec import Design
from pswbpp_core.errors import InputError, listing
from pswbpp_core.labels import name_key
from pswbpp_core.plan import TRAITS, Inference, Plan
from pswbpp_core.plan.method import PRIORS
from pswbpp_core.present import numbers

_NAMED = ("outcome", "arm", "treated", "control")
_MOST_TILTS = 60


def like_trial(taken: Snapshot) -> Design:
    """A design like the loaded trial. Raises InputError until there is one that can be analysed."""
    return taken.remember("design_like", lambda: design_like(taken.plan, taken.study()))


def starting_values(taken: Snapshot) -> dict[str, Any]:
    """What the files and the plan say about a design, as far as they go. Empty if nothing is loaded."""
    with suppress(InputError):
        return values_of(like_trial(taken))
    plan, has_files = taken.draft.values, bool(taken.trial or taken.externals)
    if not has_files and not plan["summaries"]:
        return {}
    start: dict[str, Any] = {"patients": COHORT if taken.positions or not plan["summaries"] else PUBLISHED}
    # Without a trial there are no covariates for the studies' means to be compared with.
    summaries = [{**each, "means": each["means"] if taken.positions else {}} for each in plan["summaries"]]
    start |= {"summaries": summaries, "with_summaries": bool(summaries), "method": plan["method"]}
    if taken.trial or plan["outcome"] is not None or "success" in taken.draft.chosen:
        return start | {key: plan[key] for key in ("outcome_type", "measure", "success", "level")}
    return start | {"outcome_type": _guesses(taken, {}).get("outcome_type", plan["outcome_type"])}


def _columns(taken: Snapshot) -> Columns | None:
    """Under the trial's names if there is a trial, as the Data page maps the external columns to those."""
    return taken.trial_columns() or next(filter(None, taken.external_columns()), None)


def _guesses(taken: Snapshot, chosen_here: dict[str, Any]) -> dict[str, Any]:
    """A value for each role that was chosen neither here nor on the Data page."""
    if (columns := _columns(taken)) is None:
        return {}
    plan, files = taken.draft, enumerate(taken.external_columns())
    others = [(each, plan.external(i)["columns"]) for i, each in files if each]
    same_type = chosen_here.get("outcome_type") == plan.values["outcome_type"] or plan.values["outcome"] is None
    chosen = {key: plan.values[key] for key in GUESSED if key in plan.chosen and same_type} | chosen_here
    inputs = columns, others, deepcopy(chosen)
    return taken.memo(f"design_guesses {bool(chosen_here)}", inputs, lambda: guess_roles(columns, others, chosen))


@dataclass(frozen=True)
class CohortFiles:
    taken: Snapshot
    draft: DesignDraft

    @property
    def uploads(self) -> Sequence[Upload]:
        return [self.taken.trial] if self.taken.one_file and self.taken.trial else self.taken.externals

    @property
    def chosen(self) -> dict[str, Any]:
        chosen: dict[str, Any] = self.draft.values["cohort_plans"][self.draft.values["outcome_type"]]
        return chosen

    def roles(self) -> dict[str, Any]:
        kind, saved = self.draft.values["outcome_type"], self.taken.draft.saved()
        roles = {key: value for key, value in saved.items() if key not in Inference.model_fields}
        if saved["outcome"] is None or saved["outcome_type"] != kind:
            guessed = _guesses(self.taken, {**self.chosen, "outcome_type": kind})
            roles |= {key: value for key, value in guessed.items() if key in roles}
        # Warnings are reviewed in the plan, also those of a design that was loaded with reviews of its own.
        reviewed = [
            *roles["reviewed"],
            *(each for each in self.chosen.get("reviewed", ()) if each not in saved["reviewed"]),
        ]
        return deepcopy({**roles, **self.chosen, "reviewed": reviewed})

    def settings(self) -> dict[str, Any]:
        """A design's `cohort`."""
        if not self.uploads:
            raise NotReady("Upload the external cohort above. No trial data are needed.")
        roles, unused = self.roles(), TRAITS[self.draft.values["outcome_type"]].unused
        needed = {"outcome": "the outcome", "event": "the status column", "event_values": "the event values"}
        if lacking := [words for key, words in needed.items() if key not in unused and not roles[key]]:
            raise NotReady(f"Choose {listing(lacking, quoted=False)} above.")
        if self.taken.one_file and "external" not in self.chosen and (like := like_trial(self.taken).cohort):
            roles["external"] = like.plan.get("external", [])
        idle = {"rationale", *unused, *(key for key in _NAMED if roles[key] is None)}
        if not PRIORS[self.draft.values["method"]["prior"]].adjusts:
            idle.add("outcome_covariates")
        return {"plan": {key: roles[key] for key in roles if key not in idle}, "trial_means": self.tilts(roles)}

    def tilts(self, roles: dict[str, Any]) -> dict[str, float]:
        """Those of a covariate that is no longer used are kept, but left out."""
        used = [name_key(name) for name in (*roles["covariates"], *(roles["outcome_covariates"] or ()))]
        return {
            label: mean
            for label, mean in self.draft.values["trial_means"].items()
            if mean is not None and any(name_key(label) == key or name_key(label).startswith(f"{key}:") for key in used)
        }

    def outline(self) -> Design:
        """The design without its grid. A time to event is followed as the cohort was, unless the user says how."""
        settings, timing = self.settings(), {}
        if self.draft.values["outcome_type"] == "survival":
            plan = self.draft.outline(settings, {"follow_up": 1.0}).adjusting_plan  # which no follow-up changes
            timing = timing_of(pooled(self.study(plan)).trial)
        return self.draft.outline(settings, timing)

    def study(self, plan: Plan) -> Study:
        def read() -> Study:
            tables = [each.table(plan.external_file(i).read.to_dict()) for i, each in enumerate(self.uploads)]
            joins = [rule for file in (plan.trial, *plan.external) for rule in file.join]
            return prepare(None, tables, plan, joined_tables(joins, self.taken.joined))

        inputs = plan.model_dump_json(exclude={"method", "success", "level", "measure"}), plan.adjusted_for
        return self.taken.memo("design_study", inputs, read)


def role_fields(files: CohortFiles, name: str) -> None:
    """`files` holds the draft that the widgets edit."""
    if (columns := _columns(files.taken)) is None:
        return
    roles, traits = files.roles(), TRAITS[files.draft.values["outcome_type"]]
    form = Form(roles, f"{name}.roles", lambda key: files.chosen.update({key: roles[key]}))
    form.pick("Time column" if traits.event_key == "event" else "Outcome column", "outcome", columns.names, width=200)
    if traits.event_key == "event":
        form.pick("Status column", "event", columns.names, width=150)
    if key := traits.event_key:
        form.picks("Event values", "event_values", columns.labels(roles[key]), labels=True, width=160)
    taken = {columns.find(roles[key]) for key in ("outcome", "arm", "event")}
    others = [each for each in columns.names if each not in taken]
    form.picks("Baseline covariates", "covariates", others, placeholder="None")


def detail_fields(files: CohortFiles, form: Form) -> None:
    if (columns := _columns(files.taken)) is None:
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
        plan = files.outline().adjusting_plan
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
