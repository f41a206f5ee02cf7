"""How the preparation of raw exports grows with the rows, up to a million.

Run it with `python benchmarks/preparation.py`. It exits with status 1 if time or memory grows faster than the rows.
Only ratios within one run are judged, so a slow machine does not fail it.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import pandas as pd

from pswbpp_core.analysis import joined_tables
from pswbpp_core.data.cohorts import prepare
from pswbpp_core.data.reading.read import as_table
from pswbpp_core.plan import Plan

SMALL, LARGE = 100_000, 1_000_000
MOST_GROWTH = 1.5  # in cost per row, from the small file to the large

PLAN = Plan(
    outcome="months",
    event="status",
    outcome_type="survival",
    arm="arm",
    treated="Active",
    control="Placebo",
    covariates=["age", "size", "log_marker"],
    patient_id="patient",
    cohort={"column": "site", "trial": [1], "same_rules": True},
    trial={
        "join": [{"file": "baseline", "on": ["patient"]}],
        "missing_codes": {"marker": [-99]},
        "derive": [
            {"kind": "difference", "name": "death_day", "column": "last_seen", "minus": "diagnosed"},
            {
                "kind": "first_event",
                "name": "days",
                "event": "status",
                "of": [{"time": "relapse_day", "event": "relapse"}, {"time": "death_day", "event": "death"}],
            },
            {"kind": "scale", "name": "months", "column": "days", "factor": 12 / 365.25},
            {"kind": "log", "name": "log_marker", "column": "marker", "plus": 1},
            {"kind": "bins", "name": "size", "column": "size", "cuts": [20, 50]},
        ],
        "filters": [{"column": "age", "min": 18, "max": 80}],
    },
    external=[{"entry": "entry_month"}],
)


def job(rows: int) -> Callable[[], object]:
    """Every kind of step, on a file that holds both cohorts. Keys and dates are text, which is the slow case."""
    rng = np.random.default_rng(1)
    patients = np.char.add("P-", np.arange(rows).astype(str))
    diagnosed, followed = np.datetime64("2010-01-01") + rng.integers(0, 3000, rows), rng.integers(60, 3000, rows)
    follow_up = {
        "patient": patients,
        "site": rng.integers(1, 50, rows),
        "arm": rng.choice(["Active", "Placebo"], rows),
        "diagnosed": diagnosed.astype(str),
        "last_seen": (diagnosed + followed).astype(str),
        "death": rng.integers(0, 2, rows),
        "relapse_day": rng.integers(59, followed),
        "relapse": rng.integers(0, 2, rows),
        "entry_month": rng.random(rows),
    }
    baseline = {
        "patient": rng.permutation(patients),
        "age": rng.integers(10, 95, rows),
        "size": rng.integers(1, 90, rows),
        "marker": np.where(rng.random(rows) < 0.01, -99, rng.lognormal(3, 1, rows)),
    }
    table = as_table(pd.DataFrame(follow_up), "follow-up")
    joined = joined_tables({"baseline": pd.DataFrame(baseline)}, [PLAN.trial])
    return lambda: prepare(table, [], PLAN, joined)


def measure(rows: int) -> tuple[float, float]:
    """The least processor time of three runs, and the peak of the memory that Python and NumPy take in a fourth."""
    run, times = job(rows), []
    for _ in range(3):
        start = time.process_time()
        run()
        times.append(time.process_time() - start)
    tracemalloc.start()
    run()
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(f"{rows:9,} rows: {min(times):.2f} s, {megabytes:.0f} MB at the peak")
    return min(times), megabytes


def main() -> int:
    small, large = measure(SMALL), measure(LARGE)
    growths = [after / before * SMALL / LARGE for before, after in zip(small, large, strict=True)]
    for what, growth in zip(("Time", "Memory"), growths, strict=True):
        print(f"{what} per row, large against small: {growth:.2f} (at most {MOST_GROWTH})")
    return int(max(growths) > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
