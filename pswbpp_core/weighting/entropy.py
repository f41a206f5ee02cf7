"""Entropy balancing (Hainmueller 2012): the weights nearest to equal whose means are exactly the trial's."""

import numpy as np

from pswbpp_core.arrays import Array, Mask, divide, floats, gram
from pswbpp_core.weighting.logistic import solve
from pswbpp_core.weighting.scores import Scores

_MOST_STEPS = 200
_MOST_HALVINGS = 60
_BALANCED = 1e-10  # the largest gap left in a mean, in standard deviations
_ROUNDING = 1e-9


def entropy_weights(scores: Scores) -> Array:
    """w ∝ exp(λ'x), scaled so that n* = min(trial size, K). All are 0 where no λ gives balance."""
    shares, _ = balancing_shares(scores)
    kish = divide(1.0, np.vecdot(shares, shares))
    return floats(shares * np.minimum(scores.trial.shape[-1], kish)[..., None])


def centred_columns(scores: Scores) -> Array:
    """The external patients' columns, without the intercept, in standard deviations from the trial's means."""
    columns, n = scores.columns()[..., 1:, :], scores.trial.shape[-1]
    return divide(columns[..., n:] - columns[..., :n].mean(-1, keepdims=True), columns.std(-1, keepdims=True))


def balancing_shares(scores: Scores) -> tuple[Array, Array]:
    """Weights that add up to 1, and λ. Newton's method minimizes log Σ exp(λ'x), whose slope is the gap in the means.

    Where balance is possible, some λ'x is at least 0. So a negative minimum proves that it is not.
    """
    x = centred_columns(scores)
    possible: Mask = np.asarray(np.isfinite(scores.external).any(-1))
    # A patient with no counterpart in the trial keeps weight 0, as under every rule.
    base = np.where(np.isfinite(scores.external) | ~possible[..., None], 0.0, -np.inf)

    def at(tilt: Array) -> tuple[Array, Array]:
        exponent = base + np.vecmat(tilt, x)
        top = exponent.max(-1, keepdims=True)
        relative = np.exp(exponent - top)
        total = relative.sum(-1, keepdims=True)
        return relative / total, (top + np.log(total))[..., 0]

    tilt = np.zeros(x.shape[:-1])
    shares, objective = at(tilt)
    for _ in range(_MOST_STEPS):
        gap = np.matvec(x, shares)
        balanced = np.abs(gap).max(-1, initial=0.0) < _BALANCED
        possible = possible & (objective > -_ROUNDING)
        if not (searching := possible & ~balanced).any():
            break
        covariance = gram(x, shares) - gap[..., :, None] * gap[..., None, :]
        step = np.where(searching[..., None], -solve(covariance + 1e-13 * np.eye(x.shape[-2]), gap), 0.0)
        for _ in range(_MOST_HALVINGS):
            shares, lowered = at(tilt + step)
            if not (worse := lowered > objective + 1e-13).any():
                break
            step = np.where(worse[..., None], step / 2, step)
        tilt, objective = tilt + step, lowered
    return np.where((possible & balanced)[..., None], shares, 0.0), tilt
