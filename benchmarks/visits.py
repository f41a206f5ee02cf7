"""What repeated visits cost, and their type I error when patients drop out.

Run it with `python -m benchmarks.visits`, or add `speed` or `errors` for one part. It exits with status 1 if a target
is missed. Times are the best of several in CPU seconds, with BLAS on one thread. All the data are synthetic.
"""

import sys
import tracemalloc

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit
from threadpoolctl import threadpool_limits

from benchmarks.analysis import seconds
from pswbpp_core import Plan, analyze
from pswbpp_core.arrays import Array

WEEKS = [6, 12, 18, 24]
TRIALS = 4000
CORRELATION = 0.7 ** np.abs(np.subtract.outer(range(4), range(4)))
# The log odds of leaving after a visit, for a patient who is doing as expected there.
LEAVING = {"Placebo": -3.5, "Active": -1.9}
DOING_BADLY = 1.5  # added to them for each standard deviation below that
PLAN = Plan(
    outcome="change",
    arm="arm",
    treated="Active",
    control="Placebo",
    covariates=["age", "baseline"],
    patient_id="patient",
    visits={"column": "week", "values": WEEKS, "target": WEEKS[-1]},
)
Check = tuple[str, float, float]  # what was measured, the figure, and the most that is allowed


def cohort(rng: Generator, patients: int, arm: str, *, first: int, shift: float = 0.0) -> pd.DataFrame:
    """A long table with no treatment effect and a residual SD of 1. `shift` moves the covariates' means."""
    age, baseline = rng.normal(shift, 1, (2, patients))
    errors = rng.multivariate_normal(np.zeros(len(WEEKS)), CORRELATION, patients, method="cholesky")
    change = (0.3 * age - 0.5 * baseline)[:, None] * np.linspace(0.4, 1, len(WEEKS)) + errors
    leaves = rng.random((patients, len(WEEKS) - 1)) < expit(LEAVING[arm] - DOING_BADLY * errors[:, :-1])
    who, visit = np.nonzero(np.insert(leaves.cumsum(1) == 0, 0, True, axis=1))
    rows = {"patient": first + who, "arm": arm, "age": age[who], "baseline": baseline[who]}
    return pd.DataFrame({**rows, "week": np.take(WEEKS, visit), "change": change[who, visit]})


def study(rng: Generator, n_trial: int, n_external: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    half = n_trial // 2
    arms = cohort(rng, half, "Active", first=0), cohort(rng, half, "Placebo", first=half)
    return pd.concat(arms, ignore_index=True), cohort(rng, n_external, "Placebo", first=n_trial, shift=0.3)


def cost(n_trial: int, n_external: int, repeats: int) -> Array:
    """Seconds with all visits, seconds for the target's rows alone with no identifier, and megabytes allocated."""
    long = study(np.random.default_rng(1), n_trial, n_external)
    target = [frame[frame["week"] == WEEKS[-1]].drop(columns=["patient", "week"]) for frame in long]
    one_visit = PLAN.replace(visits=None, patient_id=None)
    tracemalloc.start()
    analyze(*long, PLAN)
    allocated = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    times = [(seconds(analyze, *long, PLAN), seconds(analyze, *target, one_visit)) for _ in range(repeats)]
    together, alone = np.min(times, axis=0)
    print(
        f"{n_trial:,} + {n_external:,} patients: {together * 1000:,.1f} ms, the target visit alone "
        f"{alone * 1000:,.1f} ms; {allocated:,.0f} MB allocated"
    )
    return np.array([together, alone, allocated])


def speed() -> list[Check]:
    small, large, tenfold = cost(150, 300, 20), cost(500, 100_000, 5), cost(5_000, 1_000_000, 2)
    return [
        ("Time against the target visit alone, 150 + 300", small[0] / small[1], 20),
        ("Time against the target visit alone, 500 + 100,000", large[0] / large[1], 20),
        ("Growth in time at ten times the patients", tenfold[0] / large[0], 12),
        ("Growth in allocated memory at ten times the patients", tenfold[2] / large[2], 12),
    ]


def errors() -> list[Check]:
    """Trials of 75 patients an arm with no effect, and 300 external controls with no drift."""
    rng, rows, lost = np.random.default_rng(2), [], []
    completers = PLAN.replace(visits=None)
    for _ in range(TRIALS):
        trial, external = study(rng, 150, 300)
        together = analyze(trial, external, PLAN)
        alone = analyze(trial[trial["week"] == WEEKS[-1]], external[external["week"] == WEEKS[-1]], completers)
        for name, result in (("All visits", together), ("Completers", alone)):
            for borrowing, verdict in (("no borrowing", result.no_borrowing), ("borrowing", result)):
                rows.append((f"{name}, {borrowing}", verdict.effect.estimate, verdict.success))
        lost.append([1 - alone.n_treated / together.n_treated, 1 - alone.n_control / together.n_control])
    treated, control = np.mean(lost, axis=0)
    print(f"{TRIALS:,} trials, in which {treated:.0%} of the treated and {control:.0%} of the controls left")
    table = pd.DataFrame(rows, columns=["analysis", "bias", "rate"]).groupby("analysis", sort=False).mean()
    for name, bias, rate in table.itertuples():
        error = 100 * np.sqrt(rate * (1 - rate) / TRIALS)
        print(f"{name}: bias {bias:.3f} SD, type I error {rate:.1%} (Monte Carlo error {error:.2f} points)")
    most = 100 * (0.025 + 3 * (0.025 * 0.975 / TRIALS) ** 0.5)  # three Monte Carlo errors above the nominal rate
    return [(f"Type I error in %: {name}", 100 * rate, most) for name, rate in table["rate"][:2].items()]


def main() -> int:
    parts = {"speed": speed, "errors": errors}
    with threadpool_limits(1):
        checks = [check for name in sys.argv[1:] or parts for check in parts[name]()]
    for what, figure, most in checks:
        print(f"{what}: {figure:.2f} (at most {most:.3g})")
    return int(any(figure > most for _, figure, most in checks))


if __name__ == "__main__":
    sys.exit(main())
