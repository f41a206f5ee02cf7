"""What is said and drawn about repeated visits. Each function gives nothing for an analysis of one visit."""

from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.section import Section
from pswbpp_core.present.visits.answers import completers_section, tipping_section
from pswbpp_core.present.visits.course import course_section, leaving_section


def completers_sections(view: Presenter) -> list[Section]:
    """To stand right under the answer."""
    return [completers_section(view, dropouts)] if (dropouts := view.result.dropouts) else []


def visit_sections(view: Presenter) -> list[Section]:
    """The course over the visits, and who left when."""
    dropouts = view.result.dropouts
    return [course_section(view, dropouts), leaving_section(view, dropouts)] if dropouts else []


def dropout_tipping_sections(view: Presenter) -> list[Section]:
    """It is about the verdict, so it waits for any serious warning to be answered."""
    dropouts = view.result.dropouts
    return [tipping_section(view, dropouts)] if dropouts and not view.standing else []
