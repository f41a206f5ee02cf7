"""Nearest-neighbour matching on the propensity logit, one to one, within a caliper."""

import numpy as np

from pswbpp_core.arrays import Array
from pswbpp_core.weighting.scores import TIED, Scores

CALIPER = 0.2  # standard deviations of all the logits


def matching_weights(scores: Scores) -> Array:
    weights = np.zeros(scores.external.shape)
    for trial in np.ndindex(weights.shape[:-1]):
        weights[trial] = _match(scores.trial[trial], scores.external[trial])
    return weights


def _match(trial: Array, external: Array) -> Array:
    """Patients with equal logits form a group, and share the matches that the group gets."""
    weights = np.zeros(len(external))
    trial, rows = trial[np.isfinite(trial)], np.flatnonzero(np.isfinite(external))
    if not (len(trial) and len(rows)):
        return weights
    rows = rows[np.argsort(external[rows])]
    logits = external[rows]
    starts = np.flatnonzero(np.diff(logits, prepend=-np.inf) > TIED)
    sizes = np.diff(starts, append=len(logits))
    caliper = CALIPER * float(np.concatenate([trial, logits]).std(ddof=1))
    free = _still_free(np.sort(trial)[::-1], logits[starts], sizes.tolist(), caliper)
    weights[rows] = np.repeat(1 - np.array(free) / sizes, sizes)
    return weights


def _still_free(trial: Array, groups: Array, free: list[int], caliper: float) -> list[int]:
    """How many of each group are left, once each trial patient in turn has taken the nearest."""
    logits = groups.tolist()
    # From a group that is used up, where to look next on each side.
    downwards: dict[int, int] = {}
    upwards: dict[int, int] = {}
    for logit, place in zip(trial.tolist(), np.searchsorted(groups, trial).tolist(), strict=True):
        below, above = _follow(downwards, place - 1), _follow(upwards, place)
        gap_below = logit - logits[below] if below >= 0 else np.inf
        gap_above = logits[above] - logit if above < len(logits) else np.inf
        nearest, gap = (below, gap_below) if gap_below <= gap_above + TIED else (above, gap_above)
        if gap <= caliper + TIED:
            free[nearest] -= 1
            if free[nearest] == 0:
                downwards[nearest], upwards[nearest] = nearest - 1, nearest + 1
    return free


def _follow(links: dict[int, int], place: int) -> int:
    """The end of a chain of links. The chain is then cut short, which keeps the whole search near linear."""
    passed = []
    while place in links:
        passed.append(place)
        place = links[place]
    links.update(dict.fromkeys(passed, place))
    return place
