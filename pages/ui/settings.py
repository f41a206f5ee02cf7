"""The success rule and the covariates of the two models. Settings that do not apply are not drawn."""

from contextlib import AbstractContextManager
from itertools import combinations_with_replacement
from typing import Any

from pages.ui.fields import Form
from pages.ui.methods import SETTINGS
from pages.ui.methods import method_fields as method_fields
from pages.ui.workspace import Workspace
from pswbpp_core.errors import InputError, quote
from pswbpp_core.plan import TRAITS, no_effect
from pswbpp_core.plan.method import PRIORS
from pswbpp_core.present.priors import VIEWS
from pswbpp_core.settings import SettingError

OUTCOME_TYPES = {"continuous": "Continuous", "binary": "Binary", "survival": "Time to event"}
_LABELS = {
    "success.margin": "Margin",
    "success.threshold": "Threshold",
    "level": "Interval level",
    "method.prior": "Method",
    **{f"method.{key}": setting.label for key, setting in SETTINGS.items()},
}


def in_words(error: InputError) -> str | None:
    """The refusal of a field of the Results page, under the name that it has there. None for any other error."""
    if not isinstance(error, SettingError) or error.path not in _LABELS:
        return None
    percent = error.path in ("success.threshold", "level") and "less than" in error.problem
    problem = error.problem
    for prior, view in VIEWS.items():
        problem = problem.replace(quote(prior), view.name)
    return f"{_LABELS[error.path]}: {problem}{' Write 95% as 0.95.' if percent else ''}"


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
    defined = PRIORS[form["method"]["prior"]].measures
    measures = [
        each for each in TRAITS[form["outcome_type"]].measures if not defined or each in (*defined, form["measure"])
    ]
    if len(measures) > 1:
        names = {measure: measure.replace("_", " ").capitalize() for measure in measures}
        form.choice("Effect measure", "measure", names, **options)


def outcome_covariate_fields(space: Workspace) -> None:
    form, trial = space.form, space.trial_columns()
    if trial is None or not space.draft.applies("outcome_covariates"):
        return
    if not PRIORS[form["method"]["prior"]].adjusts and not form["outcome_covariates"]:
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
