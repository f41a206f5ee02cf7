"""Logistic regression by damped Newton steps, over a batch. It stays finite under separation."""

from dataclasses import dataclass

import numpy as np

from pswbpp_core.arrays import Array, Mask, floats, gram

_MOST_STEPS = 100
_MOST_HALVINGS = 40
_SETTLED = 1e-8  # twice the log likelihood that one more step would gain
_SHORT_MOVE = 1e-3  # after a step that moves no log odds further, the error is below its square
_SAFE_MOVE = 1.7  # curvature grows by at most exp(move), so a step this short always gains
_FAR_APART = 9.0  # a squared distance between the groups, in standard deviations
_LARGEST_EXPONENT = 700.0


@dataclass(frozen=True)
class LogisticFit:
    coefficients: Array
    log_odds: Array
    separated: Mask  # patients whose log odds have no finite limit
    converged: Mask


def fit_logistic(design: Array, member: Array) -> LogisticFit:
    """Regresses 0/1 `member` on `design`, of shape (..., columns, patients), of full rank and intercept first."""
    sign = 2 * member - 1
    coefficients = _discriminant(design, member)
    right_way = sign * np.vecmat(coefficients, design)  # the log odds of each patient's own group
    for _ in range(_MOST_STEPS):
        miss = _other_group(right_way)
        score = np.matvec(design, sign * miss)
        step = solve(gram(design, miss * (1 - miss)), score)
        move = np.vecmat(step, design)
        move *= sign
        furthest = np.maximum(move.max(-1), -move.min(-1))
        if (risky := furthest > _SAFE_MOVE).any():
            length = _step_lengths(right_way, move, risky)[..., None]
            coefficients, right_way = coefficients + length * step, right_way + length * move
        else:
            coefficients += step
            right_way += move
        converged = (np.vecdot(score, step) < _SETTLED) | (furthest < _SHORT_MOVE)
        if converged.all():
            break
    # Once the likelihood has settled, only separated patients still move, by about 1 a step.
    return LogisticFit(coefficients, sign * right_way, (move > 0.1) & (miss < 1e-6), converged)


def information(design: Array, log_odds: Array) -> Array:
    """X'·diag(e·(1 − e))·X, whose inverse is the coefficients' covariance."""
    rarer = _other_group(np.abs(log_odds))
    return gram(design, rarer * (1 - rarer))


def solve(matrix: Array, vector: Array) -> Array:
    ridge = 1e-15 * np.trace(matrix, axis1=-2, axis2=-1)[..., None, None] + 1e-300
    return floats(np.linalg.solve(matrix + ridge * np.eye(matrix.shape[-1]), vector[..., None])[..., 0])


def _other_group(right_way: Array) -> Array:
    """1 / (1 + exp(x)), in place, as fresh arrays would take a third of the fit's time."""
    chance = np.minimum(right_way, _LARGEST_EXPONENT)
    np.exp(chance, out=chance)
    chance += 1.0
    return floats(np.reciprocal(chance, out=chance))


def _discriminant(design: Array, member: Array) -> Array:
    """Fisher's linear discriminant, which is close to the fit for roughly normal covariates, and saves half the steps.

    Where the groups lie far apart, the start is the intercept alone.
    """
    cross, share = gram(design), member.mean()
    if share in (0, 1):
        return np.zeros(design.shape[:-1])
    inside = np.matvec(design, member) / member.sum()
    gap = (inside - cross[..., 0] / len(member)) / (1 - share)
    between = share * (1 - share) * gap[..., :, None] * gap[..., None, :]
    slopes = solve(cross / len(member) - between, gap)
    start = np.where((np.abs(np.vecdot(slopes, gap)) < _FAR_APART)[..., None], slopes, 0.0)
    start[..., 0] += np.log(share / (1 - share)) - np.vecdot(start, inside - gap / 2)
    return start


def _step_lengths(right_way: Array, move: Array, risky: Mask) -> Array:
    lengths = np.ones(risky.shape)
    start, move, length = right_way[risky], move[risky], lengths[risky]
    loss = _loss(start)
    for _ in range(_MOST_HALVINGS):
        worse = _loss(start + length[..., None] * move) > loss * (1 + 1e-12)
        if not worse.any():
            break
        length = np.where(worse, length / 2, length)
    lengths[risky] = length
    return lengths


def _loss(right_way: Array) -> Array:
    return floats((np.log1p(np.exp(-np.abs(right_way))) - np.minimum(right_way, 0.0)).sum(-1))
