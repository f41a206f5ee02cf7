"""What an external cohort says about future patients: an outcome model, and shares that tilt its covariates."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import optimize, special

from pswbpp_core.arrays import Array, floats
from pswbpp_core.data.cohorts import Cohort
from pswbpp_core.data.encoding import Term
from pswbpp_core.design.responses import Event, Measurement, Response, Scores, Time
from pswbpp_core.design.spec import Design
from pswbpp_core.errors import InputError, count, listing, quote, suggestion
from pswbpp_core.labels import name_key
from pswbpp_core.outcomes.least_squares import LeastSquares
from pswbpp_core.outcomes.survival import interval_ends
from pswbpp_core.settings import SettingError
from pswbpp_core.weighting.logistic import fit_logistic

_BINS = 400


def tilted_shares(terms: Sequence[Term], cohort: Cohort, means: Mapping[str, float]) -> Array:
    """The chance of drawing each row: the nearest to equal, in entropy, that gives the covariates these means."""
    by_label = {name_key(term.label): term for term in terms if term.kind != "missing"}
    gaps = np.zeros((len(means), len(cohort)))
    for row, (label, mean) in zip(gaps, means.items(), strict=True):
        path = f"cohort.trial_means.{label}"
        if (term := by_label.get(name_key(label))) is None:
            labels = [each.label for each in by_label.values()]
            hint = suggestion(label, labels) or f" The choices are {listing(labels)}."
            raise SettingError(path, f"It is not a numeric covariate, or a level of a category.{hint}")
        values = term.observed(cohort)
        if not np.nanmin(values) < mean < np.nanmax(values):
            share = " Give a share between 0 and 1." if term.kind == "level" else ""
            raise SettingError(path, f"No mix of the external patients has a mean of {mean:g}.{share}")
        row[:] = np.nan_to_num((values - mean) / term.scale)

    unmet = SettingError("cohort.trial_means", "No mix of the external patients has all these means at once.")

    def dual(tilt: Array) -> tuple[float, Array]:
        bound = special.logsumexp(tilt @ gaps)
        if bound < 0:  # it is at least the entropy of any mix that has the means
            raise unmet
        return bound, gaps @ special.softmax(tilt @ gaps)

    tilt = np.zeros(len(means))
    if means:
        with np.errstate(all="ignore"):  # means that cannot be met send the search far out
            tilt = optimize.minimize(dual, tilt, jac=True, method="BFGS", options={"gtol": 1e-8, "maxiter": 200}).x
            met = np.abs(dual(tilt)[1]).max() < 1e-5
        if not met:
            raise unmet
    return floats(special.softmax(tilt @ gaps))


def fit_outcome(design: Design, cohort: Cohort, columns: Array, shares: Array) -> tuple[Array, Response]:
    """Each row's score and the response, from a regression on `columns`, the first of which is the intercept."""
    name = f"The external outcome {quote(design.plan.outcome)}"
    if len(cohort) < len(columns) + 2:
        raise InputError(
            f"The external data have {count(len(cohort), 'patient')}, too few to fit an outcome model with "
            f"{count(len(columns), 'coefficient')}. Use fewer covariates, or design from assumptions."
        )
    if design.outcome_type == "continuous":
        fit = LeastSquares.fit(columns, cohort.values - cohort.values.mean())
        if np.ptp(cohort.values) == 0 or fit.variance <= 1e-14 * cohort.values.var():
            raise InputError(f"{name} is constant, or the covariates predict it exactly. Check the columns.")
        return cohort.values.mean() + fit.coefficients @ columns, Measurement(float(np.sqrt(fit.variance)))
    if not cohort.events.any():
        raise InputError(f"{name} has no events, so no trial can be simulated from it. Check the event values.")
    if design.outcome_type == "survival":
        return _fit_hazards(design, cohort, columns[1:], shares, name)
    logistic = fit_logistic(columns, cohort.events)
    if logistic.separated.all():
        raise InputError(f"{name} is constant, or the covariates predict it exactly. Check the columns.")
    scores = np.clip(logistic.log_odds, -30, 30)
    return scores, Event.of(design.measure, _binned(scores, shares), float(special.expit(scores) @ shares))


def _fit_hazards(design: Design, cohort: Cohort, columns: Array, shares: Array, name: str) -> tuple[Array, Response]:
    """Proportional hazards on the analysis's own intervals. The last hazard carries on past the cohort's follow-up."""
    if not cohort.values.any():
        raise InputError(f"{name} is 0 for every patient. Check that it is the column of follow-up times.")
    edges = np.unique([0.0, *interval_ends(cohort.values, cohort.events)])
    exposure = np.diff(np.clip(edges[:, None], cohort.entry, cohort.values), axis=0)
    events = np.bincount(np.searchsorted(edges[1:], cohort.values), cohort.events, len(exposure))

    def loss(slopes: Array) -> tuple[float, Array]:
        """The likelihood with the baseline profiled out, for each event."""
        scores = slopes @ columns
        risk = np.exp(np.clip(scores, -200, 200))
        at_risk = exposure @ risk
        gradient = columns @ (risk * ((events / at_risk) @ exposure) - cohort.events)
        return (events @ np.log(at_risk) - scores @ cohort.events) / events.sum(), gradient / events.sum()

    slopes = np.zeros(len(columns))
    if len(slopes):
        slopes = optimize.minimize(loss, slopes, jac=True, method="BFGS", options={"gtol": 1e-7}).x
    scores = np.clip(slopes @ columns, -30, 30)
    rates = events / (exposure @ np.exp(scores))
    lengths = np.append(np.diff(edges)[:-1], np.inf)
    response = Time.of(design, _binned(scores, shares), lambda t: np.clip(t[:, None] - edges[:-1], 0, lengths) @ rates)
    return scores, response


def _binned(scores: Array, shares: Array) -> Scores:
    bins = np.digitize(scores, np.linspace(scores.min(), scores.max(), _BINS))
    total = floats(np.bincount(bins, shares))
    return Scores(np.bincount(bins, shares * scores)[total > 0] / total[total > 0], total[total > 0])
