"""Success rates of the trial alone that need no simulation."""

import numpy as np
from scipy import stats

from pswbpp_core.arrays import Array, floats
from pswbpp_core.borrowing import prior_of
from pswbpp_core.borrowing.base import Evidence, success_probability
from pswbpp_core.design.engine import Experiment
from pswbpp_core.design.responses import Event
from pswbpp_core.design.spec import Design
from pswbpp_core.outcomes.binary import trial_from_figures
from pswbpp_core.outcomes.published import Published

_NEGLIGIBLE = 1e-10  # the chance of a count that is left out


def is_t_test(design: Design) -> bool:
    """Whether the trial alone is a t test, whose type I error is exactly one minus the threshold."""
    method = design.method_of("none")
    regression = method.model, method.variance, method.intercept
    return design.outcome_type == "continuous" and regression == ("ancova", "exact", True)


def binary_rates(experiment: Experiment) -> Array:
    """(thresholds, effects, drifts), summed over the two arms' counts, which are independent and binomial."""
    design, response = experiment.design, experiment.patients.response
    assert isinstance(response, Event)
    shifts = experiment.patients.control_shift(experiment.drifts) + np.zeros(len(experiment.drifts))
    control, treated = response.rate_at(shifts, None), response.rate_at(shifts, experiment.effects[:, None])
    chances = stats.binom.pmf(np.arange(design.n_control + 1), design.n_control, control[:, None])
    counts = np.flatnonzero(chances.max(0) > _NEGLIGIBLE)
    needed = _needed(design, floats(counts), floats(experiment.thresholds)[:, None])
    good = treated if design.success.direction == "higher" else 1 - treated
    reached = stats.binom.sf(np.arange(design.n_treated + 2) - 1, design.n_treated, good[..., None])
    return floats(np.einsum("edtc,dc->ted", reached[..., needed.astype(int)], chances[:, counts]))


def _needed(design: Design, control_events: Array, thresholds: Array) -> Array:
    """The fewest treated patients with the better outcome that give success, by bisection. One too many is never."""
    prior, n = prior_of(design, design.method_of("none")), design.n_treated
    shape = len(thresholds), len(control_events)
    short, enough = np.full(shape, -1.0), np.full(shape, n + 1.0)
    while (enough - short > 1).any():
        good = np.clip((short + enough) // 2, 0, n)
        events = good if design.success.direction == "higher" else n - good
        trial = trial_from_figures(Published(n, events=events), Published(design.n_control, events=control_events))
        passed = success_probability(prior.update(Evidence(trial, ())).effect, design.success) > thresholds
        short, enough = np.where(passed, short, good), np.where(passed, good, enough)
    return enough
