"""The parts of the estimand (ICH E9(R1)) that a plan knows."""

import pandas as pd

from pswbpp_core.labels import label_text
from pswbpp_core.plan import Filter
from pswbpp_core.present import numbers
from pswbpp_core.present.names import Names
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.section import Section, Table


def estimand_section(view: Presenter) -> Section:
    plan = view.plan
    rules = "; ".join(_condition(rule, view.names) for rule in plan.trial.filters)
    contrast = "over" if view.is_ratio else "minus"
    parts = {
        "Population": f"The trial's patients{f', where {rules}' if rules else ''}. External patients only inform the "
        "control arm.",
        "Treatments": f"{_arm(view.treated, plan.treated)} against {_arm(view.control, plan.control)}.",
        "Variable": view.variable,
        "Summary measure": f"The {view.measure}, {view.treated} {contrast} {view.control}.",
    }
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


def _condition(rule: Filter, names: Names) -> str:
    if rule.values is not None:
        kept = " or ".join(label_text(value) or "blank" for value in rule.values)
    else:
        ends = (("at least", rule.min), ("at most", rule.max))
        kept = " and ".join(
            f"{words} {names.amount(numbers.plain(end), rule.column)}" for words, end in ends if end is not None
        )
    return f"{names.phrase(rule.column)} is {f'anything but {kept}' if rule.exclude else kept}"
