"""The methods text, written from the settings that were used."""

from pswbpp_core.errors import listing
from pswbpp_core.plan import Inference, Method
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.priors import VIEWS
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
    plan, prior = view.plan, VIEWS[view.plan.method.prior]
    decision = (
        "The posterior was computed in closed form or by numerical integration, without sampling, and is summarized "
        f"by its median and equal-tailed {numbers.percent(plan.level)} interval. Success was defined as a posterior "
        f"probability above {numbers.percent(plan.success.threshold)} that {view.claim}."
    )
    no_outcome = "no outcome at any listed visit" if plan.visits else "a missing outcome"
    paragraphs = [
        " ".join([_MISSING[plan.missing].format(no_outcome), *_weights_sentences(view)]),
        _summaries_paragraph(plan),
        view.model_words(prior.model_priors[plan.outcome_type]),
        *visits_methods(view),
        prior.rule_words(plan.method, plan.outcome_type),
        decision,
        departures_sentence(plan, len(view.result.sources)),
    ]
    return [paragraph for paragraph in paragraphs if paragraph]


def references(settings: Inference) -> tuple[str, ...]:
    return (*VIEWS[settings.method.prior].references, *(REFERENCES if settings.is_repeated else ()))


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
    return VIEWS[settings.method.prior].departures(settings, sources)
