"""The propensity fits of a chunk of trials, which are most of a simulation's work."""

from typing import Any

import numpy as np

from pswbpp_core.arrays import Array, Mask, floats, gram
from pswbpp_core.weighting.logistic import discriminant_start, fit_logistic, solve

_MOST_STEPS = 9
# In log odds. The error that is left is below their product.
_SHORT_MOVE = 0.02
_LAST_MOVE = 2e-4
# Rounding grows with the slopes, which are steep where covariates are nearly collinear or the cohorts far apart.
_STEEPEST = 1.6
_MOST_ODDS = 1e4


def external_odds(design: Array, trial_size: int) -> tuple[Array, Mask]:
    """Each external patient's odds of being in the trial, and the trials in which none of them is separated.

    `design` is (trials, columns, patients), with the intercept first and the trial's patients before the source's.
    Single precision is twice as fast, and gives five or six digits. Where it may not, the fit is finished in double.
    """
    member = floats(np.arange(design.shape[-1]) < trial_size)
    with np.errstate(all="ignore"):  # a fit that runs away is done again below
        coefficients, single, settled = _undamped(design.astype(np.float32), member.astype(np.float32))
        odds = floats(single[:, trial_size:])
        sound = settled & (np.linalg.norm(coefficients[:, 1:], axis=-1) < _STEEPEST) & (single.max(-1) < _MOST_ODDS)
    if not settled.all():
        coefficients[~settled] = discriminant_start(design[~settled], member)
    if (again := ~sound).any():
        fit = fit_logistic(design[again], member, coefficients[again])
        odds[again] = np.exp(np.minimum(fit.log_odds[:, trial_size:], 300))
        sound[again] = fit.converged & ~fit.separated[:, trial_size:].any(-1)
    return odds, sound


def _undamped(design: Any, member: Any) -> tuple[Array, Any, Mask]:
    """Newton's method in single precision: the coefficients, every patient's odds, and the fits that settled."""
    coefficients, outside = discriminant_start(design, member), 1 - member
    log_odds = np.vecmat(coefficients.astype(np.float32), design)
    close = False
    for _ in range(_MOST_STEPS):
        odds = np.exp(log_odds)
        external = odds + 1
        np.divide(1, external, out=external)
        if not close:  # otherwise the curvature has barely changed
            curvature = gram(design, external * (1 - external))
        external -= outside
        step = solve(curvature, np.matvec(design, external))
        coefficients += step
        move = np.vecmat(step.astype(np.float32), design)
        furthest = np.maximum(move.max(-1), -move.min(-1))
        if close:
            break
        close = bool((furthest < _SHORT_MOVE).all())
        log_odds += move
    move += 1  # exp(move), to within its square
    odds *= move
    return coefficients, odds, furthest < _LAST_MOVE
