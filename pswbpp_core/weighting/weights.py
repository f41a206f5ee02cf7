"""From propensity scores to a weight for each external patient, over a batch."""

from dataclasses import dataclass, replace

import numpy as np

from pswbpp_core.arrays import Array, divide, floats
from pswbpp_core.plan import Method
from pswbpp_core.weighting.entropy import entropy_weights
from pswbpp_core.weighting.matching import matching_weights
from pswbpp_core.weighting.scores import Scores
from pswbpp_core.weighting.strata import OUTSIDE, Strata

MOST_TRIMMED = 0.05


@dataclass(frozen=True)
class Weights:
    values: Array
    strata: Strata | None = None  # under a stratified prior, where a patient has weight 1 if in a stratum

    @property
    def balancing(self) -> Array:
        """The weights by which balance is judged."""
        return self.strata.balancing if self.strata else self.values

    def without(self, patient: int) -> "Weights":
        """With one patient's weight at 0, and the others' as they are."""
        left_out = np.arange(self.values.shape[-1]) == patient
        strata = self.strata and replace(self.strata, external=np.where(left_out, OUTSIDE, self.strata.external))
        return Weights(np.where(left_out, 0.0, self.values), strata)


def external_weights(scores: Scores, method: Method) -> Weights:
    if "strata" in method.traits.settings:
        strata = Strata.of(scores, method.strata)
        return Weights(floats(strata.external != OUTSIDE), strata)
    return Weights(_RULES[method.weights](scores))


def equal_weight(trial_size: int, source_size: int | Array, method: Method) -> Array:
    """Every patient's weight in a source with no covariates to tell them apart, such as a published summary."""
    odds = floats(trial_size / source_size)
    return odds if method.weights == "odds" else np.minimum(1.0, odds)


def _odds(scores: Scores) -> Array:
    return scores.odds


def _capped(scores: Scores) -> Array:
    return np.minimum(1.0, scores.odds)


def _rescaled(scores: Scores) -> Array:
    odds = scores.odds
    weights = np.minimum(1.0, odds)
    # A large cohort seldom needs rescaling, so the search is kept for those near or past the limit.
    over = weights.sum(-1) <= (1 - MOST_TRIMMED + 1e-9) * odds.sum(-1)
    if over.any():
        weights[over] = np.minimum(1.0, odds[over] / _rescaling(odds[over]))
    return weights


def _rescaling(odds: Array) -> Array:
    """The smallest k >= 1 at which a cap trims no more than MOST_TRIMMED of the odds."""
    allowed = MOST_TRIMMED * odds.sum(-1, keepdims=True)
    cap = np.ones_like(allowed)
    # What is trimmed is convex and piecewise linear in the cap, so Newton's method climbs to the exact root.
    while True:
        above = odds > cap
        raised = np.maximum(cap, divide(np.vecdot(odds, above)[..., None] - allowed, above.sum(-1, keepdims=True)))
        if not (raised > cap).any():
            return floats(cap)
        cap = raised


_RULES = {
    "odds": _odds,
    "capped": _capped,
    "rescaled": _rescaled,
    "entropy": entropy_weights,
    "matching": matching_weights,
}
