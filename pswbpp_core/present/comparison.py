"""Every method side by side, on the same data."""

from pswbpp_core.errors import listing
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.priors import METHODS, method_name
from pswbpp_core.present.section import Block, Section
from pswbpp_core.present.verdict import OPEN_MARKER, comparison, dissenting
from pswbpp_core.sensitivity.choices import compare_methods

_WARNING = (
    "This is a sensitivity analysis. The method must be chosen before the outcomes are seen: picking one from this "
    "list afterwards raises the chance of a false success."
)


def methods_section(view: Presenter) -> Section:
    data = compare_methods(view.result)
    names = [
        f"{method_name(view.plan.method)} (as planned)" if planned else METHODS[key].name
        for key, planned in zip(data["analysis"], data["planned"], strict=True)
    ]
    named = data.assign(analysis=names)
    tried, others = int((data["problem"] == "").sum()), dissenting(view, named)
    verdict, opposite = ("success", "no success") if view.result.success else ("no success", "success")
    lead = f"All {tried} methods agree: each gives {verdict}."
    if others:
        lead = (
            f"The methods disagree. {tried - len(others)} of {tried} give {verdict}, the planned one among them, and "
            f"{listing(others, quoted=False)} {'give' if len(others) > 1 else 'gives'} {opposite}."
        )
    note = f"{OPEN_MARKER} The mixture, commensurate and MAP priors show their size before the trial"
    note += ", in events." if view.plan.outcome_type == "survival" else "."
    problems = [f"{row['analysis']}: {row['problem']}" for row in named.to_dict("records") if row["problem"]]
    blocks: list[Block] = [_WARNING, *comparison(view, "methods", named, "under each method"), note, *problems]
    return Section("Other methods", lead, blocks)
