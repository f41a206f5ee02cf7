"""A time-to-event outcome: proportional hazards on a piecewise-constant baseline."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import stats

from pswbpp_core.arrays import Array, Mask, divide, floats
from pswbpp_core.outcomes.base import OutcomeModel, Prediction, Sample, Size
from pswbpp_core.outcomes.distributions import Distribution, Exponentiated, FromScipy, Negated
from pswbpp_core.outcomes.log_hazard_ratio import Counts, LogHazardRatio
from pswbpp_core.outcomes.published import Published

MOST_INTERVALS = 8
EVENTS_PER_INTERVAL = 10
_ROUNDING = 1e-11  # what subtraction can leave of the follow-up, in an interval with nobody at risk


@dataclass(frozen=True)
class Trial:
    ends: Array  # the intervals' upper ends; a repeated end is an empty interval, so a batch shares one shape
    treated: Counts
    control: Counts


@dataclass(frozen=True)
class External:
    size: Size
    counts: Counts  # weighted
    patients: tuple[Sample, Array] | None  # with their weights, as stretched times move between intervals


def interval_ends(times: Array, events: Array) -> Array:
    """The j/J quantiles of the event times, then the longest follow-up, repeated to fill MOST_INTERVALS."""
    longest = times.max(-1, keepdims=True)
    total = events.sum(-1, keepdims=True)
    intervals = np.clip(total // EVENTS_PER_INTERVAL, 1, MOST_INTERVALS)
    order = np.arange(1, MOST_INTERVALS + 1)
    event_times = np.sort(np.where(events > 0, times, longest), -1)
    position = np.maximum(total - 1, 0) * np.minimum(order, intervals) / intervals
    below, above = (np.take_along_axis(event_times, f(position).astype(int), -1) for f in (np.floor, np.ceil))
    return floats(np.where(order < intervals, below + (above - below) * (position % 1), longest))


def tally(ends: Array, sample: Sample, weights: Array | None = None) -> Counts:
    """Events and exposure in each interval (lo, hi]. Follow-up past the last end is censored there."""
    weights = np.ones_like(sample.values) if weights is None else weights
    events, followed = _until_each_end(ends, sample.values, sample.events > 0, weights)
    unseen = 0.0 if sample.entry is None else _until_each_end(ends, sample.entry, sample.events > 0, weights)[1]
    exposure = np.diff(followed - unseen, prepend=0.0)
    # An interval that ends at 0 is empty: its events belong to the first one with any length.
    events = np.diff(np.where(ends > 0, events, 0.0), prepend=0.0)
    return Counts(events, np.where(exposure > _ROUNDING * followed, exposure, 0.0))


def _until_each_end(ends: Array, times: Array, is_event: Mask, weights: Array) -> tuple[Array, Array]:
    """Σ w·event·[time ≤ end] and Σ w·min(time, end), from the sums in a table of interval by status."""
    inputs = ends, times, is_event, weights
    batch = np.broadcast_shapes(*(each.shape[:-1] for each in inputs))
    full: list[Any] = [np.broadcast_to(each, (*batch, each.shape[-1])) for each in inputs]
    weight, time = np.empty((2, *batch, ends.shape[-1] + 1, 2))
    for cell in np.ndindex(batch[:-1]):  # of a simulation's grid: one at a time stays in the processor's cache
        weight[cell], time[cell] = _tables(*(each[cell] for each in full))
    beyond = weight.sum(-1)[..., :0:-1].cumsum(-1)[..., ::-1]
    return floats(weight[..., :-1, 1].cumsum(-1)), floats(time.sum(-1)[..., :-1].cumsum(-1) + ends * beyond)


def _tables(ends: Array, times: Array, is_event: Mask, weights: Array) -> list[Array]:
    """Σw and Σw·time by interval, with a last row for the times past every end, and by status: censored, event."""
    interval = np.zeros(times.shape, np.uint8)
    for end in ends.T[..., None]:
        interval += (times > end).view(np.uint8)
    shape = *ends.shape[:-1], ends.shape[-1] + 1, 2
    corners = np.arange(math.prod(shape)).reshape(shape)[..., :1, 0]  # each trial has a table of its own
    places = (corners + (2 * interval + is_event)).ravel()
    return [
        floats(np.bincount(places, each.ravel(), math.prod(shape))).reshape(shape)
        for each in (weights, weights * times)
    ]


def landmark(trial: Trial) -> float:
    """The time at which control survival is shown: the middle cut, or the end of follow-up if there is no cut."""
    ends = np.unique(trial.ends[trial.ends > 0])
    return float(ends[(len(ends) - 1) // 2])


def until_landmark(trial: Trial) -> Array:
    """The length of each interval that lies before the landmark."""
    return floats(np.diff(np.minimum(trial.ends, landmark(trial)), prepend=0.0))


class Survival(OutcomeModel[Trial, External]):
    def summarize_trial(self, treated: Sample, control: Sample) -> Trial:
        times = np.concatenate([treated.values, control.values], -1)
        ends = interval_ends(times, np.concatenate([treated.events, control.events], -1))
        return Trial(ends, tally(ends, treated), tally(ends, control))

    def summarize_external(self, trial: Trial, sample: Sample, weights: Array) -> External:
        return External(Size.of(weights), tally(trial.ends, sample, weights), (sample, weights))

    def summarize_published(self, trial: Trial, figures: Published, weight: Array) -> External:
        """Its events and exposure are spread over the intervals as the controls' are."""
        control = trial.control
        # Controls with no event give no shares, so the treated arm's stand in.
        events = np.where(control.events.any(-1, keepdims=True), control.events, trial.treated.events)
        event_shares, time_shares = (divide(each, each.sum(-1, keepdims=True)) for each in (events, control.exposure))
        counts = Counts(figures.events[..., None] * event_shares, figures.exposure[..., None] * time_shares)
        return External(Size.of_equal(figures.n, weight), counts.times(weight), None)

    def discrepancy(self, trial: Trial, external: External) -> Distribution:
        return LogHazardRatio(external.counts.times(external.size.to_kish), trial.control)

    def shifted(self, trial: Trial, external: External, shifts: Array) -> External:
        """Multiplies the external times by exp(shift)."""
        if external.patients is None:
            exposure = external.counts.exposure * np.exp(shifts)[..., None]
            return replace(external, counts=Counts(np.broadcast_to(external.counts.events, exposure.shape), exposure))
        # Stretching the times is shrinking the intervals, with the exposure stretched back.
        each = []
        for factor in np.exp(shifts):
            shrunk = tally(trial.ends / factor, *external.patients)
            each.append(Counts(shrunk.events, shrunk.exposure * factor))
        counts = Counts(np.stack([one.events for one in each]), np.stack([one.exposure for one in each]))
        return replace(external, counts=counts)

    def shift_range(self, trial: Trial, externals: Sequence[External]) -> Array:
        tails = [self.discrepancy(trial, external).quantile([0.0005, 0.9995]) for external in externals]
        # A falling hazard makes it less sensitive to stretched time than a constant one, hence the margin.
        return floats(np.linspace(-1, 1, 121) * min(1.5 * np.abs(tails).max(), np.log(100)))

    def external_level(self, trial: Trial, external: External) -> Distribution | None:
        gamma = _gamma_sum(external.counts.times(external.size.to_kish), until_landmark(trial))
        if gamma is None:
            return None
        return Exponentiated(Negated(FromScipy(stats.gamma(gamma[0], scale=gamma[1]))))

    def predict_controls(self, trial: Trial, external: External, level: float) -> Prediction | None:
        """Events over the controls' follow-up, where the source has any: a Poisson count with a gamma mean."""
        counts = external.counts.times(external.size.to_kish)
        gamma = _gamma_sum(counts, np.where(counts.exposure > 0, trial.control.exposure, 0.0))
        if gamma is None:
            return None
        shape, scale = gamma
        observed = float(trial.control.events @ (counts.exposure > 0))
        return Prediction.of(observed, FromScipy(stats.nbinom(shape, 1 / (1 + scale))), level, step=1.0)

    def external_residuals(self, trial: Trial, external: External, sample: Sample) -> Array:
        """Martingale residuals over the trial's follow-up."""
        hazards = divide(external.counts.events, external.counts.exposure)
        cumulative = np.cumsum(hazards * np.diff(trial.ends, prepend=0.0))
        expected = np.interp(sample.values, [0.0, *trial.ends], [0.0, *cumulative])
        if sample.entry is not None:
            expected -= np.interp(sample.entry, [0.0, *trial.ends], [0.0, *cumulative])
        return floats(sample.events * (sample.values <= trial.ends[-1]) - expected)

    def shift_in_units(self, shifts: Array) -> Array:
        return floats(np.exp(shifts))


def _gamma_sum(counts: Counts, lengths: Array) -> tuple[float, float] | None:
    """Shape and scale of the gamma with the mean and variance of Σ hazard·length, each hazard being Gamma(d, T)."""
    per_event = divide(lengths, counts.exposure)
    mean, variance = float(counts.events @ per_event), float(counts.events @ per_event**2)
    if mean == 0 or (counts.exposure[lengths > 0] == 0).any():
        return None
    return mean**2 / variance, variance / mean
