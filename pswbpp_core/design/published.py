"""What published summaries say of the control level, beside what a design assumes."""

import math
from collections.abc import Sequence

import numpy as np

from pswbpp_core.arrays import floats
from pswbpp_core.design.spec import Design, Population
from pswbpp_core.errors import Notice
from pswbpp_core.plan.summaries import Summary

_LEVELS = {
    "continuous": ("mean", "intercept"),
    "binary": ("rate", "control_rate"),
    "survival": ("median time", "median_survival"),
}


def pooled_level(outcome_type: str, summaries: Sequence[Summary], population: Population) -> tuple[float, float]:
    """The summaries' mean at the trial's covariates, their rate or their median time, and its standard error."""
    n, events = floats([each.n for each in summaries]), sum(each.events or 0 for each in summaries)
    if outcome_type == "binary":
        rate = min(max(events, 0.5), n.sum() - 0.5) / float(n.sum())
        return float(rate), math.sqrt(rate * (1 - rate) / n.sum())
    if outcome_type == "survival":
        median = math.log(2) * sum(each.time_at_risk for each in summaries) / max(events, 0.5)
        return median, median / math.sqrt(max(events, 0.5))
    means = floats([each.mean or 0.0 for each in summaries])
    for i, (slope, mean) in enumerate(zip(population.slopes, population.trial_means, strict=True)):
        means += [slope * (mean - each.means.get(f"x{i + 1}", mean)) for each in summaries]
    return float(n @ means / n.sum()), float(np.sqrt(n @ floats([each.sd or 0.0 for each in summaries]) ** 2) / n.sum())


def disagreement(design: Design) -> tuple[Notice, ...]:
    """Drift is counted from the assumed level, so a drift of 0 is agreement only if the summaries are near that."""
    if not design.summaries:
        return ()
    assumed, (noun, key) = design.population, _LEVELS[design.outcome_type]
    level = getattr(assumed, key)
    if design.outcome_type == "continuous":
        level += float(np.dot(assumed.slopes, assumed.trial_means))
    pooled, error = pooled_level(design.outcome_type, design.summaries, assumed)
    if abs(pooled - level) <= 2 * error:
        return ()
    message = (
        f"The design gives its controls a {noun} of {level:.4g}, and the published summaries give {pooled:.4g}. So "
        f'they disagree even at a drift of 0. If they should agree there, change "population.{key}".'
    )
    return (Notice("summaries_apart", message),)
