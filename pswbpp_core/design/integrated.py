"""Success rates for a continuous outcome, with the two arms' mean errors integrated out.

The mean errors t of the treated and c of the controls are normal, and independent of all else in a trial. Let B(x) be
the end of the interval that must pass the margin, when both are 0, there is no effect and the sources are moved by x.
Then t only adds to the estimate, and c acts as minus a drift and minus an effect. So where higher is better,

    P(success) = E over c of Φ((B(drift − c) + effect − c − margin) / SD(t)).

The mean over c is a sum on a lattice. Each trial has its own uniform offset, so the sum is unbiased even where B jumps.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from pswbpp_core.arrays import Array, Positions, floats
from pswbpp_core.design.engine import MOST_ANALYSES, Batch, Chunk, Experiment, Figures, Group, runs
from pswbpp_core.design.patients import Draw, Streams
from pswbpp_core.design.responses import Measurement
from pswbpp_core.design.spec import Design
from pswbpp_core.plan import Method

_STEP = 0.75  # of the lattice, in standard deviations of c
_NODES = np.arange(-6, 7)  # those summed for one drift, which leave out under 0.0001 of c


def can_integrate(design: Design, method: Method) -> bool:
    """Strata have a mean error each, and without an intercept the slopes take up part of it."""
    return design.outcome_type == "continuous" and method.intercept and not method.traits.needs_rows


@dataclass(frozen=True)
class _Lattice:
    """Before a trial's offset, which is taken off every shift and added to every c."""

    shifts: Array  # (points, sources): where B is needed
    places: Positions  # (drifts, nodes): the points that serve each drift
    errors: Array  # (drifts, nodes): c there


@dataclass(frozen=True)
class Integrated(Experiment):
    """A prior on the effect, where `effect_sd` gives one, is integrated out too."""

    @property
    def analyses(self) -> int:
        return len(self._lattice.shifts) if self.borrows else 1

    def true_effects(self, streams: Streams) -> Array:
        return self.effects[:, None]

    def blank(self, trials: int) -> Figures:
        shape = len(self.thresholds), len(self.rules), len(self.effects), len(self.drifts), trials
        return {"chance": np.full(shape, np.nan)}

    def successes(self, chunk: Chunk) -> Array:
        return np.nan_to_num(chunk.figures["chance"])

    def measure(self, batch: Batch) -> Figures:
        design, lattice = self.design, self._lattice
        draw, control_error = _centred(batch.draw, design.n_treated)
        treated_sd, control_sd = self._error_sd(design.n_treated), self._error_sd(design.n_control)
        # The error that was taken out is independent of what is left, so it can serve as the offset.
        offset = (special.ndtr(control_error / control_sd) - 0.5) * _STEP * control_sd
        errors = lattice.errors[..., None] + offset
        weights = special.softmax(-((errors / control_sd) ** 2) / 2, axis=1)
        side = 1.0 if design.success.direction == "higher" else -1.0
        spread = float(np.hypot(treated_sd, self.effect_sd))
        beyond = self.effects[:, None, None] - design.success.margin
        figures = self.blank(len(offset))
        for group in self.groups:
            for place, bounds in self._bounds(group, replace(batch, draw=draw), offset).items():
                for bound, chance in zip(bounds, figures["chance"][:, place], strict=True):
                    if place in group.alone:  # B does not depend on c, which then only adds to the spread
                        chance[...] = special.ndtr(side * (bound[0] + beyond) / np.hypot(spread, control_sd))
                    else:
                        reached = bound[lattice.places] - errors + beyond[..., None]
                        chance[...] = (special.ndtr(side / spread * reached) * weights).sum(-2)
        return figures

    def _bounds(self, group: Group, batch: Batch, offset: Array) -> dict[int, Array]:
        """B for each of the group's rules: (thresholds, points, trials)."""
        evidence, thresholds = self.summarize(group, batch.draw, group.weigh(batch)), floats(self.thresholds)
        levels = (1 - thresholds if self.design.success.direction == "higher" else thresholds)[:, None, None]
        bounds = {place: np.empty((len(levels), self.analyses, len(offset))) for place in group.priors}
        for points in runs(self.analyses, MOST_ANALYSES // len(offset)):
            shifts = list(self._lattice.shifts[points].T[..., None] - offset) if group.borrows else []
            for place, posterior in group.posteriors(evidence.shifted(group.first.model, shifts)):
                bounds[place][:, points] = posterior.effect.quantile(levels)
        return bounds

    def _error_sd(self, patients: int) -> float:
        assert isinstance(self.patients.response, Measurement)
        return self.patients.response.standard_error(patients)

    @cached_property
    def _lattice(self) -> _Lattice:
        step, drifts = _STEP * self._error_sd(self.design.n_control), self.drifts[:, None]
        points = np.round(drifts / step) + _NODES
        errors = drifts - points * step
        # A source that follows the drift lands on the lattice, so drifts share points unless some source is fixed.
        steps = np.stack([(shift - errors) / step for shift in self.patients.source_shifts(drifts)], -1)
        distinct, places = np.unique(steps.round(6).reshape(errors.size, -1) + 0.0, axis=0, return_inverse=True)
        return _Lattice(distinct * step, places.reshape(errors.shape), errors)


def _centred(draw: Draw, treated: int) -> tuple[Draw, Array]:
    """The trials with each arm's mean error taken out, and that of the controls."""
    errors = draw.latent[:, 0] - draw.scores
    means = errors[:, :treated].mean(-1, keepdims=True), errors[:, treated:].mean(-1, keepdims=True)
    own = np.where(np.arange(errors.shape[-1]) < treated, *means)
    return replace(draw, latent=draw.latent - own[:, None]), means[1][:, 0]
