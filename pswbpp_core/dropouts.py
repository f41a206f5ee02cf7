"""What an analysis of repeated visits adds to a result: who left, the completers' answer, and the tipping point."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pswbpp_core.arrays import Array
from pswbpp_core.data.cohorts import Cohort
from pswbpp_core.errors import InputError
from pswbpp_core.fit import Fit, Verdict, weigh


@dataclass(frozen=True)
class Attendance:
    """The analysed patients of one arm or source. The tuples have a count for each of the plan's visits."""

    cohort: str  # "treated", "control" or "external"
    source: str  # "" for an arm
    n: int
    observed: tuple[int, ...]
    last_seen: tuple[int, ...]
    missing_at_target: int

    @classmethod
    def of(cls, kind: str, cohort: Cohort) -> Self:
        visits = cohort.visits
        assert visits is not None
        return cls(
            kind,
            cohort.name if kind == "external" else "",
            len(cohort),
            tuple(visits.seen.sum(1).tolist()),
            tuple(np.bincount(visits.last_seen, minlength=len(visits.names)).tolist()),
            int(np.isnan(visits.at_target).sum()),
        )

    @property
    def share_missing(self) -> float:
        return self.missing_at_target / self.n


@dataclass(frozen=True)
class Dropouts:
    """`completers` is the one-visit analysis of those seen at the target, or None with the reason under `problem`.

    The verdict changes if the treated patients with no value at the target did worse than predicted by
    `tipping_point`. A negative one is by how much they would have to do better. It is None if there are none.
    """

    attendance: tuple[Attendance, ...]  # treated, control, then each source with rows
    completers: Verdict | None
    problem: str
    tipping_point: float | None

    @classmethod
    def of(cls, fit: Fit) -> Self:
        trial = fit.study.trial
        treated = Attendance.of("treated", trial.only(trial.treated))
        control = Attendance.of("control", trial.only(~trial.treated))
        sources = [Attendance.of("external", source) for source in fit.study.sources]
        study, plan = fit.study.completers, fit.plan.replace(visits=None)
        try:
            completers, problem = Fit.of(study, weigh(study, plan), plan).verdict, ""
        except InputError as error:
            completers, problem = None, str(error)
        return cls((treated, control, *sources), completers, problem, _tipping_point(fit, treated.share_missing))


def after_dropout_shift(fit: Fit, share: float, worse_by: Array) -> tuple[Array, Array]:
    """The estimate and the probability of benefit, if that share of the treated arm did worse by each amount."""
    rule, effect = fit.plan.success, fit.posterior.effect
    moves = share * (-worse_by if rule.direction == "higher" else worse_by)
    below = effect.cdf(rule.margin - moves)
    return fit.verdict.effect.estimate + moves, 1 - below if rule.direction == "higher" else below


def _tipping_point(fit: Fit, share: float) -> float | None:
    """Doing worse by δ moves the effect by δ·share. The verdict changes when the deciding quantile meets the margin."""
    if share == 0:
        return None
    rule, effect = fit.plan.success, fit.posterior.effect
    if rule.direction == "higher":
        return (float(effect.quantile(1 - rule.threshold)) - rule.margin) / share
    return (rule.margin - float(effect.quantile(rule.threshold))) / share
