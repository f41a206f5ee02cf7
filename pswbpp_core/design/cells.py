"""Operating characteristics for each effect, drift and rule."""

import itertools
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Array, divide, floats
from pswbpp_core.design.answers import Answer, basis, rate_error
from pswbpp_core.design.engine import Chunk, Experiment
from pswbpp_core.design.runner import External, Joins, Progress, Reducer, Simulator, add_up
from pswbpp_core.design.spec import Design

# What is added up over the trials that could be analysed.
_SUMS = ("sound", "successes", "error", "absolute_error", "squared_error", "width", "covered", "a1", "a2", "borrowed")


@dataclass(frozen=True)
class Cell:
    """A figure is None where too few trials could be analysed, or where the method has no such power."""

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
    design: Design,
    *,
    external: External = None,
    joined: Joins = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Simulates `design.trials` trials, and gives each the whole analysis in every cell of the grid.

    `external` holds the DataFrames or paths of a design with a `cohort`, and `joined` any files that its plan joins.
    `executor` spreads the work without changing the result. `progress` is called with the share done, and stops the
    work by raising.

    >>> design = Design(n_treated=50, n_control=50, n_external=200, effects=[0.5], trials=500)
    >>> [cell.borrowing for cell in simulate(design).cells if cell.success_rate > 0.6]
    ['plan', 'none', 'half', 'full']
    """
    return run_cells(Simulator.of(design, external, executor, progress, joined))


def run_cells(simulator: Simulator) -> Simulation:
    design = simulator.design
    experiment = replace(simulator.experiment(design.borrowing, design.effects, design.drifts), detailed=True)
    outcome = simulator.run(experiment, Reducer(totals, _join))
    figures = characteristics(outcome.kept, design.trials)
    cells = []
    grid = (enumerate(each) for each in (design.effects, design.drifts, design.borrowing))
    for (e, effect), (d, drift), (r, rule) in itertools.product(*grid):
        found = {name: values[r, e, d].item() for name, values in figures.items()}
        cells.append(Cell(effect, drift, rule, **{name: x if np.isfinite(x) else None for name, x in found.items()}))  # type: ignore[arg-type]
    return Simulation(
        **basis(simulator, outcome),
        measure=design.measure,
        error_scale="log" if design.is_ratio else "identity",
        cells=tuple(cells),
    )


def totals(experiment: Experiment, chunk: Chunk) -> Array:
    """The sums of _SUMS, and last the largest size borrowed."""
    figures, truth = chunk.figures, chunk.effects[:, None]
    error, below, above = (
        np.log(figures[name] / truth) if experiment.design.is_ratio else figures[name] - truth
        for name in ("estimate", "lower", "upper")
    )
    terms = {
        **figures,
        "sound": 1.0,
        "successes": experiment.successes(chunk)[0],
        "error": error,
        "absolute_error": np.abs(error),
        "squared_error": error**2,
        "width": above - below,
        "covered": (below <= 0) & (above >= 0),
    }
    kept = {name: np.where(chunk.failed, 0.0, terms[name]) for name in _SUMS}
    return np.stack([*(each.sum(-1) for each in kept.values()), kept["borrowed"].max(-1)])


def _join(parts: Sequence[Array]) -> Array:
    joined = add_up(parts)
    joined[-1] = np.max([part[-1] for part in parts], axis=0)
    return joined


def characteristics(totalled: Array, trials: int) -> dict[str, Array]:
    """The fields of a cell from `totals`, with NaN where no trial informs one."""
    sums, most_borrowed = dict(zip(_SUMS, totalled[:-1], strict=True)), totalled[-1]
    sound, rate = sums["sound"], sums["successes"] / trials
    mean = {name: divide(each, sound, np.nan) for name, each in sums.items()}
    variance = np.maximum(mean["squared_error"] - mean["error"] ** 2, 0.0) * divide(sound, sound - 1, np.nan)
    return {
        "success_rate": rate,
        "success_se": rate_error(rate, trials),
        "bias": mean["error"],
        "abias": mean["absolute_error"],
        "rmse": np.sqrt(mean["squared_error"]),
        "se": np.sqrt(variance),
        "width": mean["width"],
        "coverage": mean["covered"],
        "coverage_se": floats(rate_error(mean["covered"], 1) / np.sqrt(np.maximum(sound, 1))),
        "a1": mean["a1"],
        "a2": mean["a2"],
        "borrowed": mean["borrowed"],
        "borrowed_max": np.where(sound > 0, most_borrowed, np.nan),
        "failed": (trials - sound).astype(int),
    }
