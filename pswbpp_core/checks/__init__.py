"""Every warning about the data and the plan, with its code, severity and remedy."""

from collections.abc import Iterable

from pswbpp_core.checks.outcomes import about_outcomes
from pswbpp_core.data.cohorts import Study
from pswbpp_core.errors import Notice
from pswbpp_core.plan import Plan

__all__ = ["about_data", "about_outcomes", "about_plan", "standing"]


def about_data(study: Study, plan: Plan) -> tuple[Notice, ...]:
    """What the files show before any model is fitted."""
    return study.notices


def about_plan(plan: Plan) -> tuple[Notice, ...]:
    """What the settings show on their own."""
    if plan.method.intercept:
        return ()
    message = (
        "The outcome model has no intercept. That reproduces the paper's tables, but on real data it biases "
        "the effect and can make a false success likely. Switch the intercept on."
    )
    return (Notice("no_intercept", message),)


def standing(warnings: Iterable[Notice], plan: Plan) -> tuple[Notice, ...]:
    """The serious warnings that no review answers."""
    reviewed = {review.code for review in plan.reviewed}
    return tuple(notice for notice in warnings if notice.severity == "serious" and notice.code not in reviewed)
