"""The methods text, written from the settings that were used."""

from pswbpp_core.errors import listing
from pswbpp_core.plan import Inference, Method, Plan
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.priors import VIEWS
from pswbpp_core.present.priors.by_parts import CITATION as CITATION
from pswbpp_core.present.visits.methods import REFERENCES, visits_methods

_WEIGHTS = {
    "rescaled": "External patients were weighted by their odds of being in the trial, divided by the smallest factor "
    "of at least 1 at which a cap of 1 trims no more than 5% of the total odds, and then capped at 1.",
    "capped": "External patients were weighted by their odds of being in the trial, capped at 1.",
    "odds": "External patients were weighted by their odds of being in the trial.",
    "entropy": "External patients were weighted by entropy balancing (Hainmueller 2012), so that their means of that "
    "model's terms equal the trial's. The weights add up to their effective size, or to the trial's size if smaller.",
    "matching": "Each trial patient, in descending order of propensity, was matched to the nearest free external "
    "patient within 0.2 standard deviations of the logit (as in Lin et al. 2019). External patients with equal scores "
    "shared their matches.",
}
_MISSING = {
    "complete_cases": "Patients with {} or a missing covariate were left out.",
    "impute": "Missing baseline covariates were imputed by the trial's mean with an indicator, or given a level of "
    "their own, and patients with {} were left out.",
}
_SUMMARIES = {
    "continuous": "Each gave its mean, at its own covariate means where it reported them and otherwise at the trial's.",
    "binary": "Each gave its counts.",
    "survival": "Each one's events and exposure were spread over the intervals as those of the trial's controls are.",
}


def methods_paragraphs(view: Presenter) -> list[str]:
    plan = view.plan
    decision = (
        "The posterior was computed in closed form or by numerical integration, without sampling, and is summarized "
        f"by its median and equal-tailed {numbers.percent(plan.level)} interval. Success was defined as a posterior "
        f"probability above {numbers.percent(plan.success.threshold)} that {view.claim}."
    )
    no_outcome = "no outcome at any listed visit" if plan.visits else "a missing outcome"
    paragraphs = [
        " ".join([_MISSING[plan.missing].format(no_outcome), *_weights_sentences(view)]),
        _summaries_paragraph(plan),
        view.model_words(),
        *visits_methods(view),
        VIEWS[plan.method.prior].rule_words(plan.method, plan.outcome_type),
        decision,
        departures_sentence(plan, len(view.result.sources)),
    ]
    return [paragraph for paragraph in paragraphs if paragraph]


def methods_paragraph(view: Presenter) -> str:
    return " ".join(methods_paragraphs(view))


def references(settings: Inference) -> tuple[str, ...]:
    return (*VIEWS[settings.method.prior].references, *(REFERENCES if _has_visits(settings) else ()))


def _has_visits(settings: Inference) -> bool:
    return isinstance(settings, Plan) and settings.visits is not None


def _weights_sentences(view: Presenter) -> list[str]:
    plan, files = view.plan, len(view.fit.weightings)
    if not files:
        return []
    products = [(name,) for name in plan.covariates] + list(plan.propensity_terms)
    terms = listing((" × ".join(map(view.names.phrase, each)) for each in products), most=200, quoted=False)
    each = ", separately for each external source" if files > 1 else ""
    model = f"Membership of the trial was modelled by logistic regression on {terms or 'an intercept alone'}{each}."
    return list(filter(None, [model, weights_sentence(plan.method)]))


def weights_sentence(method: Method) -> str:
    return _WEIGHTS[method.weights] if "weights" in method.traits.settings else ""


def _summaries_paragraph(settings: Inference) -> str:
    if not settings.summaries:
        return ""
    names = listing((each.title(row) for row, each in enumerate(settings.summaries)), most=50, quoted=False)
    return (
        f"Some sources were known only by a published summary ({names}), and could not be weighted to resemble the "
        f"trial. {_SUMMARIES[settings.outcome_type]}"
    )


def departures_sentence(settings: Inference, sources: int) -> str:
    """Each way in which these settings differ from the paper's method."""
    if settings.method.prior != "by_parts":
        return "This is the software's own version of the method. Its manual says where that differs from the original."
    method, regression = settings.method, "model" not in settings.traits.unused
    kind = "time-to-event" if settings.outcome_type == "survival" else settings.outcome_type
    found = {
        f"the {kind} outcome is this software's extension, as the paper treats a continuous one": not regression,
        "the use of several external sources is this software's extension": sources > 1,
        "the odds are rescaled before they are capped, where the paper only caps them": method.weights == "rescaled",
        "published summaries as sources are this software's extension": bool(settings.summaries),
        "repeated visits are this software's extension": _has_visits(settings),
        "the weights come from entropy balancing": method.weights == "entropy",
        "the weights come from matching": method.weights == "matching",
        f"the mean's index is multiplied by {numbers.plain(method.strength)}": method.strength != 1,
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
