"""The success rule and the method's settings. Those that do not apply to the outcome type are not drawn."""

from contextlib import AbstractContextManager
from itertools import combinations_with_replacement
from typing import Any

import streamlit as st

from pages.ui.fields import Form
from pages.ui.workspace import Workspace
from pswbpp_core.errors import InputError
from pswbpp_core.plan import PRESETS, TRAITS, no_effect
from pswbpp_core.settings import SettingError

OUTCOME_TYPES = {"continuous": "Continuous", "binary": "Binary", "survival": "Time to event"}
_WEIGHTS = {"rescaled": "Rescaled, then capped", "capped": "Capped at 1 (the paper)", "odds": "Odds, with no cap"}
_CHOICES = {
    "mpi": (
        "Index",
        {"adjusted": "Adjusted", "raw": "Raw (the paper)"},
        "Adjusted compares weighted outcomes at equal covariates. Raw compares them as they are.",
    ),
    "variance": (
        "Variance",
        {"exact": "Exact", "published": "Published"},
        "The published form gives intervals that are too short in small trials.",
    ),
    "model": (
        "Model",
        {"ancova": "One for both arms (ANCOVA)", "by_arm": "One for each arm"},
        "Choose one for each arm when the arms differ in both size and residual variance.",
    ),
}


_LABELS = {
    "success.margin": "Margin",
    "success.threshold": "Threshold",
    "level": "Interval level",
    "method.a1": "Fix a1",
    "method.a2": "Fix a2",
    "method.max_borrowed": "Most patients borrowed",
    "method.floor": "Floor",
}


def in_words(error: InputError) -> str | None:
    """The refusal of one of these fields, under the name that it has on the page. None for any other error."""
    if not isinstance(error, SettingError) or error.path not in _LABELS:
        return None
    percent = error.path in ("success.threshold", "level") and "less than" in error.problem
    return f"{_LABELS[error.path]}: {error.problem}{' Write 95% as 0.95.' if percent else ''}"


def success_fields(form: Form, cells: list[AbstractContextManager[Any]]) -> None:
    """Direction, margin and threshold, each in its cell. `form` edits a plan or a design."""
    rule, measure = form.part("success"), form["measure"]
    subject = {"continuous": "outcome", "binary": "event rate", "survival": "hazard"}[form["outcome_type"]]
    with cells[0]:
        rule.choice(
            f"A better {subject} is", "direction", {"higher": "Higher", "lower": "Lower"}, radio=True, horizontal=True
        )
    with cells[1]:
        ratio, risk = no_effect(measure) == 1, measure == "risk_difference"
        hint = (
            f"The {measure.replace('_', ' ')} to beat. {no_effect(measure):g} asks for superiority, and a margin "
            f"on the worse side of that for non-inferiority.{' Write 10 percentage points as 0.1.' * risk}"
        )
        rule.number("Margin", "margin", step=0.01 if risk else 0.05 if ratio else 0.1, help=hint)
    with cells[2]:
        hint = "Success needs a posterior probability above this. 0.975 mirrors a one-sided test at 2.5%."
        rule.number("Threshold", "threshold", step=0.005, help=hint)


def measure_field(form: Form, **options: Any) -> None:
    """Drawn only where there is a choice. `form` edits a plan or a design."""
    measures = TRAITS[form["outcome_type"]].measures
    if len(measures) > 1:
        names = {measure: measure.replace("_", " ").capitalize() for measure in measures}
        form.choice("Effect measure", "measure", names, **options)


def weight_field(form: Form) -> None:
    hint = "How a patient's odds of being in the trial become a weight. The Method page compares the three."
    form.part("method").choice("Weights", "weights", _WEIGHTS, help=hint)


def method_fields(form: Form) -> None:
    """`form` edits a plan or a design."""
    method, unused = form.part("method"), TRAITS[form["outcome_type"]].unused
    cells = (cell for _ in range(4) for cell in st.columns(3))
    if "model" not in unused:
        with next(cells):
            _preset_field(method)
    with next(cells):
        weight_field(form)
    for key, (label, names, hint) in _CHOICES.items():
        if key not in unused:
            with next(cells):
                method.choice(label, key, names, help=hint)
    if "intercept" not in unused:
        with next(cells):
            hint = "Leave it out only to reproduce the paper's tables. On real data that gives wrong answers."
            method.choice("Intercept", "intercept", {True: "Fitted", False: "None (the authors' script)"}, help=hint)
    for key, part in (("a1", "mean, rate or hazard"), ("a2", "variance")):
        if key not in unused:
            with next(cells):
                hint = f"The share of the weighted external data that is borrowed for the {part}, from 0 to 1."
                method.number(f"Fix {key}", key, step=0.05, optional=True, placeholder="Set by the index", help=hint)
    with next(cells):
        hint = "The powers are scaled down so that no more than this many patients are borrowed, over all sources."
        method.number(
            "Most patients borrowed", "max_borrowed", step=5.0, optional=True, placeholder="No limit", help=hint
        )
    with next(cells):
        method.number("Floor", "floor", step=0.01, help="An index below this counts as 0.")
    with next(cells):
        form.number("Interval level", "level", step=0.01, help="Of the credible intervals.")


def _preset_field(method: Form) -> None:
    current = next((name for name, preset in PRESETS.items() if preset.items() <= method.values.items()), "custom")
    chosen = Form({"preset": current}, method.name)
    chosen.choice(
        "Preset",
        "preset",
        {name: name.capitalize() for name in (*PRESETS, current)},
        then=lambda: method.values.update(PRESETS.get(chosen["preset"], {})),
        help="Sets the weights, the index and the variance. Published is the authors' computation.",
    )


def outcome_covariate_fields(space: Workspace) -> None:
    form, trial = space.form, space.trial_columns()
    if trial is None or not space.draft.applies("outcome_covariates"):
        return
    same = Form({"same": form["outcome_covariates"] is None}, form.name)
    same.check(
        "Adjust the outcome for the same covariates as the weights",
        "same",
        then=lambda: form.values.update(outcome_covariates=None if same["same"] else list(form["covariates"])),
    )
    if not same["same"]:
        form.picks("Covariates of the outcome model", "outcome_covariates", trial.names, placeholder="None")


def product_field(form: Form) -> None:
    pairs = combinations_with_replacement(form["covariates"][:40], 2)
    terms = {" × ".join(term): list(term) for term in (*pairs, *form["propensity_terms"])}
    chosen = Form({"terms": [" × ".join(term) for term in form["propensity_terms"]]}, form.name)
    chosen.picks(
        "Product terms in the propensity model",
        "terms",
        list(terms),
        then=lambda: form.values.update(propensity_terms=[terms[name] for name in chosen["terms"]]),
        placeholder="Main effects only",
        help="A square or an interaction can mend a covariate that stays unbalanced.",
    )
