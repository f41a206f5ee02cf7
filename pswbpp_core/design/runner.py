"""Runs an experiment chunk by chunk, here or on an executor, with results that depend on the seed alone."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Self

import numpy as np

from pswbpp_core.analysis import Data, external_tables, joined_tables
from pswbpp_core.arrays import Array, floats
from pswbpp_core.data.cohorts import prepare
from pswbpp_core.data.preparation import Joined
from pswbpp_core.data.table import Table
from pswbpp_core.design.assumed import Assumed
from pswbpp_core.design.engine import Candidate, Chunk, Experiment, analyse_chunk
from pswbpp_core.design.patients import Patients, Streams
from pswbpp_core.design.resampled import Resampled
from pswbpp_core.design.spec import Design
from pswbpp_core.errors import InputError, Notice
from pswbpp_core.settings import SettingError

External = Data | Sequence[Data] | None
Joins = Mapping[str, Data] | None
Progress = Callable[[float], None]

_CHUNK_NUMBERS = 600_000  # under 5 MB, which stays in the processor's last cache
_JOB_WORK = 2_000.0
_JOBS_IN_FLIGHT = 512


@dataclass(frozen=True)
class Reducer:
    """What to keep of a chunk, and how to join what was kept. Both must pickle."""

    keep: Callable[[Experiment, Chunk], Array]
    join: Callable[[Sequence[Array]], Array]


@dataclass(frozen=True)
class Outcome:
    kept: Array
    trials: int
    failed: int  # trials that failed in any cell
    separated: int

    def notices(self) -> tuple[Notice, ...]:
        trials = self.trials
        failed = (
            f"{self.failed:,} of {trials:,} simulated trials could not be analysed, as they had no events or too few "
            "patients of some kind. They count as trials that did not succeed, and are left out of the other figures."
        )
        separated = (
            f"In {self.separated:,} of {trials:,} simulated trials some or all external patients had no counterpart "
            "in the trial. They got weight 0, as they would in an analysis."
        )
        found = (self.failed, Notice("failed_fits", failed)), (self.separated, Notice("separation", separated))
        return tuple(notice for number, notice in found if number)


@dataclass(frozen=True)
class Simulator:
    """A design with its patients, and where and how far to run it."""

    design: Design
    patients: Patients
    executor: Executor | None = None
    progress: Progress | None = None
    most_work: float = np.inf  # in one experiment; see `work`

    @classmethod
    def of(
        cls,
        design: Design,
        external: External,
        executor: Executor | None,
        progress: Progress | None,
        joined: Joins = None,
    ) -> Self:
        if not isinstance(design, Design):
            raise InputError("The design must be a Design. Build one from a dictionary with Design.from_dict.")
        plan = design.plan
        patients = patients_of(
            design, external_tables(external, plan), joined_tables(joined, [plan.trial, *plan.external])
        )
        return cls(design, patients, executor, progress).checked()

    def checked(self) -> Self:
        """Refuses sizes, drifts or effects that are impossible for these patients."""
        design, drifts = self.design, floats(self.design.drifts)
        design.check_arms(self.patients.width)
        design.check_sources(self.patients.description.files_with_rows)
        self.patients.check_drifts("drifts", drifts)
        self.patients.check_effects("effects", floats(design.effects), drifts)
        return self

    def of_design(self, design: Design) -> Self:
        """The same patients, under a design that differs in its size, method, success rule or grid."""
        return replace(self, design=design).checked()

    def changed(self, **changes: Any) -> Self:
        return replace(self, design=self.design.replace(**changes))

    def with_trials(self, trials: int) -> Self:
        return self.changed(trials=trials)

    def experiment(self, rules: Sequence[Candidate], effects: Sequence[float], drifts: Sequence[float]) -> Experiment:
        design, thresholds = self.design, (self.design.success.threshold,)
        return Experiment(
            design, self.patients, tuple(rules), floats(effects), floats(drifts), design.trials, thresholds
        )

    def during(self, start: float, end: float) -> Self:
        """The same, for work that is only this part of the whole."""
        report = self.progress
        return replace(self, progress=report and (lambda done: report(start + done * (end - start))))

    def steps(self, share: float) -> Iterator[Self]:
        """For a number of steps that is not known ahead: each takes this share of what is left."""
        return (self.during(1 - (1 - share) ** step, 1 - (1 - share) ** (step + 1)) for step in count())

    def report(self, done: float) -> None:
        if self.progress:
            self.progress(done)

    def check(self, experiment: Experiment) -> None:
        if experiment.trials * work(experiment) > self.most_work:
            allowed = int(self.most_work / work(experiment) * experiment.design.trials / experiment.trials)
            raise SettingError(
                "trials",
                f"At this size the app simulates at most {allowed:,} trials, so that a shared server stays "
                "responsive. Use fewer, or save the design and run it from the command line or Python.",
            )

    def run(self, experiment: Experiment, reducer: Reducer) -> Outcome:
        self.check(experiment)
        trials, size = experiment.trials, chunk_size(experiment)
        chunks = range(-(-trials // size))
        step = max(1, int(_JOB_WORK / (size * work(experiment))))
        jobs = [chunks[start : start + step] for start in range(0, len(chunks), step)]
        parts: list[Outcome] = []
        for done, part in enumerate(self._in_order(experiment, reducer, jobs), 1):
            parts.append(part)
            if len(parts) == 64:
                parts = [joined_outcome(reducer, parts)]
            self.report(done / len(jobs))
        return joined_outcome(reducer, parts)

    def _in_order(self, experiment: Experiment, reducer: Reducer, jobs: Sequence[range]) -> Iterator[Outcome]:
        if self.executor is None:
            yield from (_run_job(experiment, reducer, job) for job in jobs)
            return
        waiting: deque[Future[Outcome]] = deque()
        try:
            for job in jobs:
                waiting.append(self.executor.submit(_run_job, experiment, reducer, job))
                if len(waiting) == _JOBS_IN_FLIGHT:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            for future in waiting:
                future.cancel()


def patients_of(design: Design, tables: Sequence[Table], joined: Joined | None = None) -> Patients:
    if design.cohort is None:
        if tables:
            raise SettingError("cohort", "External files were given, so this key must describe their columns.")
        return Assumed(design)
    if not tables:
        raise SettingError("cohort", "This design draws its patients from external files. Give them with it.")
    return Resampled(design, prepare(None, tables, design.adjusting_plan, joined or {}))


def chunk_size(experiment: Experiment) -> int:
    """A power of two that ignores the grid, so that every question about a design sees the same trials.

    It also ignores the smaller cohort, as a change of chunk redraws the trials and puts a step in the power curve.
    """
    trial = experiment.design.n_treated + experiment.design.n_control
    fitting = _CHUNK_NUMBERS // (max(trial, experiment.size - trial) * (experiment.patients.width + 1))
    return min(256, 1 << max(fitting.bit_length() - 1, 0))


def work(experiment: Experiment) -> float:
    """The rough cost of one trial, where 1 is one continuous cell with 1,100 patients and 3 covariates."""
    rules = len(experiment.rules) * len(experiment.patients.description.sources) ** 0.5
    patients, columns = experiment.size / 1100, (experiment.patients.width + 1) / 4
    each = rules * (0.2 if experiment.detailed else 0.05)
    if experiment.only_shifts:
        grid = each * (0.7 if experiment.design.method.model == "by_arm" else 0.05) * (len(experiment.effects) + 3) / 2
    else:
        grid = (each + 0.15 * patients) * len(experiment.effects)
    return float(0.2 + patients * columns * (0.6 + 0.2 * columns) + grid * experiment.analyses)


def _run_job(experiment: Experiment, reducer: Reducer, chunks: range) -> Outcome:
    design, size, parts = experiment.design, chunk_size(experiment), []
    for place in chunks:
        streams = Streams(design.seed, experiment.batch, place, min(size, experiment.trials - place * size))
        chunk = analyse_chunk(experiment, streams)
        failed = int(chunk.failed.any((0, 1, 2)).sum())
        parts.append(Outcome(reducer.keep(experiment, chunk), streams.trials, failed, chunk.separated))
    return joined_outcome(reducer, parts)


def joined_outcome(reducer: Reducer, parts: Sequence[Outcome]) -> Outcome:
    failed, separated = sum(part.failed for part in parts), sum(part.separated for part in parts)
    return Outcome(reducer.join([part.kept for part in parts]), sum(part.trials for part in parts), failed, separated)


def add_up(parts: Sequence[Array]) -> Array:
    return floats(np.sum(parts, axis=0))
