"""What each method costs against the default, and how it grows with the external patients.

Run it with `python -m benchmarks.methods`. It exits with status 1 if a target is missed. Times are the best of several
in CPU seconds with BLAS on one thread, and each large case is measured in a new process.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.analysis import cohorts, peak_megabytes, seconds
from pswbpp_core import Plan, analyze, compare_methods

DATA = Path(__file__).parents[1] / "tests" / "data"
OUTCOMES: dict[str, dict[str, Any]] = {
    "continuous": {"outcome": "change"},
    "binary": {"outcome": "response", "outcome_type": "binary"},
    "time to event": {"outcome": "months", "event": "progressed", "outcome_type": "survival"},
}
WEIGHT_RULES = {rule: {"weights": rule} for rule in ("entropy", "matching")}
SMALL, LARGE = 100_000, 1_000_000
N_LOG_N = LARGE * math.log(LARGE) / (SMALL * math.log(SMALL))

Check = tuple[str, float, float]  # what, its figure, and the most allowed


def every_method(plan: Plan) -> dict[str, Plan]:
    methods: dict[str, Any] = {**{name: name for name in plan.presets_that_apply()}, **WEIGHT_RULES}
    return {name: plan.replace(method=method) for name, method in methods.items()}


def against_the_default(outcome: str) -> list[Check]:
    """On the tests' synthetic trial of 150 patients and registry of 400."""
    data = pd.read_csv(DATA / "trial.csv"), pd.read_csv(DATA / "registry.csv")
    covariates = ["age", "sex", "stage", "baseline"]
    default = Plan(arm="arm", treated="Active", control="Placebo", covariates=covariates, **OUTCOMES[outcome])
    plans = every_method(default)
    # The methods take turns, so that a busy moment does not fall on one alone.
    rounds = [
        {name: seconds(analyze, *data, plan) for name, plan in plans.items()}
        | {"compare_methods": seconds(compare_methods, analyze(*data, default))}
        for _ in range(9)
    ]
    best = pd.DataFrame(rounds).min()
    ratios = best / best["recommended"]
    listed = ", ".join(f"{name} {ratio:.1f}" for name, ratio in ratios.items())
    print(f"{outcome}: the default takes {1000 * best['recommended']:.0f} ms. Against it: {listed}")
    return [
        (f"The slowest method against the default, {outcome}", ratios[list(plans)].max(), 5),
        (f"compare_methods against the default, {outcome}", ratios["compare_methods"], 20),
    ]


def at_scale(name: str) -> tuple[float, float]:
    """The growth in time at ten times the patients, trial and external alike, and the peak in GB before that."""

    def time_at(size: int) -> float:
        trial, external, plan = cohorts(size // 200, size, 20)
        with threadpool_limits(1):
            return min(seconds(analyze, trial, external, every_method(plan)[name]) for _ in range(3))

    small, peak, large = time_at(SMALL), peak_megabytes() / 1000, time_at(LARGE)
    print(f"{name}, {SMALL:,} external patients: {small:.2f} s and {peak:.2f} GB; growth {large / small:.1f}")
    return large / small, peak


def main() -> int:
    with threadpool_limits(1):
        checks = [check for outcome in OUTCOMES for check in against_the_default(outcome)]
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        growth, memory = zip(*pool.map(at_scale, every_method(cohorts(10, 10, 1)[2])), strict=True)
    checks.append(("The largest growth in time at ten times the patients", max(growth), round(N_LOG_N, 1)))
    checks.append((f"The largest peak memory in GB at {SMALL:,} external patients", max(memory), 1))
    for what, figure, most in checks:
        print(f"{what}: {figure:.2f} (at most {most})")
    return int(any(figure > most for _, figure, most in checks))


if __name__ == "__main__":
    sys.exit(main())
