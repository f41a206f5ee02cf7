"""The fitted propensity model, as every weight rule sees it. Any leading axes are a batch of trials."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pswbpp_core.arrays import Array, Mask, floats
from pswbpp_core.weighting.logistic import fit_logistic

TIED = 1e-9  # scores or logits this close count as equal
_LARGEST_LOG_ODDS = 300.0  # so that a sum of squared odds cannot overflow


@dataclass(frozen=True)
class Scores:
    """Log odds of being in the trial, infinite for patients who have no counterpart in the other cohort."""

    trial: Array
    external: Array
    treated: Mask  # of the trial's patients
    # The model's columns, with the intercept first and the trial's patients first. Few rules need so large an array.
    columns: Callable[[], Array]

    @property
    def odds(self) -> Array:
        return floats(np.exp(np.minimum(self.external, _LARGEST_LOG_ODDS)))

    def only(self, trials: Mask | None) -> "Scores":
        """Some trials of a batch. None, as in NumPy, makes a batch of a single trial."""
        return Scores(self.trial[trials], self.external[trials], self.treated, lambda: self.columns()[trials])


def fit_scores(design: Array, treated: Mask) -> tuple[Scores, Mask]:
    """The scores of a batch of trials, and the trials in which every external patient has a finite one."""
    n = len(treated)
    fit = fit_logistic(design, floats(np.arange(design.shape[-1]) < n))
    scores = Scores(fit.log_odds[..., :n], fit.log_odds[..., n:], treated, lambda: design)
    return scores, fit.converged & ~fit.separated[..., n:].any(-1)
