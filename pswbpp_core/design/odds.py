"""The propensity fits of a chunk of trials, which are most of a simulation's work."""

from typing import Any

import numpy as np

from pswbpp_core.arrays import Array, Mask, floats
from pswbpp_core.weighting.logistic import cross_products, discriminant_start, fit_logistic, solve

_MOST_ROUGH_STEPS = 8
# In log odds. The error that is left is below their product.
_LAST_ROUGH_MOVE = 0.02
_LAST_MOVE = 2e-4


def external_odds(design: Array, trial_size: int) -> tuple[Array, Mask]:
    """Each external patient's odds of being in the trial, and the trials in which none of them is separated.

    `design` is (trials, columns, patients), with the intercept first and the trial's patients before the source's.
    """
    member = floats(np.arange(design.shape[-1]) < trial_size)
    with np.errstate(all="ignore"):  # a fit that runs away is done again below
        odds, sound = _undamped(design, member)
    odds = odds[:, trial_size:]
    if (again := ~sound).any():
        fit = fit_logistic(design[again], member, discriminant_start(design[again], member))
        odds[again] = np.exp(np.minimum(fit.log_odds[:, trial_size:], 300))
        sound[again] = fit.converged & ~fit.separated[:, trial_size:].any(-1)
    return odds, sound


def _undamped(design: Array, member: Array) -> tuple[Array, Mask]:
    """Newton's method in single precision, which is over twice as fast, and then one step in double."""
    rough: Any = design.astype(np.float32)
    outside: Any = (1 - member).astype(np.float32)
    coefficients = discriminant_start(rough, 1 - outside)
    log_odds = np.vecmat(coefficients.astype(np.float32), rough)
    for _ in range(_MOST_ROUGH_STEPS):
        external = np.exp(log_odds)
        external += 1
        np.divide(1, external, out=external)
        curvature = cross_products(rough, external * (1 - external))
        step = solve(curvature, np.matvec(rough, external - outside))
        coefficients += step
        move = np.vecmat(step.astype(np.float32), rough)
        if (settled := _within(move, _LAST_ROUGH_MOVE)).all():
            break
        log_odds += move
    odds = np.vecmat(coefficients, design)
    np.exp(odds, out=odds)
    residuals = odds + 1
    np.divide(odds, residuals, out=residuals)
    np.subtract(member, residuals, out=residuals)
    move = np.vecmat(solve(curvature, np.matvec(design, residuals)).astype(np.float32), rough)
    settled &= _within(move, _LAST_MOVE)
    odds *= np.add(move, 1.0, out=residuals, dtype=float)  # exp(move), to within its square
    return odds, settled


def _within(move: Array, limit: float) -> Mask:
    return np.asarray(np.maximum(move.max(-1), -move.min(-1)) < limit)
