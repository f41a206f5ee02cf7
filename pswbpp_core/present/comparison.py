"""Every method side by side, on the same data."""

from pswbpp_core.errors import listing
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.priors import METHODS, method_name
from pswbpp_core.present.section import Block, Section
from pswbpp_core.present.verdict import comparison, dissenting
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
        agreeing = [name for name in named["analysis"][named["problem"] == ""] if name not in others]
        # The smaller side is named.
        few, their, rest = (
            (others, opposite, verdict) if len(others) <= len(agreeing) else (agreeing, verdict, opposite)
        )
        lead = (
            f"The methods disagree. {listing(few, quoted=False)} {'give' if len(few) > 1 else 'gives'} {their}, and "
            f"the other {'gives' if tried - len(few) == 1 else f'{tried - len(few)} give'} {rest}."
        )
        if few is others:
            lead += f" The planned method gives {verdict}."
    note = "The mixture, commensurate and MAP priors show their size before the trial"
    note += ", in events." if view.plan.outcome_type == "survival" else "."
    problems = [f"{row['analysis']}: {row['problem']}" for row in named.to_dict("records") if row["problem"]]
    blocks: list[Block] = [_WARNING, *comparison(view, "methods", named, "under each method"), note, *problems]
    return Section("Other methods", lead, blocks)
