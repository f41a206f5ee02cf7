"""A design like an analysed trial, and the ways in which a design is not like one."""

from dataclasses import replace
from typing import Any

import numpy as np

from pswbpp_core.arrays import floats
from pswbpp_core.data.cohorts import Cohort, Study, shared_settings
from pswbpp_core.data.encoding import matrix, terms_of
from pswbpp_core.design.assumed import Assumed
from pswbpp_core.design.cohort_model import tilted_shares
from pswbpp_core.design.patients import Description
from pswbpp_core.design.published import pooled_level
from pswbpp_core.design.resampled import Resampled, cohort_means, pooled
from pswbpp_core.design.spec import Design, Population
from pswbpp_core.design.suggest import suggested_effect, suggested_reach
from pswbpp_core.errors import InputError
from pswbpp_core.outcomes.least_squares import LeastSquares
from pswbpp_core.outcomes.published_means import published_sources
from pswbpp_core.outcomes.samples import outcome_samples
from pswbpp_core.plan import Inference, Plan
from pswbpp_core.result import Result
from pswbpp_core.settings import SettingError

_REACH = 6  # of drift, in standard errors of the control level: enough for a trial of half the size too
_ROLES = ("outcome", "event", "event_values", "covariates", "outcome_covariates", "propensity_terms", "visits")


def design_of(result: Result) -> Design:
    """A design like this trial: its sizes, method, success rule, covariates and sources.

    Simulate it with the same external files, or with the one file that held both cohorts. Its effects are the margin
    and a moderate benefit, never the observed effect, so replace the second with the one to design for. With repeated
    visits it describes the target visit, and simulates no dropouts.

    >>> design = design_of(result)
    >>> (design.n_treated, design.n_control, design.method) == (result.n_treated, result.n_control, result.plan.method)
    True
    """
    if not isinstance(result, Result):
        raise InputError(f"Give design_of the result of an analysis, not {type(result).__name__}.")
    return design_like(result.plan, result._fit.study)


def design_like(plan: Plan, study: Study) -> Design:
    """The same from a study whose first cohort is the trial."""
    trial = study.trial
    settings = {key: getattr(plan, key) for key in Inference.model_fields}
    settings |= {"n_treated": int(trial.treated.sum()), "n_control": int((~trial.treated).sum())}
    timing = timing_of(trial) if plan.outcome_type == "survival" else {}
    patients: Assumed | Resampled
    if study.sources:
        external = replace(study, cohorts=study.sources, selections=())
        cohort = {"plan": _file_settings(plan, study), "trial_means": _trial_means(plan, study, external)}
        design = Design(**settings, cohort=cohort, population=timing)
        patients = Resampled(design, external)
    else:
        design = Design(**(settings | _from_summaries(plan, study, timing)))
        patients = Assumed(design)
    effects = [design.success.margin, suggested_effect(design, patients)]
    reach = suggested_reach(design, patients, effects, _REACH)
    return design.replace(
        effects=effects, drifts=[_rounded(reach * step / 4) for step in range(-4, 5)] if reach else [0]
    )


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _file_settings(plan: Plan, study: Study) -> dict[str, Any]:
    if plan.cohort and len(study.files) == 1:  # one file holds both cohorts, and is now read for its external rows
        plan = plan.replace(external=[shared_settings(plan).replace(read=plan.trial.read)])
    return plan.model_dump(mode="json", exclude=set(Inference.model_fields), exclude_defaults=True)


def _trial_means(plan: Plan, study: Study, external: Study) -> dict[str, float]:
    """Those that some mix of the external patients can have. Reference levels follow from the others."""
    everyone = pooled(external)
    terms, known = terms_of(everyone, plan.all_covariates), cohort_means(external, plan)
    means: dict[str, float] = {}
    for term in terms_of(study, plan.all_covariates):
        if term.label in known and not term.reference:
            tried = {**means, term.label: float(f"{np.nanmean(term.observed(study.trial)):.6g}")}
            try:
                tilted_shares(terms, everyone.trial, tried)
            except SettingError:
                continue
            means = tried
    return means


