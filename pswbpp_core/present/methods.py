"""The methods text, written from the settings that were used."""

from pswbpp_core.errors import listing
from pswbpp_core.plan import Inference
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter

CITATION = (
    "Das AC, Salam S, Roy A, Chowdhury R, Das AC, Das AC, for the Alzheimer's Disease Neuroimaging Initiative. "
    "Improving operating characteristics of clinical trials by augmenting control arm using propensity "
    "score-weighted borrowing-by-parts power prior."
)
_WEIGHTS = {
    "rescaled": "their odds of being in the trial, divided by the smallest factor of at least 1 at which a cap of 1 "
    "trims no more than 5% of the total odds, and then capped at 1",
    "capped": "their odds of being in the trial, capped at 1",
    "odds": "their odds of being in the trial",
}


def methods_paragraph(view: Presenter) -> str:
    plan, method = view.plan, view.plan.method
    terms = [*plan.covariates, *(" × ".join(term) for term in plan.propensity_terms)]
    missing = {
        "complete_cases": "Patients with a missing outcome or covariate were left out before weighting.",
        "impute": "Missing baseline covariates were imputed by the trial's mean with an indicator, or given a level of "
        "their own, and patients with a missing outcome were left out.",
    }
    sentences = [
        "External controls were borrowed by the propensity score-weighted borrowing-by-parts power prior (PSW-BPP) of "
        "Das et al.",
        missing[plan.missing],
        f"Membership of the trial was modelled by logistic regression on "
        f"{listing(terms, most=200, quoted=False) or 'an intercept alone'}"
        f"{', separately for each external source' * (len(view.result.sources) > 1)}.",
        f"External patients were weighted by {_WEIGHTS[method.weights]}.",
        view.model_words(),
    ]
    for name, fixed in (("a1", method.a1), ("a2", method.a2))[: 1 + view.fit.model.has_variance]:
        chosen = f"set to its index, or to 0 if that was below {numbers.plain(method.floor)}"
        sentences.append(f"The power {name} was {chosen if fixed is None else f'fixed at {numbers.plain(fixed)}'}.")
    if method.max_borrowed is not None:
        sentences.append(
            f"Powers were scaled down to borrow at most {numbers.plain(method.max_borrowed)} patients in all."
        )
    sentences.append(
        "The posterior was computed in closed form or by one-dimensional integration, without sampling, and is "
        f"summarized by its median and equal-tailed {numbers.percent(plan.level)} interval. Success was defined as a "
        f"posterior probability above {numbers.percent(plan.success.threshold)} that {view.claim}."
    )
    sentences.append(departures_sentence(plan, len(view.result.sources)))
    return " ".join(sentences)


def departures_sentence(settings: Inference, sources: int) -> str:
    """Each way in which these settings differ from the paper's method."""
    method, regression = settings.method, "model" not in settings.traits.unused
    kind = "time-to-event" if settings.outcome_type == "survival" else settings.outcome_type
    found = {
        f"the {kind} outcome is this software's extension, as the paper treats a continuous one": not regression,
        "the use of several external sources is this software's extension": sources > 1,
        "the odds are rescaled before they are capped, where the paper only caps them": method.weights == "rescaled",
        "the odds are not capped at 1": method.weights == "odds",
        "the indices use weighted, adjusted outcomes, where the authors' script uses raw ones": regression
        and method.mpi == "adjusted",
        "the variance posterior allows for the coefficients and for prior-data conflict, which the published form "
        "omits": regression and method.variance == "exact",
        "both arms share one model, as in the authors' script, where the paper's equations fit each arm": regression
        and method.model == "ancova",
        "the model has an intercept, which the authors' script lacks": regression and method.intercept,
        "a power is fixed instead of set by its index": method.a1 is not None or method.a2 is not None,
        "the size borrowed is limited": method.max_borrowed is not None,
        f"an index counts as 0 below {numbers.plain(method.floor)} instead of 0.01": method.floor != 0.01,
    }
    differences = "; ".join(words for words, applies in found.items() if applies)
    return f"Departures from the paper: {differences}." if differences else "This follows the paper."
