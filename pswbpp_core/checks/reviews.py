"""Which serious warnings the plan's reviews answer."""

from collections.abc import Iterable

from pswbpp_core.errors import Notice
from pswbpp_core.plan import Plan


def reason_for(notice: Notice, plan: Plan) -> str | None:
    """The reason given in the review of this very finding, if there is one."""
    for review in plan.reviewed:
        if (review.code, review.finding) == (notice.code, notice.finding):
            return review.reason
    return None


def standing(warnings: Iterable[Notice], plan: Plan) -> tuple[Notice, ...]:
    """The serious warnings that no review answers."""
    return tuple(notice for notice in warnings if notice.severity == "serious" and reason_for(notice, plan) is None)
