"""The minimal plausibility indices: how well one source agrees with the trial's controls."""

from typing import Any

import numpy as np

from pswbpp_core.arrays import Array, floats
from pswbpp_core.borrowing.base import Evidence
from pswbpp_core.borrowing.variance_index import variance_index
from pswbpp_core.outcomes.base import OutcomeModel
from pswbpp_core.outcomes.continuous import Continuous
from pswbpp_core.outcomes.series import in_bulk


def mean_indices(model: OutcomeModel[Any, Any], evidence: Evidence) -> list[Array]:
    """For each source, the smaller tail of its discrepancy at 0."""

    def index(external: Any) -> Array:
        discrepancy = model.discrepancy(evidence.trial, external)
        below = (in_bulk(discrepancy) if evidence.simulated else discrepancy).cdf(0.0)
        tail = np.minimum(below, 1 - below)
        if isinstance(model, Continuous):
            _, external_df, _ = model.variance_ratio(evidence.trial, external)
            return np.where(external_df >= 1, tail, 0.0)
        return floats(tail)

    return evidence.once(("mean index", model.method.mpi), lambda: [index(each) for each in evidence.externals])


def variance_indices(model: OutcomeModel[Any, Any], evidence: Evidence) -> list[Array]:
    """0 where the outcome has no variance."""

    def index(external: Any) -> Array:
        if isinstance(model, Continuous):
            return variance_index(*model.variance_ratio(evidence.trial, external))
        return floats(0.0)

    return evidence.once(("variance index", model.method.mpi), lambda: [index(each) for each in evidence.externals])
