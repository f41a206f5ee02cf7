"""Success rates of the trial alone that need no simulation."""

from collections.abc import Callable

import numpy as np
from scipy import stats

from pswbpp_core.arrays import Array, Mask, distinct_rows, floats
from pswbpp_core.borrowing import prior_of
from pswbpp_core.borrowing.base import Evidence, success_probability
from pswbpp_core.design.engine import Experiment
from pswbpp_core.design.responses import Event
from pswbpp_core.design.spec import Design
from pswbpp_core.outcomes.binary import trial_from_figures
from pswbpp_core.outcomes.distributions import Distribution
from pswbpp_core.outcomes.published import Published
from pswbpp_core.outcomes.series import in_bulk

_NEGLIGIBLE = 1e-10  # the chance of a count that is left out
_CLOSE = 5e-4  # to the threshold, for the error of a fast form to matter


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
    n, (controls, thresholds) = design.n_treated, np.broadcast_arrays(control_events, thresholds)
    short, enough = np.full(controls.shape, -1.0), np.full(controls.shape, n + 1.0)
    while (left := enough - short > 1).any():
        good = (short + enough) // 2
        events = good if design.success.direction == "higher" else n - good
        passed = np.zeros_like(left)
        passed[left] = _succeeds(design, np.stack([events[left], controls[left]], -1), thresholds[left])
        short, enough = np.where(left & ~passed, good, short), np.where(passed, good, enough)
    return enough


def _succeeds(design: Design, tables: Array, thresholds: Array) -> Mask:
    """For each row of treated and control events. The fast form decides, except where the call is close."""

    def probability(rows: Array, form: Callable[[Distribution], Distribution]) -> Array:
        counts, places = distinct_rows(*rows.T)
        sizes = design.n_treated, design.n_control
        trial = trial_from_figures(*(Published(n, events=each) for n, each in zip(sizes, counts, strict=True)))
        effect = prior_of(design, design.method_of("none")).update(Evidence(trial, ())).effect
        return floats(success_probability(form(effect), design.success)[places])

    found = probability(tables, in_bulk)
    if (close := np.abs(found - thresholds) < _CLOSE).any():
        found[close] = probability(tables[close], lambda exact: exact)
    return np.asarray(found > thresholds)
