"""The drifts that the page simulates where the user lists none."""

import math

import numpy as np
from scipy import special

from pswbpp_core.design.answers import number
from pswbpp_core.design.patients import Patients
from pswbpp_core.design.spec import MOST_CELLS, MOST_IN_ARM, Design
from pswbpp_core.present.design.words import treated_rate
from pswbpp_core.settings import SettingError


def likely_controls(design: Design, patients: Patients, effect: float, power: float, allocation: float) -> int:
    """About as many as the trial alone needs, by the normal approximation. Only the range of drift rests on it."""
    power, allocation = number("power", power, 0, 1), number("allocation", allocation, 0.01, 100)
    ends = [effect, design.success.margin]
    if design.outcome_type == "binary":
        ends = [treated_rate(design.measure, patients.description.level or 0.5, each) for each in ends]
    elif design.is_ratio:
        ends = [math.log(each) for each in ends]
    one_patient = patients.response.standard_error(MOST_IN_ARM) * math.sqrt(MOST_IN_ARM)
    distance = special.ndtri(design.success.threshold) + special.ndtri(power)
    controls = (1 + 1 / allocation) * min(abs(distance * one_patient / (ends[0] - ends[1])), MOST_IN_ARM) ** 2
    return int(min(max(controls, patients.width + 3), MOST_IN_ARM))


def drift_grid(low: float, high: float, points: int) -> list[float]:
    if low > high:
        raise SettingError("drifts", "The lowest drift is above the highest.")
    if not 1 + (low < high) <= points <= MOST_CELLS:
        raise SettingError("drifts", f"A range takes from 2 to {MOST_CELLS:,} drifts.")
    # No drift is the case that everyone asks about first.
    grid = np.linspace(low, high, points)
    grid[np.abs(grid) < 1e-9 * (high - low)] = 0.0
    return sorted({float(f"{each:.10g}") for each in grid} | ({0.0} if low < 0 < high else set()))
