"""The parts of the estimand (ICH E9(R1)) that a plan knows."""

import pandas as pd

from pswbpp_core.labels import label_text
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.section import Section, Table


def estimand_section(view: Presenter) -> Section:
    plan = view.plan
    selected = ", as selected by the steps under Preparation" if plan.trial.filters else ""
    contrast = "over" if view.is_ratio else "minus"
    parts = {
        "Population": f"The trial's patients{selected}. External patients only inform the control arm.",
        "Treatments": f"{_arm(view.treated, plan.treated)} against {_arm(view.control, plan.control)}.",
        "Variable": view.variable,
        "Summary measure": f"The {view.measure}, {view.treated} {contrast} {view.control}.",
    }
    if plan.visits:
        parts["Dropouts"] = "Kept in the analysis, as if they had gone on like similar patients of the same arm."
    table = Table("estimand", pd.DataFrame(parts.items(), columns=["Part", "In this analysis"]), caption="The estimand")
    rule = (
        f"The trial succeeds if the probability that {view.claim} is above {numbers.percent(plan.success.threshold)}. "
        "The plan does not say how intercurrent events, such as stopping treatment, are handled: the outcomes are "
        "analysed as they were supplied."
    )
    return Section("", "", [table, rule])


def _arm(name: str, label: object) -> str:
    """With its code, where that is all that the data call it."""
    return name if name == label_text(label) else f"{name.capitalize()} (coded {label_text(label)})"
