"""Operating characteristics for each effect, drift and rule."""

import itertools
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Array, divide, floats
from pswbpp_core.design.answers import Answer, rate_error, successes
from pswbpp_core.design.engine import Chunk, Experiment
from pswbpp_core.design.runner import External, Progress, Reducer, Simulator, add_up
from pswbpp_core.design.spec import Design


@dataclass(frozen=True)
class Cell:
    """A figure is None where too few trials could be analysed, and `a2` also where the outcome has no variance."""

    effect: float
    drift: float
    borrowing: str
    success_rate: float
    success_se: float
    bias: float | None
    abias: float | None
    rmse: float | None
    se: float | None
    width: float | None
    coverage: float | None
    coverage_se: float | None
    a1: float | None
    a2: float | None
    borrowed: float | None
    borrowed_max: float | None
    failed: int


@dataclass(frozen=True, kw_only=True)
class Simulation(Answer):
    """Bias, RMSE, SE and width are on `error_scale`: that of the log for a ratio."""

    measure: str
    error_scale: Literal["identity", "log"]
    cells: tuple[Cell, ...]

    def to_frame(self) -> pd.DataFrame:
        """One row for each cell."""
        return pd.DataFrame(map(asdict, self.cells))


def simulate(
    design: Design, *, external: External = None, executor: Executor | None = None, progress: Progress | None = None
) -> Simulation:
    """Simulates `design.trials` trials, and gives each the whole analysis in every cell of the grid.

    `external` holds the DataFrames or paths of a design with a `cohort`. `executor` spreads the work without changing
    the result. `progress` is called with the share done, and stops the work by raising.
    """
    return run_cells(Simulator.of(design, external, executor, progress))


def run_cells(simulator: Simulator) -> Simulation:
    design = simulator.design
    experiment = replace(simulator.experiment(design.borrowing, design.effects, design.drifts), detailed=True)
    outcome = simulator.run(experiment, Reducer(totals, _join))
    figures = characteristics(outcome.kept, design.trials)
    if not experiment.priors[0].model.has_variance:
        figures["a2"] = figures["a2"] * np.nan
    cells = []
    grid = (enumerate(each) for each in (design.effects, design.drifts, design.borrowing))
    for (e, effect), (d, drift), (r, rule) in itertools.product(*grid):
        found = {name: values[r, e, d].item() for name, values in figures.items()}
        cells.append(Cell(effect, drift, rule, **{name: x if np.isfinite(x) else None for name, x in found.items()}))  # type: ignore[arg-type]
    return Simulation(
        design=design,
        measure=design.measure,
        error_scale="log" if design.is_ratio else "identity",
        trials=design.trials,
        cells=tuple(cells),
        warnings=simulator.notices(outcome),
    )


def totals(experiment: Experiment, chunk: Chunk) -> Array:
    """Sums over the trials that could be analysed, and last the largest size borrowed."""
    sound = ~np.isnan(chunk.measures).any(0)
    interval, (a1, a2, borrowed) = chunk.measures[1:4], chunk.measures[4:]
    truth = chunk.effects[:, None]
    error, below, above = np.log(interval / truth) if experiment.design.is_ratio else interval - truth
    covered = (below <= 0) & (above >= 0)
    parts = [sound, successes(experiment, chunk), error, np.abs(error), error**2, above - below, covered, a1, a2]
    terms = np.where(sound, [*parts, borrowed], 0.0)
    return np.concatenate([terms.sum(-1), terms[-1:].max(-1)])


def _join(parts: Sequence[Array]) -> Array:
    joined = add_up(parts)
    joined[-1] = np.max([part[-1] for part in parts], axis=0)
    return joined


def characteristics(sums: Array, trials: int) -> dict[str, Array]:
    """The fields of a cell from `totals`, with NaN where no trial informs one."""
    sound, rate = sums[0], sums[1] / trials
    bias, abias, square, width, coverage, a1, a2, borrowed = divide(sums[2:-1], sound, np.nan)
    return {
        "success_rate": rate,
        "success_se": rate_error(rate, trials),
        "bias": bias,
        "abias": abias,
        "rmse": np.sqrt(square),
        "se": np.sqrt(np.maximum(square - bias**2, 0.0) * divide(sound, sound - 1, np.nan)),
        "width": width,
        "coverage": coverage,
        "coverage_se": floats(rate_error(coverage, 1) / np.sqrt(np.maximum(sound, 1))),
        "a1": a1,
        "a2": a2,
        "borrowed": borrowed,
        "borrowed_max": np.where(sound > 0, sums[-1], np.nan),
        "failed": (trials - sound).astype(int),
    }
