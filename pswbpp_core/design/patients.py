"""What every way of describing the patients provides: chunks of simulated trials, as arrays."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pswbpp_core.arrays import Array, Mask, Positions
from pswbpp_core.data.cohorts import Study
from pswbpp_core.data.table import Origin
from pswbpp_core.design.responses import Noise, Response
from pswbpp_core.design.spec import Design
from pswbpp_core.errors import Notice
from pswbpp_core.outcomes.base import Sample
from pswbpp_core.outcomes.published import Published


@dataclass(frozen=True)
class Streams:
    """The random numbers of one chunk of trials, which depend on the seed and the chunk's place alone."""

    seed: int
    batch: int  # another batch is a fresh set of trials
    chunk: int
    trials: int

    def generator(self, *purpose: int) -> np.random.Generator:
        sequence = np.random.SeedSequence(self.seed, spawn_key=(self.batch, self.chunk, *purpose))
        return np.random.Generator(np.random.SFC64(sequence))  # NumPy's fastest

    def trial(self, design: Design, purpose: int) -> Noise:
        """Drawn patient by patient in each arm, so that a larger trial keeps the patients of a smaller one."""

        def noise(method: str, parts: int) -> Array:
            sizes = enumerate((design.n_treated, design.n_control))
            arms = [getattr(self.generator(arm, purpose), method)((n, self.trials, parts)) for arm, n in sizes]
            return np.ascontiguousarray(np.concatenate(arms).transpose(1, 2, 0))

        return noise

    def source(self, position: int, patients: int, purpose: int) -> Noise:
        generator = self.generator(2 + position, purpose)
        return lambda method, parts: getattr(generator, method)((self.trials, parts, patients))


@dataclass(frozen=True)
class Draw:
    """A chunk of trials, on the first axis. The trial's treated patients come before its controls."""

    columns: Array  # the trial's outcome covariates: (trials, columns, patients)
    scores: Array  # each trial patient's linear predictor
    latent: Array
    source_columns: tuple[Array, ...]
    source_latents: tuple[Array, ...]  # none where the sources are real
    designs: tuple[Array, ...]  # of each source's propensity model: the trial's patients, then the source's
    rows: Positions  # where resampled patients came from
    regular: Mask  # whether the trial can estimate every column
    published: tuple[Published, ...]  # the summaries, which are the same in every trial

    def only(self, kept: Mask | slice) -> Self:
        if not isinstance(kept, slice) and kept.all():
            return self
        groups = (self.source_columns, self.source_latents, self.designs)
        columns, latents, designs = (tuple(each[kept] for each in group) for group in groups)
        own = {name: getattr(self, name)[kept] for name in ("columns", "scores", "latent", "rows", "regular")}
        return replace(self, **own, source_columns=columns, source_latents=latents, designs=designs)


@dataclass(frozen=True)
class Description:
    """What a result says about the patients behind it. Holds no patient's values."""

    sources: dict[str, int]  # the size of each, with the published summaries last
    files: tuple[Origin, ...] = ()
    notices: tuple[Notice, ...] = ()
    summaries: int = 0  # how many of the sources are published summaries
    level: float | None = None  # of the trial's controls with no drift: the residual SD, the rate or the median time
    joined: tuple[Origin, ...] = ()  # files that only add columns to `files`

    @property
    def files_with_rows(self) -> int:
        return len(self.sources) - self.summaries

    @property
    def rows(self) -> int:
        return sum(list(self.sources.values())[: self.files_with_rows])


class Patients(ABC):
    """The sizes of the arms come with each call, so that one object serves a whole search for the sample size."""

    response: Response
    description: Description
    width: int  # the number of covariate columns

    @abstractmethod
    def draw(self, design: Design, streams: Streams, *, sources: bool) -> Draw:
        """The trial's own patients are the same with and without `sources`."""

    @abstractmethod
    def study(self, design: Design, one: Draw) -> Study:
        """The covariates of a single trial, as an analysis holds them."""

    @abstractmethod
    def control_shift(self, drifts: Array) -> Array:
        """How far each drift moves the trial's controls."""

    @abstractmethod
    def source_shifts(self, drifts: Array) -> list[Array]:
        """How far each drift moves each source and summary against the trial's controls."""

    @abstractmethod
    def sources(self, draw: Draw, drifts: Array) -> list[Sample]: ...

    def arms(self, design: Design, draw: Draw, effect: Array, drifts: Array) -> tuple[Sample, Sample]:
        n, shift = design.n_treated, self.control_shift(drifts)
        treated = self.response.outcomes(draw.latent[..., :n], shift, effect)
        control = self.response.outcomes(draw.latent[..., n:], shift)
        return Sample(*treated, draw.columns[..., :n]), Sample(*control, draw.columns[..., n:])

    @abstractmethod
    def check_drifts(self, key: str, drifts: Array) -> None: ...

    def check_effects(self, key: str, effects: Array, drifts: Array) -> None:
        self.response.check(key, self.control_shift(drifts), effects[:, None])
