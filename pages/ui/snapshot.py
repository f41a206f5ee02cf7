"""The files and choices at one moment, and the analysis that belongs to them.

A click starts a new thread while the old one still computes. So nothing is computed from the live workspace: the work
and the key that it is kept under both come from a snapshot, which no click can change.
"""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from pages.ui.draft import Draft, NotReady
from pages.ui.memo import Memo
from pages.ui.tables import Files, joined_tables
from pages.ui.upload import Upload
from pswbpp_core import checks
from pswbpp_core.data.cohorts import Study, prepare
from pswbpp_core.data.table import Table
from pswbpp_core.errors import Notice
from pswbpp_core.fit import Fit
from pswbpp_core.plan import Plan
from pswbpp_core.result import Result, result_of
from pswbpp_core.weighting.balance import Weighting
from pswbpp_core.weighting.propensity import fit_propensity

T = TypeVar("T")

# The plan's keys that first matter at each later step. A change reruns that step and those after it.
AFTER_RESULT = frozenset({"rationale", "title", "author", "reviewed"})
_AFTER_FIT = AFTER_RESULT | {"success", "level"}
_AFTER_PROPENSITY = _AFTER_FIT | {"method", "measure"}
_AFTER_STUDY = _AFTER_PROPENSITY | {"propensity_terms"}


@dataclass(frozen=True, eq=False)
class Snapshot(Files):
    """`draft` is a copy that nothing edits. `memo` is the workspace's, and starts afresh when a file comes or goes."""

    trial: Upload | None
    externals: tuple[Upload, ...]
    joined: Mapping[str, Upload]
    draft: Draft
    memo: Memo

    def require_files(self) -> Table:
        """The trial's table, once there is something to borrow from."""
        if self.trial is None:
            raise NotReady("There is no trial yet. Upload its file on the Data page, or open an example there.")
        table = self.trial.table(self.draft.values["trial"]["read"])
        if not self.externals and not self.one_file and not self.draft.values["summaries"]:
            raise NotReady(
                "There are no external controls yet. On the Data page, upload their file, enter published summaries, "
                "or say that the trial's file holds both cohorts."
            )
        return table

    def external_tables(self) -> list[Table]:
        return [upload.table(self.draft.external(i)["read"]) for i, upload in enumerate(self.externals)]

    @cached_property
    def plan(self) -> Plan:
        self.require_files()
        return self.draft.plan()

    def remember(
        self, name: str, compute: Callable[[], T], *, ignoring: Set[str] = frozenset(), also: object = None
    ) -> T:
        """Computes again only after a change to a file, to `also`, or to a key of the plan that is not ignored."""
        return self.memo(name, (self.uploads, self.plan.model_dump_json(exclude=set(ignoring)), also), compute)

    def study(self) -> Study:
        def read() -> Study:
            joins = [rule for file in (self.plan.trial, *self.plan.external) for rule in file.join]
            return prepare(self.require_files(), self.external_tables(), self.plan, joined_tables(joins, self.joined))

        return self.remember("study", read, ignoring=_AFTER_STUDY)

    def notices(self) -> tuple[Notice, ...]:
        """The warnings that need no fit. Every serious one is among them."""
        about_data = self.remember("notices", lambda: checks.about_data(self.study(), self.plan), ignoring=AFTER_RESULT)
        return (*about_data, *checks.about_plan(self.plan))

    def weightings(self) -> list[Weighting]:
        plan, study = self.plan, self.study()
        models = self.remember(
            "propensity",
            lambda: [fit_propensity(study, each, plan) for each in study.sources],
            ignoring=_AFTER_PROPENSITY,
        )
        return self.remember(
            "weightings",
            lambda: [Weighting.of(study, *pair, plan) for pair in zip(study.sources, models, strict=True)],
            ignoring=_AFTER_PROPENSITY,
            also=(plan.method.weights, plan.method.prior, plan.method.strata),
        )

    def result(self) -> Result:
        fit = self.remember("fit", lambda: Fit.of(self.study(), self.weightings(), self.plan), ignoring=_AFTER_FIT)
        return self.remember("result", lambda: result_of(replace(fit, plan=self.plan)))
