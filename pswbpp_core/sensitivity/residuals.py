"""Model checks that belong to one outcome type: residuals, and proportional hazards."""

import numpy as np
import pandas as pd
from scipy import special

from pswbpp_core.arrays import divide
from pswbpp_core.errors import InputError
from pswbpp_core.outcomes.continuous import Continuous
from pswbpp_core.outcomes.survival import Trial
from pswbpp_core.result import Result


def check_residuals(result: Result) -> pd.DataFrame:
    """Each patient's fitted value and residual, from their own cohort's model. For a continuous outcome.

    `cohort` is "treated", "control" or "external", and `source` names the external source. With repeated visits,
    these are the patients seen at the target.

    >>> check_residuals(result)["cohort"].value_counts().to_dict()
    {'external': 710, 'treated': 338, 'control': 193}
    """
    fit, model = result._fit, result._fit.model
    if not isinstance(model, Continuous):
        raise InputError("Residuals are defined for a continuous outcome only.")
    arms = model.residuals(fit.trial, fit.samples.treated, fit.samples.control)
    groups = [(arm, "", *pair, np.ones(len(pair[0]))) for arm, pair in zip(("treated", "control"), arms, strict=True)]
    # Published summaries come last among the sources, and have no patients.
    for weighting, external, sample in zip(fit.weightings, fit.externals, fit.samples.sources, strict=False):
        residuals = model.external_residuals(fit.trial, external, sample)
        groups.append(("external", weighting.source.name, sample.values - residuals, residuals, weighting.weights))
    columns = ("cohort", "source", "fitted", "residual", "weight")
    table = pd.concat([pd.DataFrame(dict(zip(columns, group, strict=True))) for group in groups], ignore_index=True)
    return table[(table["weight"] > 0) & table["fitted"].notna() & table["residual"].notna()].reset_index(drop=True)


def check_hazards(result: Result) -> float | None:
    """The p-value for a trend in the trial's log hazard ratio across the time intervals: a score test.

    None where the trial has too few events for more than one interval. For a time-to-event outcome.

    >>> from pswbpp_core import Plan, analyze
    >>> outcome = {"outcome_type": "survival", "outcome": "months", "event": "progressed"}
    >>> plan = Plan(arm="arm", treated="Active", control="Placebo", covariates=["age"], **outcome)
    >>> files = "sample_data/synthetic_survival_trial.csv", "sample_data/synthetic_survival_external.csv"
    >>> check_hazards(analyze(*files, plan)) > 0.05  # these synthetic hazards are proportional
    True
    """
    trial = result._fit.trial
    if not isinstance(trial, Trial):
        raise InputError("Proportional hazards can be checked for a time-to-event outcome only.")
    events = trial.treated.events + trial.control.events
    risk = result.no_borrowing.effect.estimate * trial.treated.exposure
    share = divide(risk, risk + trial.control.exposure)
    information = events * share * (1 - share)
    if (information > 0).sum() < 2:
        return None
    rank = np.cumsum(events) - events / 2
    trend = rank - information @ rank / information.sum()
    score = trend @ (trial.treated.events - events * share)
    return float(special.chdtrc(1, score**2 / (information @ trend**2)))
