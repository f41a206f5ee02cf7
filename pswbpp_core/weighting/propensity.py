"""One source's propensity model against the trial, taken to its limit where patients are separated."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import compress

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.special import expit

from pswbpp_core.arrays import Array, Mask, floats
from pswbpp_core.data.cohorts import Cohort, Study
from pswbpp_core.data.encoding import Term, independent_columns, matrix, terms_of
from pswbpp_core.plan import Plan
from pswbpp_core.weighting.logistic import fit_logistic, information
from pswbpp_core.weighting.scores import Scores
from pswbpp_core.weighting.separation import ByModel, Separation, set_aside_separated
from pswbpp_core.weighting.terms import ModelColumns, model_columns


@dataclass(frozen=True)
class Coefficients:
    labels: tuple[str, ...] = ()
    estimates: tuple[float, ...] = ()  # in the user's units
    standard_errors: tuple[float, ...] = ()
    leading: tuple[str, ...] = ()  # the terms that do most to tell the cohorts apart


@dataclass(frozen=True)
class Propensity:
    log_odds: Scores
    fitted: Coefficients  # empty under complete separation
    separations: tuple[Separation, ...]
    redundant: dict[str, str]  # why each column that the user would expect is left out, by label
    column_labels: tuple[str, ...]  # of the columns of `log_odds`

    @property
    def scores(self) -> tuple[Array, Array]:
        """P(in the trial) for the trial's patients and the source's."""
        return expit(self.log_odds.trial), expit(self.log_odds.external)

    @property
    def coefficients(self) -> pd.DataFrame:
        fit = self.fitted
        return pd.DataFrame({"term": fit.labels, "log_odds": fit.estimates, "standard_error": fit.standard_errors})


def fit_propensity(study: Study, source: Cohort, plan: Plan) -> Propensity:
    in_trial = np.arange(len(study.trial) + len(source)) < len(study.trial)
    terms = terms_of(study, plan.all_covariates)
    values = _values(terms, study, source)
    weighted = [term.covariate in plan.covariates for term in terms]
    kept, separations = set_aside_separated(terms, weighted, values, in_trial)
    used = list(compress(terms, weighted))
    columns = model_columns(used, list(compress(values, weighted)), plan.propensity_terms, (study.trial, source))
    log_odds, coefficients = np.where(in_trial, np.inf, -np.inf), Coefficients()
    # A fit stands if it separates no one. Otherwise those patients are set aside, and the rest are fitted again.
    while in_trial[kept].any() and not in_trial[kept].all():
        fitted, separated, attempt = _attempt(columns, kept, in_trial)
        if not separated.any():
            log_odds[kept], coefficients = fitted, attempt
            break
        inside = int(in_trial[kept][separated].sum())
        separations.append(ByModel(attempt.leading, inside, int(separated.sum()) - inside))
        kept[np.flatnonzero(kept)[separated]] = False
    again: Callable[[], Array] = partial(_independent_columns, used, study, source, plan)
    scores = Scores(log_odds[in_trial], log_odds[~in_trial], study.trial.treated, again)
    labels = tuple(columns.labels[i] for i in columns.independent.kept)
    return Propensity(scores, coefficients, tuple(separations), columns.redundant, labels)


def _values(terms: list[Term], study: Study, source: Cohort) -> Array:
    return np.concatenate([matrix(terms, cohort) for cohort in (study.trial, source)], -1)


def _independent_columns(terms: list[Term], study: Study, source: Cohort, plan: Plan) -> Array:
    columns = model_columns(terms, list(_values(terms, study, source)), plan.propensity_terms, (study.trial, source))
    return columns.values[columns.independent.kept]


def _attempt(columns: ModelColumns, kept: Mask, in_trial: Mask) -> tuple[Array, Mask, Coefficients]:
    """The kept patients' log odds, those of them who are separated, and the coefficients."""
    rows = columns.values if kept.all() else columns.values[:, kept]
    chosen = columns.independent if kept.all() else independent_columns(rows)
    # Orthonormal columns keep Newton's method well conditioned, however alike the covariates are.
    back = solve_triangular(chosen.factor.T, np.eye(len(chosen.kept))) * np.sqrt(rows.shape[-1])
    rows = back.T @ (rows[chosen.kept] if chosen.dropped else rows)
    fit = fit_logistic(rows, floats(in_trial[kept]))
    covariance = back @ np.linalg.pinv(information(rows, fit.log_odds)) @ back.T
    estimates, errors = back @ fit.coefficients, np.sqrt(np.abs(np.diag(covariance)))
    labels, units = tuple(columns.labels[i] for i in chosen.kept), columns.scales[chosen.kept]
    slopes = np.abs(estimates[1:])
    leading = tuple(labels[1 + i] for i in np.argsort(-slopes)[:4] if slopes[i] > slopes.max() / 3)
    return fit.log_odds, fit.separated, Coefficients(labels, tuple(estimates / units), tuple(errors / units), leading)
