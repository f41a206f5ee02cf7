"""From propensity scores to a weight for each external patient, over a batch."""

from dataclasses import dataclass

import numpy as np

from pswbpp_core.arrays import Array, divide, floats
from pswbpp_core.plan import Method
from pswbpp_core.weighting.scores import Scores

MOST_TRIMMED = 0.05


@dataclass(frozen=True)
class Weights:
    values: Array


def external_weights(scores: Scores, method: Method) -> Weights:
    return Weights(_RULES[method.weights](scores))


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


_RULES = {"odds": _odds, "capped": _capped, "rescaled": _rescaled}
