"""The five things that the Design page asks. Fields have no bounds: a refusal takes the answer's place."""

from collections.abc import Sequence
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui.design_cohort import CohortFiles, role_fields
from pages.ui.design_draft import ASSUMED, COHORT, PUBLISHED
from pages.ui.design_state import DesignState
from pages.ui.fields import Form
from pages.ui.settings import OUTCOME_TYPES, in_words, measure_field
from pages.ui.summaries import summary_fields
from pages.ui.upload import Upload
from pages.ui.uploader import uploader
from pages.ui.workspace import snapshot, workspace
from pswbpp_core.design.presets import SCENARIOS
from pswbpp_core.design.spec import Design
from pswbpp_core.errors import InputError
from pswbpp_core.settings import SettingError

# By a design's or a question's key.
LABELS = {
    "n_treated": "Treated",
    "n_control": "Controls",
    "n_external": "External patients",
    "effects": "Effect to detect",
    "drifts": "Drift",
    "trials": "Simulated trials",
    "seed": "Seed",
    "borrowing": "Methods to tabulate",
    "population.control_rate": "Control rate",
    "population.median_survival": "Median control survival",
    "population.accrual": "Accrual time",
    "population.follow_up": "Further follow-up",
    "population.dropout": "Share who drop out",
    "population.sd": "Residual SD",
    "population.external_sd": "External residual SD",
    "population.intercept": "Outcome at covariates of 0",
    "population.correlation": "Correlation of covariates",
    "power": "Power",
    "max_type1": "Type I error budget",
    "allocation": "Treated for each control",
    "drift": "Drift expected",
    "effect": "Most likely effect",
    "sd": "Its uncertainty (SD)",
}
_SHARES = ("power", "max_type1", "population.control_rate", "population.dropout")
_STEPS = {"median_survival": 1.0, "accrual": 1.0, "follow_up": 1.0, "control_rate": 0.05, "dropout": 0.05}
_TIME_UNIT = "In the unit of the outcome's times."
_HELP = {
    "sd": "The SD of the outcome among patients with equal covariates.",
    "control_rate": "The share of the trial's controls who have the event. Write 30% as 0.3.",
    "accrual": f"How long enrolment takes. {_TIME_UNIT}",
    "follow_up": f"How long the trial goes on after the last patient enters. {_TIME_UNIT}",
    "dropout": "Over the whole trial. Write 5% as 0.05.",
}
_EFFECT_HELP = {
    "mean_difference": "Treated minus control mean.",
    "risk_difference": "Treated minus control event rate. Write 10 percentage points as 0.1, or as -0.1 for a fall.",
}


def in_labels(error: InputError) -> str:
    """The message, with the field called what the page calls it."""
    if not isinstance(error, SettingError) or error.path not in LABELS:
        return in_words(error) or str(error)
    too_large = error.path in _SHARES and ("less than" in error.problem or "and below" in error.problem)
    return f"{LABELS[error.path]}: {error.problem}{' Write a percentage as a share: 5% is 0.05.' if too_large else ''}"


def suggested(form: Form, label: str, key: str, value: float | None, **options: Any) -> None:
    """A number that shows `value` until the user types one, and again once they clear it."""
    shown = Form({key: value if form[key] is None else form[key]}, form.name)

    def keep() -> None:
        form.values[key] = shown[key]
        form.edited(key)

    shown.number(label, key, then=keep, **{"optional": True, **options})


def step_for(value: float | None) -> float:
    return float(f"1e{f'{abs(value or 0.5):e}'.split('e')[1]}") / 2


def main_fields(state: DesignState, design: Design | None) -> DeltaGenerator | None:
    """`design` is None while the settings are impossible. Returns the place for the direction of benefit, if any."""
    form, kind = state.form, state.draft.values["outcome_type"]
    scenarios = {name: f"Paper's scenario {name}" for name in SCENARIOS if kind == "continuous"}
    sources = {COHORT: "My external cohort", PUBLISHED: "Published studies", ASSUMED: "My assumptions", **scenarios}
    with st.container(horizontal=True, gap="xsmall", key="design_five"):
        form.choice("Patients", "patients", sources)
        form.choice("Outcome", "outcome_type", OUTCOME_TYPES)
        _effect_field(form, design)
        if form["fixed_size"]:
            form.number(LABELS["n_treated"], "n_treated", step=5)
            form.number(LABELS["n_control"], "n_control", step=5)
        else:
            hint = "The chance of success if the treatment has that effect. Write 80% as 0.8."
            form.number(LABELS["power"], "power", step=0.05, help=hint)
        hint = (
            "The highest chance of a false success that you accept if the external controls are wrong. Write 5% as "
            "0.05. The method is tuned to it. Leave it empty to keep the method as it is set."
        )
        form.number(LABELS["max_type1"], "max_type1", step=0.005, optional=True, placeholder="None", help=hint)
    return _patient_fields(state, design)


def _effect_field(form: Form, design: Design | None) -> None:
    effect = design.effects[1] if design else None
    scale = _EFFECT_HELP.get(form["measure"], "Treated over control, where 1 is no effect.")
    hint = f"The smallest effect that the trial must not miss. {scale} It is never taken from a trial's results."
    label = form["measure"].replace("_", " ").capitalize()
    # The field is too narrow for a button that clears it.
    suggested(form, label, "effect", effect, step=step_for(effect), optional=False, help=hint)


def _patient_fields(state: DesignState, design: Design | None) -> DeltaGenerator | None:
    form, draft, kind = state.form, state.draft, state.draft.values["outcome_type"]
    files = CohortFiles(snapshot(), draft)
    if draft.from_cohort and not files.uploads:
        uploader("External controls, one file or several", "design_cohort", _add_files, accept_multiple_files=True)
        return None
    if draft.values["patients"] == PUBLISHED:
        summary_fields(form, name="design")
    level = {"continuous": "sd", "binary": "control_rate", "survival": "median_survival"}[kind]
    keys = [] if draft.from_cohort else [level]
    if kind == "survival":
        keys += ["accrual", "follow_up", "dropout"]
    with st.container(horizontal=True, gap="xsmall", key="design_patients"):
        if draft.from_cohort:
            role_fields(files, form.name)
        elif not draft.from_data:
            form.number(LABELS["n_external"], "n_external", step=100, width=170)
        population_numbers(state, keys, design)
        measure_field(form, width=170)
        return st.container(width=180)


def _add_files(files: Sequence[Upload]) -> None:
    workspace().externals.extend(files)


def population_numbers(state: DesignState, keys: Sequence[str], design: Design | None) -> None:
    """With the user's own data, each shows what those suggest until it is typed over."""
    population = state.form.part(state.draft.population_key).part(state.draft.values["outcome_type"])
    for key in keys:
        label = LABELS[f"population.{key}"]
        options: dict[str, Any] = {"step": _STEPS.get(key, 0.1), "width": 170, "help": _HELP.get(key)}
        if key == "external_sd":
            population.number(label, key, optional=True, placeholder="As in the trial", **options)
        elif state.draft.from_data:
            shown = getattr(design.population, key) if design else None
            suggested(population, label, key, shown, optional=False, **options)
        else:
            population.number(label, key, **options)
