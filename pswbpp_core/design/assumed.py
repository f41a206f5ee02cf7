"""Patients from assumptions: the trial and every source are drawn afresh for each simulated trial."""

from dataclasses import dataclass

import numpy as np

from pswbpp_core.arrays import Array, floats
from pswbpp_core.data.cohorts import Cohort, Study
from pswbpp_core.data.encoding import terms_of
from pswbpp_core.data.table import Origin
from pswbpp_core.design.patients import Description, Draw, Patients, Streams
from pswbpp_core.design.published import disagreement
from pswbpp_core.design.responses import NO_SHIFT, Event, Measurement, Response, Scores, Time
from pswbpp_core.design.spec import Design, ExtraSource
from pswbpp_core.outcomes.base import Sample
from pswbpp_core.outcomes.published_means import published_sources
from pswbpp_core.plan.summaries import source_names
from pswbpp_core.settings import SettingError

_COVARIATES, _OUTCOMES = 0, 1
_MOST_SCORE_SD = 10.0
_MOST_SDS_APART = 100.0


@dataclass(frozen=True)
class _Source:
    n: int
    means: Array
    spread: float  # its residual SD over the trial's
    drift: float | None


class Assumed(Patients):
    """Covariates are held in the trial's standard deviations from the trial's means, which changes no estimate.

    Drift moves the sources. A published summary is real and cannot move, so with one the trial moves the other way.
    """

    def __init__(self, design: Design) -> None:
        assumed = design.population
        self.width = len(assumed.slopes)
        centres, scales = floats(assumed.trial_means), floats(assumed.trial_sds or np.ones(self.width))
        self._zero, self._scales = -centres / scales, scales
        self._slopes = floats(assumed.slopes) * scales
        self._spreads = floats(assumed.external_sds or scales) / scales
        self._mixing = np.linalg.cholesky(assumed.correlation + (1 - assumed.correlation) * np.eye(self.width))
        self._correlated = assumed.correlation > 0
        self._sources = [
            _Source(
                each.n,
                (floats(each.means or assumed.external_means) - centres) / scales,
                (each.sd or assumed.external_sd or assumed.sd) / assumed.sd,
                each.drift,
            )
            for each in ((ExtraSource(n=design.n_external), *design.extra_sources) if design.n_external else ())
        ]
        if any(np.abs(source.means).max(initial=0) > _MOST_SDS_APART for source in self._sources):
            raise SettingError(
                "population.external_means",
                f"A mean lies over {_MOST_SDS_APART:.0f} standard deviations from the trial's. Check trial_sds.",
            )
        self._level = assumed.intercept + centres @ floats(assumed.slopes) if design.outcome_type == "continuous" else 0
        self.response = _response(design, float(np.linalg.norm(self._slopes @ self._mixing)))
        self._names = (
            ["external"] if len(self._sources) == 1 else [f"external {i + 1}" for i in range(len(self._sources))]
        )
        sizes = [each.n for each in self._sources] + [each.n for each in design.summaries]
        self.description = Description(
            dict(zip(source_names(self._names, design.summaries), sizes, strict=True)),
            notices=disagreement(design),
            summaries=len(design.summaries),
            level=assumed.median_survival or self.response.level,
        )
        # Two patients, one standard deviation either side of the means, give the terms that the columns here have.
        typical = self._study(design, [np.tile([-1.0, 1.0], (self.width, 1)) - self._zero[:, None]])
        self._published = published_sources(typical, design.plan, terms_of(typical, design.plan.covariates))
        for i, each in enumerate(design.extra_sources):
            self.response.check(f"extra_sources.{i}.drift", floats([each.drift or 0.0]))

    def draw(self, design: Design, streams: Streams, *, sources: bool) -> Draw:
        n = design.n_treated + design.n_control
        trial = self._mixed(streams.trial(design, _COVARIATES)("standard_normal", self.width))
        scores = self._scores(trial)
        latent = self.response.latent(scores, streams.trial(design, _OUTCOMES), 1.0)
        designs, latents = [], []
        for i, source in enumerate(self._sources if sources else ()):
            columns = self._mixed(streams.source(i, source.n, _COVARIATES)("standard_normal", self.width))
            if (self._spreads != 1).any():
                columns *= self._spreads[:, None]
            both = np.empty((streams.trials, 1 + self.width, n + source.n))
            both[:, 0], both[:, 1:, :n] = 1.0, trial
            columns = np.add(columns, source.means[:, None], out=both[:, 1:, n:])
            noise = streams.source(i, source.n, _OUTCOMES)
            latents.append(self.response.latent(self._scores(columns), noise, source.spread))
            designs.append(both)
        first, *rest = (
            each if design.method.intercept else each - self._zero[:, None]
            for each in (trial, *(both[:, 1:, n:] for both in designs))
        )
        rows, regular = np.empty((streams.trials, 0), np.intp), np.ones(streams.trials, bool)
        return Draw(first, scores, latent, tuple(rest), tuple(latents), tuple(designs), rows, regular, self._published)

    def study(self, design: Design, one: Draw) -> Study:
        zero = self._zero[:, None] if design.method.intercept else 0.0
        return self._study(design, [each[0] - zero for each in (one.columns, *one.source_columns)])

    def _study(self, design: Design, groups: list[Array]) -> Study:
        """From each cohort's columns, in standard deviations from 0."""
        cohorts = []
        for name, columns in zip(["trial", *self._names], groups, strict=False):
            rows = np.arange(columns.shape[-1])
            treated, blank = rows < design.n_treated * (name == "trial"), np.zeros(len(rows))
            covariates = dict(zip(design.plan.covariates, columns * self._scales[:, None], strict=True))
            cohorts.append(Cohort(name, Origin(name), rows, treated, blank, blank, covariates))
        return Study(tuple(cohorts), {}, (), (), ())

    def control_shift(self, drifts: Array) -> Array:
        return -drifts if self._published else NO_SHIFT

    def source_shifts(self, drifts: Array) -> list[Array]:
        own = [drifts if source.drift is None else NO_SHIFT for source in self._sources]
        return own + [drifts] * len(self._published)

    def sources(self, draw: Draw, drifts: Array) -> list[Sample]:
        shifts = [drifts if source.drift is None else floats(source.drift) for source in self._sources]
        if self._published:
            shifts = [shift - drifts for shift in shifts]
        samples = []
        for latent, shift, columns, both in zip(
            draw.source_latents, shifts, draw.source_columns, draw.designs, strict=True
        ):
            # Unless they were moved or chosen afresh, the outcome model's columns are part of the propensity model's.
            shared = both[..., -columns.shape[-1] :] if np.may_share_memory(both, columns) else None
            samples.append(Sample(*self.response.outcomes(latent, shift), columns, shared))
        return samples

    def check_drifts(self, key: str, drifts: Array) -> None:
        self.response.check(key, -drifts if self._published else drifts)

    def _mixed(self, normals: Array) -> Array:
        return floats(self._mixing @ normals) if self._correlated else normals

    def _scores(self, columns: Array) -> Array:
        scores: Array = np.vecmat(self._slopes, columns)
        scores += self._level
        return scores


def _response(design: Design, score_sd: float) -> Response:
    assumed = design.population
    if design.outcome_type == "continuous":
        if assumed.sd < 1e-7 * max(score_sd, abs(assumed.intercept)):
            raise SettingError("population.sd", "It is too small beside the slopes and intercept to be estimated.")
        return Measurement(assumed.sd)
    if score_sd > _MOST_SCORE_SD:
        raise SettingError(
            "population.slopes",
            "They would all but fix each patient's outcome. Give each on the log scale, for one unit of its covariate.",
        )
    points = np.linspace(-7, 7, 281)
    density = np.exp(-(points**2) / 2)
    scores = Scores(points * score_sd, density / density.sum())
    return Event.of(design.measure, scores, assumed.control_rate) if assumed.control_rate else Time.of(design, scores)
