"""Checks the three-trial answers by simulating each of their trials again, plainly, on 40,000 fresh trials.

Run it with `python benchmarks/design_answers.py`, which takes a few minutes. It prints the table in
docs/validation-design.md, and exits with status 1 if a trial misses its power or its budget by over three Monte Carlo
errors, those of the answer and of the check together.
"""

import math
import sys
from typing import Any

from pswbpp_core import Design, sample_size, simulate
from pswbpp_core.design.presets import SCENARIOS
from pswbpp_core.design.sizing import SampleSize, Sized

POWER, BUDGET, FRESH_TRIALS, ERRORS = 0.8, 0.05, 40_000, 3
SHIFTED = {"trial_means": [0.4, 0.3], "external_means": [0, 0], "slopes": [0.6, -0.2]}
FOLLOW_UP = {"median_survival": 12, "accrual": 12, "follow_up": 18, "dropout": 0.1}
DESIGNS: dict[str, dict[str, Any]] = {
    "continuous": {"population": SCENARIOS["I"], "effects": [0.5], "drifts": [-0.6, 0.6]},
    "binary": {"population": {**SHIFTED, "control_rate": 0.3}, "effects": [0.2], "drifts": [-0.2, 0.2]},
    "survival": {"population": {**SHIFTED, **FOLLOW_UP}, "effects": [0.6], "drifts": [-0.6, 0.6]},
}


def holds(answer: SampleSize, name: str, trial: Sized, rule: str) -> bool:
    """Prints the trial's rates in the answer, with those of the plain simulation in brackets."""
    design = answer.design.replace(
        n_treated=trial.n_treated,
        n_control=trial.n_control,
        success={"threshold": trial.threshold},
        effects=[answer.design.success.margin, answer.effect],
        drifts=trial.drifts if rule == "plan" else [0],
        borrowing=[rule],
        trials=FRESH_TRIALS,
        seed=answer.design.seed + 1,
    )
    cells, at_zero = simulate(design).cells, design.drifts.index(0)
    null, benefit = cells[: len(design.drifts)], cells[len(design.drifts) :]
    worst, power = max(null, key=lambda cell: cell.success_rate), benefit[at_zero]
    pairs = [
        (trial.type1, null[at_zero].success_rate),
        (trial.worst_type1, worst.success_rate),
        (trial.power, power.success_rate),
        (trial.lowest_power, min(cell.success_rate for cell in benefit)),
    ]
    enough = power.success_rate >= POWER - ERRORS * math.hypot(power.success_se, trial.power_se)
    within = worst.success_rate <= BUDGET + ERRORS * math.hypot(worst.success_se, trial.worst_type1_se)
    figures = " | ".join(f"{stated:.1%} ({found:.1%})" for stated, found in pairs)
    print(f"| {design.outcome_type} | {name} | {trial.n} | {figures} |{' MISSED' * (not (enough and within))}")
    return enough and within


def main() -> int:
    met = []
    for outcome_type, settings in DESIGNS.items():
        design = Design(outcome_type=outcome_type, n_treated=50, n_control=50, n_external=1000, **settings)
        answer = sample_size(design, POWER, BUDGET)
        met += [
            holds(answer, "Alone", answer.no_borrowing, "none"),
            holds(answer, f"Borrowing, strength {answer.value:g}", answer.borrowing, "plan"),
            holds(answer, "Relaxed", answer.relaxed, "none"),
        ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
