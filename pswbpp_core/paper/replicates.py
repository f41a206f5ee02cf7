"""The paper's synthetic trials, and their analysis as one batch."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from pswbpp_core.arrays import Array, floats
from pswbpp_core.borrowing.base import Powers
from pswbpp_core.borrowing.by_parts import ByParts
from pswbpp_core.design.spec import Population
from pswbpp_core.outcomes.base import Sample
from pswbpp_core.paper.r_random import r_normals
from pswbpp_core.plan import PRESETS, Method
from pswbpp_core.weighting.scores import fit_scores
from pswbpp_core.weighting.weights import Weights, external_weights

TRUE_EFFECT = 2.0
EXTERNAL_PER_PATIENT = 10
SEEDS = range(1235, 1335)  # one for each replicate
_SCRIPT = Method(intercept=False).replace(**PRESETS["published"])
METHODS = {"mpi": _SCRIPT, **{str(power): _SCRIPT.replace(a1=power, a2=power) for power in (0.0, 0.5, 1.0)}}


@dataclass(frozen=True)
class Noise:
    """The standard normals of every replicate, which all scenarios of one size share."""

    covariates: Array  # (replicates, 3, n), the controls first
    errors: Array
    external_covariates: Array
    external_errors: Array

    @classmethod
    def draw(cls, n: int) -> Self:
        """In the order of the authors' script, which fills each matrix of covariates row by row."""
        external = EXTERNAL_PER_PATIENT * n
        ends = np.cumsum([4 * n, n, 3 * external, external])
        normals = np.stack([r_normals(seed, ends[-1]) for seed in SEEDS])
        trial, errors, others, external_errors = np.split(normals, ends[:-1], axis=-1)
        trial, others = (each.reshape(len(SEEDS), size, -1).mT for each, size in ((trial, n), (others, external)))
        # The first covariate only assigns the arms: those at or above its median are treated.
        order = np.argsort(trial[:, 0])
        covariates = np.take_along_axis(trial[:, 1:], order[:, None], -1)
        return cls(covariates, np.take_along_axis(errors, order, -1), np.ascontiguousarray(others), external_errors)


@dataclass(frozen=True)
class Replicates:
    """The patients of one scenario, with the replicates on the first axis."""

    treated: Sample
    control: Sample
    external: Sample

    @classmethod
    def of(cls, scenario: Population, noise: Noise) -> Self:
        def sample(normals: Array, means: tuple[float, ...], residuals: Array) -> Sample:
            covariates = normals + floats(means)[:, None]
            values = floats(scenario.slopes) @ covariates + residuals
            return Sample(values, np.zeros_like(values), covariates)

        def arm(rows: slice, effect: float) -> Sample:
            residuals = effect + scenario.sd * noise.errors[:, rows]
            return sample(noise.covariates[..., rows], scenario.trial_means, residuals)

        half, external_sd = noise.errors.shape[-1] // 2, scenario.external_sd or scenario.sd
        external = sample(noise.external_covariates, scenario.external_means, external_sd * noise.external_errors)
        return cls(arm(slice(half, None), TRUE_EFFECT), arm(slice(half), 0.0), external)

    def weights(self) -> Weights:
        """Each external patient's weight. It depends on the covariates alone."""
        covariates = np.concatenate([each.covariates for each in (self.treated, self.control, self.external)], -1)
        design = np.concatenate([np.ones_like(covariates[:, :1]), covariates], 1)
        scores, _ = fit_scores(design, np.arange(2 * self.treated.values.shape[-1]) < self.treated.values.shape[-1])
        return external_weights(scores, _SCRIPT)


@dataclass(frozen=True)
class Estimates:
    """Each replicate's effect and 95% interval under one of METHODS."""

    borrowing: str
    estimate: Array
    lower: Array
    upper: Array
    powers: Powers


def analyse_replicates(replicates: Replicates, weights: Weights) -> Iterator[Estimates]:
    priors = {borrowing: ByParts(method, "continuous", "mean_difference") for borrowing, method in METHODS.items()}
    evidence = priors["mpi"].summarize(replicates.treated, replicates.control, [(replicates.external, weights)])
    for borrowing, prior in priors.items():
        posterior = prior.update(evidence)
        # The posterior is symmetric, so its median is the mean that the paper reports.
        estimate, lower, upper = posterior.effect.quantile([[0.5], [0.025], [0.975]])
        yield Estimates(borrowing, estimate, lower, upper, posterior.powers[0])
