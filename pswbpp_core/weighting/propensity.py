"""One source's propensity model against the trial, taken to its limit where patients are separated."""

import warnings
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.special import expit, logit

from pswbpp_core.arrays import Array, Mask, floats
from pswbpp_core.data.cohorts import Cohort, Study
from pswbpp_core.data.encoding import independent_columns, matrix, terms_of
from pswbpp_core.errors import Notice, count, listing, quote
from pswbpp_core.plan import Plan
from pswbpp_core.weighting.logistic import fit_logistic
from pswbpp_core.weighting.separation import set_aside_separated
from pswbpp_core.weighting.terms import ModelColumns, model_columns

_POOR_OVERLAP = 0.2  # share of trial patients above every external score


@dataclass(frozen=True)
class Propensity:
    """Log odds of being in the trial, infinite for patients who have no counterpart in the other cohort."""

    trial_log_odds: Array
    external_log_odds: Array
    labels: tuple[str, ...]
    estimates: Array  # in the user's units
    standard_errors: Array
    notices: tuple[Notice, ...]

    @property
    def odds(self) -> Array:
        return floats(np.exp(self.external_log_odds))

    @property
    def scores(self) -> tuple[Array, Array]:
        """P(in the trial) for the trial's patients and the source's."""
        return expit(self.trial_log_odds), expit(self.external_log_odds)

    @property
    def coefficients(self) -> pd.DataFrame:
        return pd.DataFrame({"term": self.labels, "log_odds": self.estimates, "standard_error": self.standard_errors})


@dataclass(frozen=True)
class _Attempt:
    """A fit to some of the patients. It stands if it separates none of them."""

    log_odds: Array
    separated: Mask
    labels: tuple[str, ...]
    estimates: Array
    standard_errors: Array
    leading: str  # the terms that do most to tell the cohorts apart, in words


def fit_propensity(study: Study, source: Cohort, plan: Plan) -> Propensity:
    in_trial = np.arange(len(study.trial) + len(source)) < len(study.trial)
    columns, kept, notices = _set_up(study, source, plan, in_trial)
    log_odds = np.where(in_trial, np.inf, -np.inf)
    while in_trial[kept].any() and not in_trial[kept].all():
        fit = _attempt(columns, kept, in_trial)
        if not fit.separated.any():
            log_odds[kept] = fit.log_odds
            notices += _check_overlap(fit.log_odds, in_trial[kept], fit.leading, source.name)
            return Propensity(
                log_odds[in_trial], log_odds[~in_trial], fit.labels, fit.estimates, fit.standard_errors, tuple(notices)
            )
        notices.append(_explain_separation(fit, in_trial[kept], source.name))
        kept[np.flatnonzero(kept)[fit.separated]] = False
    return Propensity(log_odds[in_trial], log_odds[~in_trial], (), floats([]), floats([]), tuple(notices))


def _set_up(study: Study, source: Cohort, plan: Plan, in_trial: Mask) -> tuple[ModelColumns, Mask, list[Notice]]:
    """The model's columns, and the patients whom no single covariate separates."""
    cohorts = study.trial, source
    terms = terms_of(study, plan.all_covariates)
    values = np.concatenate([matrix(terms, cohort) for cohort in cohorts], -1)
    weighted = [term.covariate in plan.covariates for term in terms]
    kept, notices = set_aside_separated(terms, weighted, values, in_trial, source.name)
    used, rows = list(compress(terms, weighted)), list(compress(values, weighted))
    columns = model_columns(used, rows, plan.propensity_terms, cohorts)
    notices += [
        Notice("redundant", f"{quote(label)} {reason}, so the propensity model for {quote(source.name)} leaves it out.")
        for label, reason in columns.redundant.items()
    ]
    return columns, kept, notices


def _attempt(columns: ModelColumns, kept: Mask, in_trial: Mask) -> _Attempt:
    rows = columns.values if kept.all() else columns.values[:, kept]
    chosen = columns.independent if kept.all() else independent_columns(rows)
    # Orthonormal columns keep Newton's method well conditioned, however alike the covariates are.
    back = solve_triangular(chosen.factor.T, np.eye(len(chosen.kept))) * np.sqrt(rows.shape[-1])
    rows = back.T @ (rows[chosen.kept] if chosen.dropped else rows)
    fitted, covariance, separated = _fit(rows, in_trial[kept])
    estimates, errors = back @ fitted, np.sqrt(np.abs(np.diag(back @ covariance @ back.T)))
    labels, units = tuple(columns.labels[i] for i in chosen.kept), columns.scales[chosen.kept]
    strength = np.abs(estimates) * (np.arange(len(estimates)) > 0)
    leading = listing(labels[i] for i in np.argsort(-strength)[:4] if strength[i] > strength.max() / 3)
    return _Attempt(fitted @ rows, separated, labels, estimates / units, errors / units, leading)


def _fit(design: Array, in_trial: Mask) -> tuple[Array, Array, Mask]:
    """Coefficients and their covariance, or else the patients whom they separate."""
    from pswbpp_core.weighting.large_logit import LargeLogit  # slow to import, and a design never needs it

    member = in_trial.astype(np.float64)
    start = np.zeros(len(design))
    start[0] = logit(member.mean())  # the fit with no covariates, which saves steps when one cohort is far larger
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # separation is found below, and reported by name
        model = LargeLogit(member, design.T, check_rank=False, hasconst=True)
        try:
            fit = model.fit(start, method="newton", maxiter=16, disp=False)
            if fit.mle_retvals["converged"] and np.abs(model.score(fit.params)).max() < 1e-6:
                return fit.params, fit.normalized_cov_params, np.zeros_like(in_trial)
        except np.linalg.LinAlgError:
            pass
        # Plain Newton steps overshot or ran away. Damped ones reach the maximum, or show that there is none.
        damped = fit_logistic(design, member)
        return damped.coefficients, floats(np.linalg.pinv(-model.hessian(damped.coefficients))), damped.separated


def _explain_separation(fit: _Attempt, in_trial: Mask, source: str) -> Notice:
    inside, outside = int((fit.separated & in_trial).sum()), int((fit.separated & ~in_trial).sum())
    groups = [count(inside, "trial patient")] * bool(inside)
    groups += [f"{count(outside, 'patient')} of {quote(source)}"] * bool(outside)
    return Notice(
        "separation",
        f"The propensity model separates {' and '.join(groups)} from the other cohort, mainly by {fit.leading}. "
        + ("Separated external patients get weight 0." if outside else f"{quote(source)} has no one like them."),
    )


def _check_overlap(log_odds: Array, in_trial: Mask, leading: str, source: str) -> list[Notice]:
    beyond = float((log_odds[in_trial] > log_odds[~in_trial].max() + 1e-9).mean())
    if beyond <= _POOR_OVERLAP:
        return []
    message = (
        f"{beyond:.0%} of the trial's patients have a higher propensity score than anyone in {quote(source)}, mainly "
        f"because of {leading}. The cohorts are nearly separated, and no weighting can stand in for those patients."
    )
    return [Notice("poor_overlap", message)]