def timing_of(trial: Cohort) -> dict[str, float]:
    """Uniform entry with the trial's longest and mean follow-up, the mean from the reverse Kaplan-Meier curve."""
    order = np.lexsort((-trial.events, trial.values))
    times, censored = trial.values[order], 1 - trial.events[order]
    followed = np.cumprod(1 - censored / np.arange(len(times), 0, -1))
    longest, mean = float(times[-1]), float(times[0] + followed[:-1] @ np.diff(times))
    follow_up = max(2 * mean - longest, longest / 100)
    return {"accrual": _rounded(max(2 * (mean - follow_up), 0.0)), "follow_up": _rounded(follow_up)}


def _from_summaries(plan: Plan, study: Study, timing: dict[str, float]) -> dict[str, Any]:
    """Assumed patients whose controls agree with the summaries at a drift of 0."""
    if plan.outcome_type != "continuous":
        key = "control_rate" if plan.outcome_type == "binary" else "median_survival"
        return {
            "population": {**timing, key: _rounded(pooled_level(plan.outcome_type, plan.summaries, Population())[0])}
        }
    terms, trial = outcome_samples(study, plan).terms, study.trial.completers
    columns, scales = matrix(terms, trial, centred=False), floats([term.scale for term in terms])
    fit = LeastSquares.fit(np.vstack([np.ones(len(trial)), trial.treated, columns]), trial.values)
    means, slopes = columns.mean(-1) * scales, fit.coefficients[2:] / scales
    population = Population(
        trial_means=means.tolist(),
        external_means=means.tolist(),
        slopes=slopes.tolist(),
        trial_sds=(columns.std(-1) * scales).tolist() or None,
        sd=_rounded(float(np.sqrt(fit.variance))),
    )
    # Assumed covariates are called x1, x2 and so on, so the summaries' means take those names.
    centres, summaries = floats([term.mean * plan.method.intercept for term in terms]), []
    for summary, published in zip(plan.summaries, published_sources(study, plan, terms), strict=True):
        assert published.covariates is not None  # a continuous summary has them
        given = enumerate((published.covariates * scales + centres).tolist(), 1)
        summaries.append(summary.replace(means={f"x{i}": mean for i, mean in given if not np.isnan(mean)}))
    intercept = pooled_level("continuous", summaries, population)[0] - float(slopes @ means)
    return {"population": population.replace(intercept=intercept), "summaries": summaries}


def differences(design: Design, patients: Description, result: Result) -> list[str]:
    """What a simulated design has that this trial has not, each as a phrase. Empty if it describes the trial."""
    plan, study = result.plan, result._fit.study
    if (design.outcome_type, design.measure) != (plan.outcome_type, plan.measure):
        return ["another type of outcome or measure"]
    sources = [len(each.completers) for each in study.sources] + [each.n for each in plan.summaries]
    figures = [[each.replace(means={}) for each in settings.summaries] for settings in (design, plan)]
    hashes = {each.sha256 for each in (*study.files, *study.joined)}
    same = {
        f"{design.n_treated:,} treated patients and {design.n_control:,} controls": (
            (design.n_treated, design.n_control) == (result.n_treated, result.n_control)
        ),
        "another method": design.method.to_dict() == plan.method.to_dict(),
        "another success rule": design.success.to_dict() == plan.success.to_dict(),
        "other published summaries": [each.to_dict() for each in figures[0]] == [each.to_dict() for each in figures[1]],
    }
    if design.cohort is None:
        same["assumed external patients, in place of those in the files"] = not (study.sources or design.n_external)
    else:
        own = design.plan.to_dict(), plan.to_dict()
        same["another outcome, or other covariates"] = all(own[0][key] == own[1][key] for key in _ROLES)
        same["other external patients"] = list(patients.sources.values()) == sources and all(
            each.sha256 in hashes for each in (*patients.files, *patients.joined)
        )
    return [phrase for phrase, holds in same.items() if not holds]
