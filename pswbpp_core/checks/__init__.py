"""Every warning about the data and the plan, with its code, severity and remedy.

Serious warnings come from `about_data` and `about_plan` alone, so a page can show them before any model is fitted.
"""

from weakref import WeakKeyDictionary

from pswbpp_core.checks.covariates import about_covariates
from pswbpp_core.checks.files import files_of
from pswbpp_core.checks.flags import about_flags
from pswbpp_core.checks.outcomes import about_outcomes
from pswbpp_core.checks.overlaps import about_overlaps
from pswbpp_core.checks.patients import Patients
from pswbpp_core.checks.repeats import about_repeats
from pswbpp_core.checks.reviews import standing
from pswbpp_core.checks.rows import about_rows
from pswbpp_core.checks.settings import about_plan
from pswbpp_core.checks.status import about_status
from pswbpp_core.checks.steps import about_steps
from pswbpp_core.checks.summaries import about_summaries
from pswbpp_core.checks.times import about_times
from pswbpp_core.checks.values import about_values
from pswbpp_core.checks.visits import about_visits
from pswbpp_core.data.cohorts import Study
from pswbpp_core.errors import Notice
from pswbpp_core.plan import Plan

__all__ = ["about_data", "about_outcomes", "about_plan", "standing"]

# The checks read only those settings that made the study, so a new threshold or method need not repeat them.
_found: WeakKeyDictionary[object, tuple[Notice, ...]] = WeakKeyDictionary()


def about_data(study: Study, plan: Plan) -> tuple[Notice, ...]:
    """What the files show before any model is fitted."""
    if study.selections[0] not in _found:
        files = files_of(study, plan)
        patients = [Patients(file) for file in files]
        notices = (
            *about_status(files, plan),
            *about_flags(files, plan),
            *about_values(study, files, plan),
            *about_times(files, plan),
            *(notice for each in patients for notice in about_repeats(each)),
            *about_overlaps(patients),
            *about_visits(files, plan),
            *study.notices,
            *about_rows(study),
            *about_steps(files, plan),
            *about_covariates(study, files, plan),
        )
        _found[study.selections[0]] = tuple(dict.fromkeys(notices))
    return (*_found[study.selections[0]], *about_summaries(study, plan))
