"""Warnings about the outcomes, and refusals where no answer would be sound."""

import numpy as np
from scipy import special

from pswbpp_core.arrays import Array, divide
from pswbpp_core.checks.units import unit_ratio
from pswbpp_core.data.cohorts import Study
from pswbpp_core.errors import InputError, Notice, listing, quote
from pswbpp_core.outcomes.base import Sample
from pswbpp_core.outcomes.continuous import Continuous
from pswbpp_core.outcomes.samples import Samples
from pswbpp_core.plan import Plan


def about_outcomes(study: Study, samples: Samples, plan: Plan) -> tuple[Notice, ...]:
    notices = _TRIAL[plan.outcome_type](plan, study.trial.origin.name, samples.treated, samples.control)
    if check := _SOURCE.get(plan.outcome_type):
        for source, sample in zip(study.sources, samples.sources, strict=True):
            notices += check(plan, source.name, samples.control, sample)
    return tuple(notices)


def _continuous_trial(plan: Plan, name: str, treated: Sample, control: Sample) -> list[Notice]:
    where = f"The outcome {quote(plan.outcome)} in {quote(name)}"
    values = np.concatenate([treated.values, control.values])
    if np.ptp(values) == 0:
        raise InputError(f"{where} is constant, so there is no effect to estimate. Choose another outcome.")
    model = Continuous(plan.method, plan.measure)
    trial = model.summarize_trial(treated, control)
    if min(trial.fit.variance, (trial.treated_fit or trial.fit).variance) <= 1e-18 * values.var():
        raise InputError(
            f"{where} is constant within an arm, or the covariates predict it exactly, so its variance cannot be "
            "estimated. Check that no covariate is a copy of the outcome."
        )
    if plan.method.mpi == "raw" and np.ptp(control.values) == 0:
        raise InputError(f'{where} does not vary among the controls, which the "raw" index needs. Use "adjusted".')
    notices = [
        Notice("constant_outcome", f"{where} is constant in the {arm} arm. Check that those values are real.")
        for arm, sample in (("treated", treated), ("control", control))
        if len(sample.values) > 1 and np.ptp(sample.values) == 0
    ]
    if len(np.unique(values)) == 2:
        notices.append(Notice("two_values", f"{where} takes only two values. Consider the binary outcome type."))
    shares_variance = plan.method.traits.adjusts and trial.treated_fit is None
    if shares_variance and _unequal_arms([each for _, each in model.residuals(trial, treated, control)]):
        message = (
            "The arms differ in both size and residual variance, so one shared variance misstates the "
            'uncertainty. Consider fitting each arm separately (plan key "model", with "by_arm").'
        )
        notices.append(Notice("unequal_variances", message))
    return notices


def _continuous_source(plan: Plan, name: str, control: Sample, external: Sample) -> list[Notice]:
    where = f"The outcome {quote(plan.outcome)} in {quote(name)}"
    if len(external.values) > 1 and np.ptp(external.values) == 0:
        return [Notice("constant_outcome", f"{where} is constant. Check that it is the right column.")]
    if ratio := unit_ratio(control.values, external.values):
        message = f"{where} is about {ratio} that of the trial's controls. Check that the units are the same."
        return [Notice("units", message)]
    return []


def _unequal_arms(residuals: list[Array]) -> bool:
    sizes = [len(each) for each in residuals]
    if min(sizes) < 3 or max(sizes) < 1.2 * min(sizes):
        return False
    ratio = float(divide(residuals[0].var(ddof=1), residuals[1].var(ddof=1), np.inf))
    below = special.fdtr(sizes[0] - 1, sizes[1] - 1, ratio)
    return bool(min(below, 1 - below) < 0.025 and not 2 / 3 < ratio < 1.5)


def _binary_trial(plan: Plan, name: str, treated: Sample, control: Sample) -> list[Notice]:
    return [
        Notice(
            "few_events",
            f"{'Every' if sample.events[0] else 'No'} patient in the {arm} arm of {quote(name)} had the event in "
            f"{quote(plan.outcome)}, so that arm's rate leans on its prior, and a ratio is very uncertain.",
        )
        for arm, sample in (("treated", treated), ("control", control))
        if np.ptp(sample.events) == 0
    ]


def _survival_trial(plan: Plan, name: str, treated: Sample, control: Sample) -> list[Notice]:
    if not (treated.events.any() or control.events.any()):
        raise InputError(
            f"{quote(name)} has no events: no analysed patient has {listing(plan.event_values)} in "
            f"{quote(plan.event)}, so no hazard ratio can be estimated. Check which values mean an event."
        )
    notices = []
    for arm, sample in (("treated", treated), ("control", control)):
        if not sample.values.any():
            raise InputError(
                f"Every time in {quote(plan.outcome)} is 0 in the {arm} arm of {quote(name)}. Check that it is "
                "the column of follow-up times."
            )
        if not sample.events.any():
            message = f"The {arm} arm of {quote(name)} has no events, so the hazard ratio leans on its prior."
            notices.append(Notice("few_events", message))
    return notices


def _survival_source(plan: Plan, name: str, control: Sample, external: Sample) -> list[Notice]:
    if not external.values.any() and len(external.values) > 1:
        raise InputError(
            f"Every time in {quote(plan.outcome)} is 0 in {quote(name)}. Check that it is the column of "
            "follow-up times."
        )
    return []


_TRIAL = {"continuous": _continuous_trial, "binary": _binary_trial, "survival": _survival_trial}
_SOURCE = {"continuous": _continuous_source, "survival": _survival_source}
