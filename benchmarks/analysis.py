"""How `analyze` compares with bare statsmodels fits of the same models, how it grows, and what a grid costs.

Run it with `python benchmarks/analysis.py`. It exits with status 1 if a target is missed. Times are the best of
several in CPU seconds with BLAS on one thread, and each size is measured in a new process.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from threadpoolctl import threadpool_limits

from pswbpp_core import Plan, analyze
from pswbpp_core.sensitivity.tipping import tipping_borrowing


@dataclass(frozen=True)
class Cost:
    seconds: float
    bare_seconds: float
    allocated: float  # megabytes that `analyze` itself holds at its peak
    process: float  # megabytes of the whole process at its peak: Python, the libraries, the data and `analyze`


def cohorts(n_trial: int, n_external: int, covariates: int) -> tuple[pd.DataFrame, pd.DataFrame, Plan]:
    """Synthetic cohorts whose covariate means differ by 0.1 standard deviations."""
    rng = np.random.default_rng(1)
    names = [f"x{j}" for j in range(covariates)]
    trial = pd.DataFrame({name: rng.normal(0.1, 1, n_trial) for name in names})
    external = pd.DataFrame({name: rng.normal(0, 1, n_external) for name in names})
    for frame in (trial, external):
        frame["y"] = sum(frame[name] for name in names) + rng.normal(size=len(frame))
    trial["arm"] = np.arange(n_trial) % 2
    return trial, external, Plan(outcome="y", arm="arm", treated=1, control=0, covariates=tuple(names))


def bare(trial: pd.DataFrame, external: pd.DataFrame, plan: Plan) -> None:
    """Logit, OLS and WLS on arrays, with no checks, balance or posterior."""
    names, n = list(plan.covariates), len(trial)
    both = np.vstack([trial[names].to_numpy(), external[names].to_numpy()])
    design = np.column_stack([np.ones(len(both)), both])
    score = sm.Logit(np.arange(len(both)) < n, design).fit(disp=False).predict()[n:]
    sm.OLS(trial["y"].to_numpy(), np.column_stack([trial["arm"], design[:n]])).fit()
    sm.WLS(external["y"].to_numpy(), design[n:], weights=np.minimum(1, score / (1 - score))).fit()


def seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def peak_megabytes() -> float:
    """Of this process. Linux only."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1000


def measure(n_trial: int, n_external: int, covariates: int, repeats: int) -> Cost:
    data = cohorts(n_trial, n_external, covariates)
    with threadpool_limits(1):
        tracemalloc.start()
        analyze(*data)
        allocated = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        process = peak_megabytes()  # before the bare fits run, as they would raise it
        ours, theirs = np.min([(seconds(analyze, *data), seconds(bare, *data)) for _ in range(repeats)], axis=0)
    return Cost(ours, theirs, allocated, process)


def cost(n_trial: int, n_external: int, covariates: int, repeats: int) -> Cost:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        found = pool.submit(measure, n_trial, n_external, covariates, repeats).result()
    print(
        f"{n_trial:,} + {n_external:,} patients, {covariates} covariates: {found.seconds * 1000:,.1f} ms, statsmodels "
        f"{found.bare_seconds * 1000:,.1f} ms; {found.allocated:,.0f} MB allocated, process {found.process:,.0f} MB"
    )
    return found


def grid_cost(model: str) -> float:
    """A 101 x 101 grid of powers, in analyses of the NSW experiment with the CPS controls."""
    # Imported here, so that it does not count in the memory of the processes above.
    from causaldata import cps_mixtape, nsw_mixtape  # type: ignore[import-untyped]

    covariates = ["age", "educ", "black", "hisp", "marr", "nodegree", "re74", "re75"]
    plan = Plan(outcome="re78", arm="treat", treated=1, control=0, covariates=tuple(covariates))
    plan = plan.replace(method={"model": model})
    data = nsw_mixtape.load_pandas().data, cps_mixtape.load_pandas().data, plan
    with threadpool_limits(1):
        times = [(seconds(analyze, *data), seconds(tipping_borrowing, analyze(*data))) for _ in range(10)]
    one, grid = np.min(times, axis=0)
    print(f"NSW + CPS, {model}: one analysis {one * 1000:,.1f} ms, the grid {grid * 1000:,.1f} ms")
    return float(grid / one)


def main() -> int:
    small, large, tenfold = cost(100, 1_000, 3, 50), cost(500, 100_000, 20, 7), cost(5_000, 1_000_000, 20, 3)
    checks = [
        ("Time against statsmodels, 100 + 1,000", small.seconds / small.bare_seconds, 15),
        ("Time against statsmodels, 500 + 100,000", large.seconds / large.bare_seconds, 2),
        ("Peak memory of the process in GB, 500 + 100,000", large.process / 1000, 1),
        ("Growth in time at ten times the rows", tenfold.seconds / large.seconds, 12),
        ("Growth in allocated memory at ten times the rows", tenfold.allocated / large.allocated, 12),
        ("A 101 x 101 grid against one analysis, ancova", grid_cost("ancova"), 5),
        ("A 101 x 101 grid against one analysis, by_arm", grid_cost("by_arm"), 5),
    ]
    for what, figure, most in checks:
        print(f"{what}: {figure:.2f} (at most {most})")
    return int(any(figure > most for _, figure, most in checks))


if __name__ == "__main__":
    sys.exit(main())
