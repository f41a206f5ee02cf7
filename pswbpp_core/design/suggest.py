"""An effect and a range of drift on the patients' own scale, for a user who has yet to choose them."""

import math
from contextlib import suppress

from pswbpp_core.arrays import floats
from pswbpp_core.design.patients import Patients
from pswbpp_core.design.responses import Event
from pswbpp_core.design.spec import Design
from pswbpp_core.plan import no_effect
from pswbpp_core.settings import SettingError

_ROUND = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8)


def suggested_effect(design: Design, patients: Patients) -> float:
    """No effect for a non-inferiority trial, and otherwise a moderate one. It does not depend on the trial's size."""
    if design.is_benefit(no_effect(design.measure)):
        return no_effect(design.measure)
    margin, higher = design.success.margin, design.success.direction == "higher"
    if design.is_ratio:
        up, down = {"hazard_ratio": (1.7, 0.6), "risk_ratio": (1.6, 0.5), "odds_ratio": (2.5, 0.4)}[design.measure]
        effects = [float(f"{margin * (up if higher else down) ** share:.2g}") for share in (1, 0.5, 0.25, 0.1)]
    else:
        most = patients.response.standard_error(4)  # half an SD
        if isinstance(patients.response, Event):  # a rare event is at most halved, which leaves room for drift
            most = min(most, (1 - patients.response.rate if higher else patients.response.rate) / 2)
        effects = [float(f"{margin + (step if higher else -step):.10g}") for step in _falling(1.05 * most)]
    for effect in effects:
        with suppress(SettingError):
            patients.check_effects("effects", floats([effect]), floats([0.0]))
            return effect
    return effects[-1]


def suggested_reach(design: Design, patients: Patients, effects: list[float], errors: float) -> float:
    """A round drift of about this many standard errors of the control level, possible in either direction."""
    for reach in _falling(1.1 * errors * patients.response.standard_error(design.n_control)):
        with suppress(SettingError):
            patients.check_drifts("drifts", floats([-reach, reach]))
            patients.check_effects("effects", floats(effects), floats([-reach, reach]))
            return reach
    return 0.0


def _falling(start: float) -> list[float]:
    """Round numbers, from `start` downwards."""
    top = math.floor(math.log10(start))
    every = (float(f"{digits}e{power}") for power in range(top, top - 3, -1) for digits in _ROUND[::-1])
    return [each for each in every if each <= start]
