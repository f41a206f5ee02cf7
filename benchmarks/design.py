"""The cost of a simulated trial, against the time that NumPy takes just to draw its 4,400 normals.

Run it with `python benchmarks/design.py`. It exits with status 1 if a target is missed. Each ratio is the median over
rounds that time everything in turn, in CPU seconds on one thread. The memory check simulates 1,000,000 trials, which
takes a few minutes; `--quick` leaves it out.
"""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from pswbpp_core import Design, sample_size, simulate
from pswbpp_core.cli.design import one_thread

TRIALS = 1024
ROUNDS = 9
COVARIATES = {"trial_means": [1.2, 1.5, 1.6], "external_means": [1, 1, 1]}


def one_cell(outcome_type: str, effect: float, **population: Any) -> Design:
    sizes = {"n_treated": 50, "n_control": 50, "n_external": 1000, "trials": TRIALS}
    grid = {"outcome_type": outcome_type, "effects": [effect], "borrowing": ["plan"]}
    return Design.from_dict({**sizes, **grid, "population": {**COVARIATES, **population}})


CELL = one_cell("continuous", 0.5, slopes=[1, 1.5, -1.3])
GRID = CELL.replace(effects=[0, 0.5], drifts=np.linspace(-0.6, 0.6, 21), borrowing=["plan", "none", "half", "full"])
BINARY = one_cell("binary", 0.2, slopes=[0.4, 0.3, -0.3], control_rate=0.3)
SURVIVAL = one_cell(
    "survival", 0.6, slopes=[0.4, 0.3, -0.3], median_survival=12, accrual=12, follow_up=18, dropout=0.05
)
LARGER = {"n_treated": 100, "borrowing": GRID.borrowing}
BINARY_GRID = BINARY.replace(effects=[0, 0.2], drifts=np.linspace(-0.15, 0.15, 7), **LARGER)
SURVIVAL_GRID = SURVIVAL.replace(effects=[1, 0.6], drifts=np.linspace(-0.45, 0.45, 7), **LARGER)
QUESTION = CELL.replace(drifts=[-0.6, 0.6], trials=10_000)


def floor() -> None:
    """Into an array that is already in the cache, which is NumPy at its fastest."""
    generator, normals = np.random.default_rng(1), np.empty((8, 4400))
    for _ in range(TRIALS // len(normals)):
        generator.standard_normal(out=normals)


def statsmodels_loop(trials: int) -> None:
    """Only the three fits: no indices and no posterior."""
    import statsmodels.api as sm

    generator, member, arm = np.random.default_rng(1), np.arange(1100) < 100, np.arange(100) < 50
    for _ in range(trials):
        covariates = generator.standard_normal((1100, 3)) + np.outer(member, [0.2, 0.5, 0.6])
        outcome = covariates @ [1, 1.5, -1.3] + generator.standard_normal(1100)
        design = np.column_stack([np.ones(1100), covariates])
        score = sm.Logit(member, design).fit(disp=False).predict()[100:]
        sm.OLS(outcome[:100], np.column_stack([arm, design[:100]])).fit()
        sm.WLS(outcome[100:], design[100:], weights=np.minimum(1, score / (1 - score))).fit()


def seconds(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    work()
    return clock() - start


def gain_from_two_workers() -> float:
    """In time on the clock, so it needs two idle cores. The workers are started first."""
    design = CELL.replace(trials=20_000)
    with ProcessPoolExecutor(2, get_context("spawn"), one_thread) as pool:
        simulate(design, executor=pool)
        ways = partial(simulate, design), partial(simulate, design, executor=pool)
        one, two = np.min([[seconds(each, time.perf_counter) for each in ways] for _ in range(3)], axis=0)
    return float(one / two)


def peak_megabytes() -> float:
    simulate(CELL.replace(effects=[0, 0.5], drifts=[-0.3, 0, 0.3], borrowing=GRID.borrowing, trials=1_000_000))
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> int:
    def report(name: str, value: float, most: float = np.inf) -> bool:
        target = f"  (at most {most:g}{': MISSED' * (value > most)})" if np.isfinite(most) else ""
        print(f"{name:<58}{value:8.2f}{target}", flush=True)
        return value <= most

    statsmodels_loop(1)
    work: dict[str, Callable[[], object]] = {
        "floor": floor,
        "cell": partial(simulate, CELL),
        "grid": partial(simulate, GRID),
        "binary": partial(simulate, BINARY),
        "survival": partial(simulate, SURVIVAL),
        "robust MAP": partial(simulate, CELL.replace(method="robust_map")),
        "binary grid": partial(simulate, BINARY_GRID),
        "survival grid": partial(simulate, SURVIVAL_GRID),
        "answer": partial(sample_size, QUESTION, 0.8, 0.05),
        "plain": partial(simulate, CELL.replace(trials=20_000)),
        "loop": partial(statsmodels_loop, TRIALS // 32),
    }
    with threadpool_limits(1):
        rounds = [{name: seconds(each) for name, each in work.items()} for _ in range(ROUNDS)]
        first_answer = min(seconds(partial(sample_size, QUESTION.replace(trials=2000), 0.8, 0.05)) for _ in range(3))

        def ratio(name: str, base: str) -> float:
            return float(np.median([each[name] / each[base] for each in rounds]))

        met = [
            report("Floor, microseconds a trial", min(each["floor"] for each in rounds) / TRIALS * 1e6),
            report("One cell, over the floor", ratio("cell", "floor"), 4.5),
            report("21 drifts x 2 effects x 4 rules, over the floor", ratio("grid", "floor"), 12),
            report("One binary cell, over a continuous one", ratio("binary", "cell"), 5),
            report("One time-to-event cell, over a continuous one", ratio("survival", "cell"), 5),
            report("One cell under robust MAP, over a default one", ratio("robust MAP", "cell"), 5),
            report("Binary, 2 effects x 7 drifts x 4 rules, over the floor", ratio("binary grid", "floor"), 25),
            report("Time to event, the same grid, over the floor", ratio("survival grid", "floor"), 15),
            report("The three-trial answer, over 20,000 trials of one cell", ratio("answer", "plain"), 1),
            report("statsmodels Logit + OLS + WLS, over one cell", 32 * ratio("loop", "cell")),
            report("The Design page's first answer, CPU seconds", first_answer, 2),
            report("Gain from two workers", gain_from_two_workers()),
        ]
    if "--quick" not in sys.argv:
        with ProcessPoolExecutor(1, get_context("spawn"), one_thread) as fresh:
            met.append(report("Peak memory at 1,000,000 trials, MB", fresh.submit(peak_megabytes).result(), 1000))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
