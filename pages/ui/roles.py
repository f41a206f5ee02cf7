"""Choosing the outcome, the arms and the covariates."""

from collections.abc import Sequence

import streamlit as st

from pages.ui.open_file import OpenFile
from pages.ui.settings import OUTCOME_TYPES

_MISSING = {"complete_cases": "Leave the patient out", "impute": "Impute the mean, with an indicator"}


def role_fields(file: OpenFile, sources: Sequence[OpenFile]) -> None:
    form, draft, trial = file.space.form, file.space.draft, file.table

    def guess_again(*keys: str) -> None:
        draft.chosen.difference_update(keys)

    arm, treated, control = st.columns(3)
    with arm:
        form.column("Arm column", "arm", trial, then=lambda: guess_again("treated", "control"))
    with treated:
        form.pick("Treated arm", "treated", file.labels(form["arm"]), labels=True)
    with control:
        form.pick("Control arm", "control", file.labels(form["arm"]), labels=True)

    timed = draft.applies("event")
    kind, outcome, *rest = st.columns(4 if timed else 3)
    with kind:
        form.choice("Outcome type", "outcome_type", OUTCOME_TYPES, then=draft.follow_outcome_type)
    with outcome:
        again = () if timed else ("event_values",)
        form.column("Time column" if timed else "Outcome", "outcome", trial, then=lambda: guess_again(*again))
    if timed:
        with rest[0]:
            form.column("Status column", "event", trial, then=lambda: guess_again("event_values"))
    if key := draft.traits.event_key:
        with rest[-1]:
            hint = "Every other value counts as no event. For ADaM's CNSR, the event is 0."
            form.picks(
                "Values that mean an event",
                "event_values",
                _event_labels([file, *sources], form[key]),
                labels=True,
                help=hint,
            )

    taken = {trial.find(form[key]) for key in ("arm", "outcome", "patient_id", *["event"] * timed)}
    free = [name for name in trial.names if name not in taken]
    hint = "Measured before treatment, and related to the outcome. Anything measured later would bias the result."
    form.picks("Baseline covariates", "covariates", free, show=trial.caption, help=hint)
    with st.expander("Missing values, categories and patient identifier"):
        missing, categories, identifier = st.columns(3)
        with missing:
            hint = "Imputing keeps every randomized patient who has an outcome. Outcomes are never imputed."
            form.choice("When a covariate is missing", "missing", _MISSING, help=hint)
        with categories:
            hint = "Numbers that are codes, such as a region. Text columns are always categories."
            form.picks("Treat as categories", "categorical", free, show=trial.caption, help=hint)
        with identifier:
            hint = "Catches patients who are listed twice, or who are in both cohorts."
            form.column("Patient identifier", "patient_id", trial, placeholder="None", help=hint)


def _event_labels(files: Sequence[OpenFile], column: str | None) -> list[str]:
    """An external file can hold an event value that no trial patient has."""
    return list({label.casefold(): label for each in files[::-1] for label in each.labels(column)}.values())
