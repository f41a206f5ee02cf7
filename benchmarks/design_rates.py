"""Prints the tables of rates in docs/validation-design.md. It takes a few minutes."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pswbpp_core import Design, drift_profile, simulate
from pswbpp_core.design.presets import SCENARIOS
from pswbpp_core.plan import PRESETS

DATA = Path(__file__).parents[1] / "tests" / "data"
SCENARIO = Design(n_treated=50, n_control=50, n_external=1000, population=SCENARIOS["I"], trials=40_000)
# The reference's names that are not presets. It borrows no variance.
PRIORS = {"by_parts": {"a2": 0}, "strength 2": {"a2": 0, "strength": 2}, "strength 4": {"a2": 0, "strength": 4}}
SHIFTED = {"trial_means": [0.4, 0.3], "external_means": [0, 0], "slopes": [0.6, -0.2]}
EXTENSIONS: dict[str, dict[str, Any]] = {
    "binary": {
        "population": {**SHIFTED, "control_rate": 0.3},
        "effects": [0.17],
        "drifts": [-0.2, -0.15, -0.1, -0.05, 0, 0.05, 0.1],
    },
    "survival": {
        "population": {**SHIFTED, "median_survival": 12, "accrual": 12, "follow_up": 18, "dropout": 0.1},
        "effects": [0.65],
        "drifts": [-0.3, -0.15, 0, 0.15, 0.3, 0.45, 0.6],
    },
}


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |".replace("-", "−"), flush=True)


def against_the_reference() -> None:
    design = SCENARIO.replace(effects=[0, 0.5], drifts=[-1.2, -0.6, -0.3, 0, 0.3], borrowing=["plan", "none", "full"])
    keys, reference = ["effect", "drift", "borrowing"], pd.read_csv(DATA / "operating_characteristics.csv")
    both = reference.merge(simulate(design).to_frame(), on=keys, suffixes=("_reference", ""))
    shapes = {"success_rate": ".1%", "bias": "z.3f", "rmse": ".3f", "width": ".3f", "coverage": ".1%", "a1": ".3f"}
    for cell in both.to_dict("records"):
        figures = (f"{cell[key]:{shape}} ({cell[f'{key}_reference']:{shape}})" for key, shape in shapes.items())
        row(f"{cell['effect']:g}", f"{cell['drift']:g}", cell["borrowing"], *figures)


def priors() -> None:
    """For each method its main rates, and the largest gap from the reference over 20 cells, in standard errors."""
    for name, reference in pd.read_csv(DATA / "prior_rates.csv").groupby("method", sort=False):
        method = PRIORS.get(str(name), name)
        grid = {key: sorted(set(reference[key[:-1]])) for key in ("effects", "drifts")}
        cells = simulate(SCENARIO.replace(method=method, borrowing=["plan"], **grid)).to_frame()
        both = reference.merge(cells, on=["effect", "drift"], suffixes=("_reference", ""))
        rates = both.set_index(["effect", "drift"])[["success_rate", "success_rate_reference"]]
        gaps = (both["success_rate"] - both["success_rate_reference"]).abs() / (np.sqrt(2) * both["success_se"])
        null, benefit = (rates.xs(effect) for effect in grid["effects"])
        pairs = null.loc[0.0], null.max(), benefit.loc[0.0], benefit.min()
        row(name, *("{:.1%} ({:.1%})".format(*pair) for pair in pairs), f"{gaps.max():.1f}")


def cases() -> None:
    published = PRESETS["published"]
    base = SCENARIO.replace(borrowing=["plan"], trials=20_000)
    a = base.replace(population=base.population.replace(intercept=10))
    b = base.replace(population=base.population.replace(trial_means=[0.8, 0.5, 1.6]), drifts=[-1.73])
    for name, design, method in (("A", a, {**published, "intercept": False}), ("B", b, published)):
        row(name, *(f"{simulate(each).cells[0].success_rate:.1%}" for each in (design.replace(method=method), design)))


def extensions() -> None:
    for outcome_type, settings in EXTENSIONS.items():
        row(outcome_type, *settings["drifts"], "No borrowing")
        for n_external in (100, 1000):
            sizes = {"n_treated": 100, "n_control": 100, "n_external": n_external, "trials": 20_000}
            found = drift_profile(Design.from_dict({"outcome_type": outcome_type, **sizes, **settings}))
            for key, name in (("type1", "Type I error"), ("power", "Power")):
                rates = *getattr(found.borrowing, key), getattr(found.no_borrowing, key)[0]
                row(f"{name}, {n_external:,} external", *(f"{rate:.1%}" for rate in rates))


if __name__ == "__main__":
    for table in (against_the_reference, priors, cases, extensions):
        table()
        print()
