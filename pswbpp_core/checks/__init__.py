"""Every warning about the data and the plan, with its code, severity and remedy.

Serious warnings come from `about_data` and `about_plan` alone, so a page can show them before any model is fitted.
"""

from pswbpp_core.checks.outcomes import about_outcomes
from pswbpp_core.checks.reviews import standing
from pswbpp_core.checks.settings import about_plan
from pswbpp_core.data.cohorts import Study
from pswbpp_core.errors import Notice
from pswbpp_core.plan import Plan

__all__ = ["about_data", "about_outcomes", "about_plan", "standing"]


def about_data(study: Study, plan: Plan) -> tuple[Notice, ...]:
    """What the files show before any model is fitted."""
    return study.notices
