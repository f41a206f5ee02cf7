"""One source's propensity model against the trial, taken to its limit where patients are separated."""

import itertools
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.special import expit

from pswbpp_core.arrays import Array, Mask, floats
from pswbpp_core.data.cohorts import Cohort, Study
from pswbpp_core.data.encoding import Term, check_width, independent_columns, matrix, redundancy, terms_of
from pswbpp_core.errors import Notice, count, listing, quote
from pswbpp_core.labels import name_key
from pswbpp_core.plan import Plan
from pswbpp_core.weighting.logistic import fit_logistic
from pswbpp_core.weighting.separation import set_aside_separated

_INTERCEPT = "Intercept (numbers at the trial's means)"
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


def fit_propensity(study: Study, source: Cohort, plan: Plan) -> Propensity:
    trial = study.trial
    in_trial = np.arange(len(trial) + len(source)) < len(trial)
    terms = terms_of(study, plan.all_covariates)
    values = np.concatenate([matrix(terms, trial), matrix(terms, source)], -1)
    weighted = [term.covariate in plan.covariates for term in terms]
    kept, notices = set_aside_separated(terms, weighted, values, in_trial, source.name)
    used = [i for i, term in enumerate(terms) if weighted[i] and not term.reference and _occurs(term, values[i])]
    products = _products([terms[i] for i in used], plan.propensity_terms, (trial, source))
    design = np.vstack([np.ones(len(in_trial)), *(values[i] for i in used), *(each for _, _, each in products)])
    labels = [_INTERCEPT, *(terms[i].label for i in used), *(label for label, _, _ in products)]
    scales = floats([1.0, *(terms[i].scale for i in used), *(scale for _, scale, _ in products)])
    constant = [term.label for i, term in enumerate(terms) if weighted[i] and term.reference and values[i].all()]
    del values

    log_odds = np.where(in_trial, np.inf, -np.inf)
    reasons = dict.fromkeys(constant, redundancy([]))
    chosen = independent_columns(design)
    reasons |= {labels[j]: redundancy([labels[i] for i in parts if i]) for j, parts in chosen.dropped.items()}
    notices += [
        Notice("redundant", f"{quote(label)} {reason}, so the propensity model for {quote(source.name)} leaves it out.")
        for label, reason in reasons.items()
    ]
    while in_trial[kept].any() and not in_trial[kept].all():
        rows = design if kept.all() else design[:, kept]
        chosen = chosen if kept.all() else independent_columns(rows)
        # Orthonormal columns keep Newton's method well conditioned, however alike the covariates are.
        back = solve_triangular(chosen.factor.T, np.eye(len(chosen.kept))) * np.sqrt(rows.shape[-1])
        rows = back.T @ (rows[chosen.kept] if chosen.dropped else rows)
        fitted, covariance, separated = _fit(rows, in_trial[kept])
        estimates = back @ fitted
        strength = np.abs(estimates) * (np.arange(len(estimates)) > 0)
        leading = listing(labels[chosen.kept[i]] for i in np.argsort(-strength)[:4] if strength[i] > strength.max() / 3)
        if not separated.any():
            log_odds[kept] = fitted @ rows
            errors = np.sqrt(np.abs(np.diag(back @ covariance @ back.T)))
            units = scales[chosen.kept]
            names = tuple(labels[i] for i in chosen.kept)
            notices += _check_overlap(log_odds[kept], in_trial[kept], leading, source.name)
            return Propensity(
                log_odds[in_trial], log_odds[~in_trial], names, estimates / units, errors / units, tuple(notices)
            )
        inside = int((separated & in_trial[kept]).sum())
        message = (
            f"Taken together, {leading} separate {count(inside, 'trial patient')} and "
            f"{count(int(separated.sum()) - inside, 'patient')} of {quote(source.name)} from the other cohort. "
            "Those external patients get weight 0."
        )
        notices.append(Notice("separation", message))
        kept[np.flatnonzero(kept)[separated]] = False
    return Propensity(log_odds[in_trial], log_odds[~in_trial], (), floats([]), floats([]), tuple(notices))


def _occurs(term: Term, values: Array) -> bool:
    """Whether the term is more than the trace of a level, or of missing values, in some other source."""
    return term.kind == "number" or bool(values.any())


def _products(
    terms: Sequence[Term], products: Sequence[Sequence[str]], cohorts: Sequence[Cohort]
) -> list[tuple[str, float, Array]]:
    """The label, scale and values of each column of the product terms."""
    factors = [
        [
            [term for term in terms if name_key(term.covariate) == name_key(name) and term.kind != "missing"]
            for name in names
        ]
        for names in products
    ]
    check_width(len(terms) + sum(math.prod(map(len, each)) for each in factors))
    columns = []
    for parts in (parts for each in factors for parts in itertools.product(*each)):
        # Centring a pair changes only the main effects, which are in the model. A longer product would change.
        values = np.concatenate([matrix(parts, cohort, centred=len(parts) == 2).prod(0) for cohort in cohorts])
        columns.append((" × ".join(part.label for part in parts), math.prod(part.scale for part in parts), values))
    return columns


def _fit(design: Array, in_trial: Mask) -> tuple[Array, Array, Mask]:
    """Coefficients and their covariance, or else the patients whom they separate."""
    from statsmodels.discrete.discrete_model import Logit  # slow to import, and a design never needs it

    member = in_trial.astype(np.float64)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # separation is found below, and reported by name
        model = Logit(member, design.T, check_rank=False, hasconst=True)
        try:
            fit = model.fit(method="newton", maxiter=16, disp=False)
            if fit.mle_retvals["converged"] and np.abs(model.score(fit.params)).max() < 1e-6:
                return fit.params, fit.normalized_cov_params, np.zeros_like(in_trial)
        except np.linalg.LinAlgError:
            pass
        # Plain Newton steps overshot or ran away. Damped ones reach the maximum, or show that there is none.
        damped = fit_logistic(design, member)
        return damped.coefficients, np.linalg.pinv(-model.hessian(damped.coefficients)), damped.separated


def _check_overlap(log_odds: Array, in_trial: Mask, leading: str, source: str) -> list[Notice]:
    beyond = float((log_odds[in_trial] > log_odds[~in_trial].max() + 1e-9).mean())
    if beyond <= _POOR_OVERLAP:
        return []
    message = (
        f"{beyond:.0%} of the trial's patients have a higher propensity score than anyone in {quote(source)}, mainly "
        f"because of {leading}. The cohorts are nearly separated, and no weighting can stand in for those patients."
    )
    return [Notice("poor_overlap", message)]
