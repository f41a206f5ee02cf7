"""The paper's tables, computed afresh."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pswbpp_core.borrowing.base import Powers
from pswbpp_core.design.presets import SCENARIOS
from pswbpp_core.paper.replicates import (
    EXTERNAL_PER_PATIENT,
    TRUE_EFFECT,
    Estimates,
    Noise,
    Replicates,
    analyse_replicates,
)
from pswbpp_core.weighting.weights import Weights

TRIAL_SIZES = (100, 200)


@dataclass(frozen=True)
class Tables:
    """`effects` has a row for each size, scenario and borrowing rule, and `mpi` one for each size and scenario."""

    effects: pd.DataFrame
    mpi: pd.DataFrame

    def to_dict(self) -> dict[str, Any]:
        """What `pswbpp reproduce --json` prints."""
        return {"effects": self.effects.to_dict("records"), "mpi": self.mpi.to_dict("records")}


def computed_tables() -> Tables:
    effects, mpi = [], []
    for n in TRIAL_SIZES:
        noise = Noise.draw(n)
        weights: dict[object, Weights] = {}  # scenarios that differ only in variance share a propensity fit
        for name, scenario in SCENARIOS.items():
            replicates, means = Replicates.of(scenario, noise), (scenario.trial_means, scenario.external_means)
            if means not in weights:
                weights[means] = replicates.weights()
            for found in analyse_replicates(replicates, weights[means]):
                sizes = {"n": n, "n_external": EXTERNAL_PER_PATIENT * n}
                effects.append({"scenario": name, **sizes, "borrowing": found.borrowing, **_effect_summary(found)})
                if found.borrowing == "mpi":
                    mpi.append({"scenario": name, "n": n, **_power_summary(found.powers)})
    return Tables(pd.DataFrame(effects), pd.DataFrame(mpi))


def _effect_summary(found: Estimates) -> dict[str, float]:
    # The paper's tables, unlike its formulas, hold truth minus estimate and the usual RMSE.
    error = TRUE_EFFECT - found.estimate
    return {
        "mean": found.estimate.mean(),
        "bias": error.mean(),
        "abias": np.abs(error).mean(),
        "rmse": np.sqrt(np.mean(error**2)),
        "se": found.estimate.std(ddof=1),
        "width": (found.upper - found.lower).mean(),
        "coverage": ((found.lower <= TRUE_EFFECT) & (found.upper >= TRUE_EFFECT)).mean(),
    }


def _power_summary(powers: Powers) -> dict[str, float]:
    summary: dict[str, float] = {}
    for name, values in (("a1", powers.a1), ("a2", powers.a2)):
        low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
        summary |= {f"{name}_median": median, f"{name}_iqr": high - low}
    return summary
