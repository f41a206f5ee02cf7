"""A published summary's covariate means, as a row of the outcome model's columns."""

import math
from collections.abc import Sequence

from pswbpp_core.data.cohorts import Study
from pswbpp_core.data.encoding import Term, terms_of
from pswbpp_core.errors import listing, quote, suggestion
from pswbpp_core.labels import label_key, name_key
from pswbpp_core.outcomes.published import Published
from pswbpp_core.plan import Plan
from pswbpp_core.plan.summaries import Summary

_ROUNDING = 0.02  # by which published shares may miss a total of 1


def published_sources(study: Study, plan: Plan, columns: Sequence[Term]) -> tuple[Published, ...]:
    """The plan's summaries, for an outcome model with these columns."""
    every = terms_of(study, plan.all_covariates) if any(each.means for each in plan.summaries) else []
    sources = []
    for row, summary in enumerate(plan.summaries):
        given = _given(summary, row, every)
        given |= _other_levels(summary, row, given, every, study)
        means = [given.get(term, math.nan) for term in columns]
        encoded = [_encoded(term, mean, plan.method.intercept) for term, mean in zip(columns, means, strict=True)]
        sources.append(Published.of(summary, encoded))
    return tuple(sources)


def _encoded(term: Term, mean: float, centred: bool) -> float:
    return (mean - term.mean if centred else mean) / term.scale


def _given(summary: Summary, row: int, every: Sequence[Term]) -> dict[Term, float]:
    known = [term for term in every if term.kind != "missing"]
    given: dict[Term, float] = {}
    for key, mean in summary.means.items():
        term = next((term for term in known if _is_named(term, key)), None)
        if term is None:
            labels = [term.label for term in known]
            choices = f"Choose among {listing(labels, most=20)}." if labels else "The plan has none, so remove it."
            problem = f"gives a mean for {quote(key)}, which is not a covariate or a level of one."
            raise summary.refusal(row, "means", f"{problem}{suggestion(key, labels)} {choices}")
        if term in given:
            raise summary.refusal(row, "means", f"gives the mean of {quote(term.label)} twice. Keep one.")
        if term.kind == "level" and not 0 <= mean <= 1:
            problem = f"gives {mean:g} as the share of {quote(term.label)}. Write a share from 0 to 1: 45% as 0.45."
            raise summary.refusal(row, "means", problem)
        given[term] = mean
    return given


def _is_named(term: Term, key: str) -> bool:
    if name_key(key) == name_key(term.label):
        return True
    covariate, _, level = key.rpartition(":")
    same_covariate = name_key(covariate) == name_key(term.covariate)
    return term.kind == "level" and same_covariate and label_key(level) == label_key(term.level)


def _other_levels(
    summary: Summary, row: int, given: dict[Term, float], every: Sequence[Term], study: Study
) -> dict[Term, float]:
    """A category's levels that are not given divide what is left in the trial's proportions."""
    shares = {}
    for covariate in dict.fromkeys(term.covariate for term in given if term.kind == "level"):
        left = 1 - sum(share for term, share in given.items() if term.covariate == covariate)
        others = [term for term in every if term.covariate == covariate and term not in given]
        in_trial = [float(term.observed(study.cohorts[0]).mean()) for term in others]
        if left < -_ROUNDING or (left > _ROUNDING and not others):
            problem = f"gives shares of {quote(covariate)} that add up to {1 - left:.3g}, not 1. Correct them."
            raise summary.refusal(row, "means", problem)
        for term, share in zip(others, in_trial, strict=True):
            shares[term] = max(left, 0.0) * share / (sum(in_trial) or 1.0)
    return shares
