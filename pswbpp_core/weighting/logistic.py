"""Logistic regression by damped Newton steps, over a batch. It stays finite under separation."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from pswbpp_core.arrays import Array, Mask, floats, gram

_MOST_STEPS = 100
_MOST_HALVINGS = 40
_SETTLED = 1e-8  # twice the log likelihood that one more step would gain


@dataclass(frozen=True)
class LogisticFit:
    coefficients: Array
    log_odds: Array
    separated: Mask  # patients whose log odds have no finite limit
    converged: Mask


def fit_logistic(design: Array, member: Array) -> LogisticFit:
    """Regresses 0/1 `member` on `design`, of shape (..., columns, patients) and of full rank."""
    sign = 1 - 2 * member
    coefficients = np.zeros(design.shape[:-1])
    log_odds = np.vecmat(coefficients, design)
    loss = _loss(sign * log_odds)
    for _ in range(_MOST_STEPS):
        miss = expit(sign * log_odds)
        score = np.matvec(design, -sign * miss)
        information = gram(design, miss * (1 - miss))
        ridge = 1e-15 * np.trace(information, axis1=-2, axis2=-1)[..., None, None] * np.eye(design.shape[-2])
        step = np.linalg.solve(information + ridge, score[..., None])[..., 0]
        move = np.vecmat(step, design)
        length = np.ones_like(loss)
        for _ in range(_MOST_HALVINGS):
            new_loss = _loss(sign * (log_odds + length[..., None] * move))
            worse = new_loss > loss * (1 + 1e-12)
            if not worse.any():
                break
            length = np.where(worse, length / 2, length)
        coefficients = coefficients + length[..., None] * step
        log_odds, loss = log_odds + length[..., None] * move, new_loss
        converged = np.vecdot(score, step) < _SETTLED
        if converged.all():
            break
    # Once the likelihood has settled, only separated patients still move, by about 1 a step.
    return LogisticFit(coefficients, log_odds, (sign * move < -0.1) & (miss < 1e-6), converged)


def _loss(wrong_way: Array) -> Array:
    return floats(np.logaddexp(0.0, wrong_way).sum(-1))
