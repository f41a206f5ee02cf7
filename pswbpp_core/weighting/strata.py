"""Strata of the propensity score, cut at the quantiles of the trial's controls."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from pswbpp_core.arrays import Array, Mask, Positions, divide, floats
from pswbpp_core.errors import InputError
from pswbpp_core.weighting.scores import TIED, Scores

FEWEST_IN_ARM = 3
OUTSIDE = -1
_FEWEST_FOR_OVERLAP = 10
_MOST_DISCRETE_SCORES = 10
_WIDENING = 0.001
_POINTS = 512  # at which the densities are compared


@dataclass(frozen=True)
class Strata:
    """Each patient's stratum, from 0. A trial may use fewer than `most`, and the last ones are then empty."""

    scores: Scores
    most: int
    tried: Positions  # the number of strata that the cuts were made for
    trial: Positions
    external: Positions  # OUTSIDE beyond the controls' range

    @classmethod
    def of(cls, scores: Scores, most: int) -> "Strata":
        if min(scores.treated.sum(), (~scores.treated).sum()) < FEWEST_IN_ARM:
            raise InputError(f"A stratified prior needs {FEWEST_IN_ARM} patients in each arm. Choose another method.")
        trial, external = np.empty(scores.trial.shape, np.intp), np.empty(scores.external.shape, np.intp)
        tried = np.empty(trial.shape[:-1], np.intp)
        for i in np.ndindex(tried.shape):
            tried[i], trial[i], external[i] = _cut(
                expit(scores.trial[i]), expit(scores.external[i]), scores.treated, most
            )
        return cls(scores, most, tried, trial, external)

    def members(self, strata: Positions) -> Array:
        """1 where a patient is in a stratum: (..., strata, patients)."""
        return floats(strata[..., None, :] == np.arange(self.most)[:, None])

    @cached_property
    def shares(self) -> Array:
        """Of the whole trial."""
        return floats(self.members(self.trial).mean(-1))

    @cached_property
    def balancing(self) -> Array:
        """Weights that give the external patients the trial's shares, and add up to the number inside the strata."""
        members = self.members(self.external)
        weights = np.vecmat(divide(self.shares, members.sum(-1)), members)
        return floats(weights * divide(members.sum((-1, -2)), weights.sum(-1))[..., None])

    @cached_property
    def overlap(self) -> Array:
        """r: how alike the controls' and the external scores are in each stratum, from 0 to 1."""
        found, control = np.zeros(self.shares.shape), ~self.scores.treated
        for i in np.ndindex(self.tried.shape):
            controls, externals = expit(self.scores.trial[i][control]), expit(self.scores.external[i])
            for k in range(self.trial[i].max() + 1):
                found[(*i, k)] = _overlap(controls[self.trial[i][control] == k], externals[self.external[i] == k])
        return found


def _cut(trial: Array, external: Array, treated: Mask, most: int) -> tuple[int, Positions, Positions]:
    """The largest number of strata at which each has enough of both arms, and every patient's stratum."""
    for number in range(most, 0, -1):
        cuts = np.quantile(trial[~treated], np.linspace(0, 1, number + 1))
        own, others = (np.searchsorted(cuts[1:-1] + TIED, scores) for scores in (trial, external))
        inside = (external >= cuts[0] - TIED) & (external <= cuts[-1] + TIED)
        # A treated patient beyond the controls' range joins the nearest stratum that tied cuts have not left empty.
        own = np.minimum(own, own[~treated].max())
        arms = [np.bincount(own[rows], minlength=number) for rows in (treated, ~treated)]
        used = arms[0] + arms[1] + np.bincount(others[inside], minlength=number) > 0
        if np.minimum(*arms)[used].min() >= FEWEST_IN_ARM:
            break
    places = np.cumsum(used) - 1
    return number, places[own], np.where(inside, places[others], OUTSIDE)


def _overlap(controls: Array, external: Array) -> float:
    if len(external) < _FEWEST_FOR_OVERLAP:
        return 0.0
    every = np.sort(np.concatenate([controls, external]))
    distinct = every[np.diff(every, prepend=-1.0) > TIED]
    if len(distinct) <= _MOST_DISCRETE_SCORES:
        places = (np.searchsorted(distinct, scores, side="right") - 1 for scores in (controls, external))
        first, second = (np.bincount(each, minlength=len(distinct)) / len(each) for each in places)
        return float(np.minimum(first, second).sum())
    points = np.linspace(max(every[0] - _WIDENING, 0.0), min(every[-1] + _WIDENING, 1.0), _POINTS)
    return float(np.trapezoid(np.minimum(_density(controls, points), _density(external, points)), points))


def _density(scores: Array, points: Array) -> Array:
    """A Gaussian kernel density. Each score is first split between its two nearest points, so time stays linear."""
    step, n = points[1] - points[0], len(scores)
    lower, upper = np.interp([0.25 * (n - 1), 0.75 * (n - 1)], np.arange(n), np.sort(scores))
    spread = scores.std(ddof=1)
    if upper - lower > TIED:
        spread = min(spread, (upper - lower) / 1.34)
    bandwidth = max(1.06 * spread * n**-0.2, step)
    position = (scores - points[0]) / step
    left = np.minimum(position.astype(int), len(points) - 2)
    mass = np.bincount(left, left + 1 - position, len(points)) + np.bincount(left + 1, position - left, len(points))
    lags = np.arange(1 - len(points), len(points)) * step / bandwidth
    kernel = np.exp(-np.minimum(lags**2, 200) / 2) / (bandwidth * np.sqrt(2 * np.pi))
    return floats(np.convolve(kernel, mass / n, "valid"))
