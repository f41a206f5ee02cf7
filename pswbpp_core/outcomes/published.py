"""A group known by a few figures, as a paper gives them, and not by its patients."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pswbpp_core.arrays import Array, floats
from pswbpp_core.plan.summaries import Summary


def _unused() -> Array:
    return floats(0.0)


@dataclass(frozen=True)
class Published:
    """An outcome type reads only the figures that it needs. Any leading axes are a batch."""

    n: int | Array
    mean: Array = field(default_factory=_unused)
    variance: Array = field(default_factory=_unused)
    events: Array = field(default_factory=_unused)
    exposure: Array = field(default_factory=_unused)
    covariates: Array | None = None  # (..., columns): means of the outcome model's columns, NaN where not given

    @classmethod
    def of(cls, summary: Summary, covariates: Sequence[float] | None = None) -> "Published":
        figures = summary.mean or 0.0, (summary.sd or 0.0) ** 2, summary.events or 0, summary.time_at_risk
        mean, variance, events, exposure = map(floats, figures)
        return cls(summary.n, mean, variance, events, exposure, None if covariates is None else floats(covariates))

    @classmethod
    def of_groups(cls, members: Array, values: Array, events: Array) -> "Published":
        """The figures of the groups in `members`, (..., groups, patients), with the groups on the last axis.

        A group of under two patients is given two and a variance of 1, so that every formula stays finite.
        """
        found = members.sum(-1)
        n = np.maximum(found, 2.0)
        mean = np.matvec(members, values) / n
        squares = np.matvec(members, (values - np.vecmat(mean, members)) ** 2)
        return cls(n, mean, np.where(found >= 2, squares / (n - 1), 1.0), np.matvec(members, events))
