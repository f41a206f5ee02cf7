"""A design's settings. Fields have no bounds: a browser would keep a refused number on screen beside an old answer."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from pages.ui import draw
from pages.ui.design_cohort import detail_fields, role_fields
from pages.ui.design_draft import ASSUMED, COHORT
from pages.ui.design_state import DesignState
from pages.ui.fields import Form
from pages.ui.files import uploader
from pages.ui.settings import OUTCOME_TYPES, measure_field, method_fields, success_fields
from pages.ui.upload import Upload
from pswbpp_core.design.presets import SCENARIOS
from pswbpp_core.design.spec import MOST_COVARIATES, Design
from pswbpp_core.errors import InputError, listing, quote
from pswbpp_core.plan import TRAITS
from pswbpp_core.present.design.words import RULES, short
from pswbpp_core.settings import SettingError, parse_json

# By a design's or a question's key.
LABELS = {
    "n_treated": "Treated",
    "n_control": "Controls",
    "n_external": "External",
    "effects": "Effect to detect",
    "drifts": "Drift",
    "trials": "Simulated trials",
    "seed": "Seed",
    "borrowing": "Rules to tabulate",
    "population.control_rate": "Control rate",
    "population.median_survival": "Median control survival",
    "population.accrual": "Accrual time",
    "population.follow_up": "Further follow-up",
    "population.dropout": "Share who drop out",
    "population.sd": "Residual SD",
    "population.external_sd": "External residual SD",
    "population.intercept": "Outcome at covariates of 0",
    "population.correlation": "Correlation of covariates",
    "alpha": "Type I error to hold",
    "drift_range": "Range of drift",
    "power": "Target power",
    "allocation": "Treated for each control",
    "threshold": "Threshold with borrowing",
    "drift": "Drift expected",
    "effect": "Most likely effect",
    "sd": "Prior SD",
}
_COVARIATE = {
    "trial_means": "Trial mean",
    "external_means": "External mean",
    "slopes": "Slope",
    "trial_sds": "Trial SD",
    "external_sds": "External SD",
}


def in_labels(error: InputError) -> str:
    """The message, with the field called what the page calls it."""
    if isinstance(error, SettingError) and error.path in LABELS:
        return f"{LABELS[error.path]}: {error.problem}"
    return str(error)


def suggested(form: Form, label: str, key: str, value: float | None, **options: Any) -> None:
    """A number that shows `value` until the user types one, and again once they clear it."""
    shown = Form({key: value if form[key] is None else form[key]}, form.name)

    def keep() -> None:
        form.values[key] = shown[key]
        form.edited(key)

    shown.number(label, key, then=keep, **{"optional": True, **options})


def step_for(value: float | None) -> float:
    return float(f"1e{f'{abs(value or 0.5):e}'.split('e')[1]}") / 2


def main_fields(state: DesignState, design: Design | None) -> None:
    """What a meeting changes most. `design` is None while the settings are impossible."""
    form, draft, kind = state.form, state.draft, state.draft.values["outcome_type"]
    scenarios = {name: f"Paper's scenario {name}" for name in SCENARIOS if kind == "continuous"}
    sizes = {"n_treated": 5, "n_control": 5, **({} if draft.from_cohort else {"n_external": 100})}
    cells = st.columns([1.43, 1.12, *[1] * (len(sizes) + 2)], gap="xsmall")
    with cells[0]:
        form.choice("Patients", "patients", {ASSUMED: "My assumptions", COHORT: "My external cohort", **scenarios})
    with cells[1]:
        form.choice("Outcome", "outcome_type", OUTCOME_TYPES)
    for cell, (key, step) in zip(cells[2:-2], sizes.items(), strict=True):
        with cell:
            form.number(LABELS[key], key, step=step)
    with cells[-2]:
        effect = design.effects[min(1, len(design.effects) - 1)] if design else None
        label = form["measure"].replace("_", " ").capitalize()
        # The field is too narrow for a button that clears it.
        suggested(form, label, "effect", effect, step=step_for(effect), optional=False)
    with cells[-1]:
        form.number(LABELS["trials"], "trials", step=1000)
    if draft.from_cohort:
        _cohort_fields(state)
    keys = {
        "continuous": [],
        "binary": ["control_rate"] * (not draft.from_cohort),
        "survival": ["median_survival"] * (not draft.from_cohort) + ["accrual", "follow_up", "dropout"],
    }[kind]
    if keys or len(TRAITS[kind].measures) > 1:
        with st.container(horizontal=True):
            _population_numbers(form.part("populations").part(kind), keys)
            measure_field(form, width=200)


def more_fields(state: DesignState, design: Design | None) -> None:
    # Drawn only when open, as a browser takes longer over these fields than the first answer takes.
    folded = st.expander("Assumptions, method, drift and saved designs", key="design_more", on_change="rerun")
    if folded.open:
        patients, method, grid, saved = folded.tabs(
            ["Assumptions", "Success rule and method", "Drift", "Load a design"]
        )
        with patients:
            if state.draft.from_cohort:
                detail_fields(state.cohort, state.form)
            else:
                _assumed_fields(state)
        with method:
            success_fields(state.form, list(st.columns(3)))
            method_fields(state.form)
        with grid:
            _grid_fields(state.form, design)
        with saved:
            uploader("Saved design", "design", lambda files: _load(state, files), help="A design.json from this page.")
    if message := st.session_state.pop("design_message", None):
        draw.box(*message)


def _cohort_fields(state: DesignState) -> None:
    def take(files: Sequence[Upload]) -> None:
        state.cohort.space.externals.extend(files)
        if not state.cohort.chosen:
            state.form.edited("patients")  # which takes the outcome type from the files

    if not state.cohort.uploads:
        uploader("External controls, one file or several", "design_cohort", take, accept_multiple_files=True)
        return
    role_fields(state.cohort, state.form.name)
    names = listing(upload.name for upload in state.cohort.uploads)
    draw.note(f"Patients come from {names}. Files, filters and mappings are on the Data page.")


def _population_numbers(population: Form, keys: Sequence[str]) -> None:
    steps = {"median_survival": 1.0, "accrual": 1.0, "follow_up": 1.0, "control_rate": 0.05, "dropout": 0.05}
    for key in keys:
        blank = {"optional": True, "placeholder": "As in the trial"} if key == "external_sd" else {}
        population.number(LABELS[f"population.{key}"], key, step=steps.get(key, 0.1), width=200, **blank)  # type: ignore[arg-type]


def _assumed_fields(state: DesignState) -> None:
    form, kind = state.form, state.draft.values["outcome_type"]
    population = form.part("populations").part(kind)
    with st.container(horizontal=True):
        _population_numbers(population, ["sd", "external_sd", "intercept"] * (kind == "continuous") + ["correlation"])
    scale = {"continuous": "the outcome", "binary": "the log odds", "survival": "the log hazard"}[kind]
    draw.note(f"A row for each normal covariate. Its slope is the change in {scale} for one unit.")
    rows = population.part("rows")
    for place in range(len(rows.values)):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for key, label in _COVARIATE.items():
                blank = {"trial_sds": "1", "external_sds": "As in the trial"}.get(key)
                shown = {"label_visibility": "collapsed" if place else "visible", "placeholder": blank}
                rows.part(place).number(label, key, step=0.1, optional=bool(blank), **shown)  # type: ignore[arg-type]
            st.button(
                "Remove", f"{rows.name}.{place}", on_click=_remove_covariate, args=(state, place), type="tertiary"
            )
    sources = form.part("extra_sources")
    for place in range(len(sources.values)):
        _source_fields(state, sources, place)
    with st.container(horizontal=True):
        row = dict.fromkeys(_COVARIATE) | dict.fromkeys(list(_COVARIATE)[:3], 0.0)
        st.button("Add a covariate", on_click=_add, args=(rows, row), disabled=len(rows.values) >= MOST_COVARIATES)
        source: dict[str, Any] = {"n": 200, "drift": None, "sd": None, "means": {}}
        st.button("Add an external source", on_click=_add, args=(sources, source), disabled=len(sources.values) >= 9)


def _source_fields(state: DesignState, sources: Form, place: int) -> None:
    def remove() -> None:
        del sources.values[place]
        sources.edited("")
        state.renew()

    source = sources.part(place)
    blank: dict[str, Any] = {"step": 0.1, "optional": True, "placeholder": "As source 1", "width": 155}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        source.number(f"Size of source {place + 2}", "n", step=100, width=130)
        source.number("Fixed drift", "drift", **blank)
        if state.draft.values["outcome_type"] == "continuous":
            source.number("Its residual SD", "sd", **blank)
        for i in range(len(state.draft.population["rows"])):
            source["means"].setdefault(str(i), None)
            source.part("means").number(f"Mean {i + 1}", str(i), **blank)
        st.button("Remove", f"{source.name}.remove", on_click=remove, type="tertiary")


def _add(items: Form, item: dict[str, Any]) -> None:
    items.values.append(item)
    items.edited("")


def _remove_covariate(state: DesignState, place: int) -> None:
    del state.draft.population["rows"][place]
    for source in state.draft.values["extra_sources"]:
        kept = (mean for i, mean in source["means"].items() if i != str(place))
        source["means"] = {str(i): mean for i, mean in enumerate(kept)}
    state.form.edited("populations")
    state.renew()


def _grid_fields(form: Form, design: Design | None) -> None:
    low, high = (min(design.drifts), max(design.drifts)) if design else (None, None)
    with st.container(horizontal=True):
        hint = "Clear it to follow the trial's size: about four standard errors of the control level."
        suggested(form, "Lowest drift", "drift_low", low, step=step_for(low), help=hint)
        suggested(form, "Highest drift", "drift_high", high, step=step_for(high), help=hint)
        form.number("Number of drifts", "drift_points", step=2)
        form.number(LABELS["seed"], "seed", step=1)
    if form["drifts"]:
        draw.note(f"The loaded design lists its own drifts: {listing(map(short, form['drifts']), quoted=False)}.")
    with st.container(horizontal=True):
        typed = {"accept_new_options": True, "placeholder": "Type a number"}
        form.picks("More effects to tabulate", "more_effects", form["more_effects"], **typed)  # type: ignore[arg-type]
        names = Form({"names": [RULES[rule] for rule in form["borrowing"]]}, form.name)
        keys = {name: rule for rule, name in RULES.items()}
        names.picks(
            LABELS["borrowing"],
            "names",
            list(keys),
            then=lambda: form.values.update(borrowing=[keys[name] for name in names["names"]]),
        )


def _load(state: DesignState, files: Sequence[Upload]) -> None:
    try:
        state.load(Design.from_dict(parse_json(files[0].content, files[0].name)))
    except InputError as error:
        st.session_state["design_message"] = f"The design was not loaded, and yours is kept. {error}", "error"
    else:
        st.session_state["design_message"] = f"The design {quote(files[0].name)} is loaded.", "good"
