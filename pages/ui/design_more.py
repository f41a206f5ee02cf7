"""The Design page's folded settings: assumptions, method, drift and saved designs."""

from collections.abc import Sequence
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui import draw
from pages.ui.design_cohort import CohortFiles, detail_fields
from pages.ui.design_draft import PUBLISHED
from pages.ui.design_fields import LABELS, population_numbers, step_for, suggested
from pages.ui.design_state import DesignState
from pages.ui.fields import Form
from pages.ui.methods import SETTINGS, method_fields
from pages.ui.settings import success_fields
from pages.ui.summaries import summary_fields
from pages.ui.upload import Upload
from pages.ui.uploader import uploader
from pages.ui.workspace import snapshot
from pswbpp_core.design.spec import MOST_COVARIATES, Design
from pswbpp_core.errors import InputError, listing, quote
from pswbpp_core.present.design.words import FIXED_RULES, drift_meaning, short
from pswbpp_core.present.priors import METHODS
from pswbpp_core.settings import parse_json

MORE = "Method, assumptions, drift and saved designs"
_AS_SAVED = (
    "It is shown at its own size, with its method as it was set. Give a budget to tune the method, or switch off the "
    "fixed size to find one."
)
_COVARIATE = {
    "trial_means": "Trial mean",
    "external_means": "External mean",
    "slopes": "Slope",
    "trial_sds": "Trial SD",
    "external_sds": "External SD",
}


def more_fields(state: DesignState, design: Design | None, direction: DeltaGenerator | None) -> None:
    """`direction` is the place above for the one part of the success rule that belongs to the outcome."""
    folded = st.expander(MORE, key="design_more", on_change="rerun")
    method, patients, drift, saved = folded.tabs(["Method", "Assumptions", "Drift and simulation", "Load a design"])
    with method, st.container(horizontal=True):
        success_fields(state.form, [direction or st.container(), st.container(width=200), st.container(width=200)])
    # The rest is drawn only when open, as a browser takes longer over these fields than the first answer takes.
    if folded.open:
        form, draft = state.form, state.draft
        files, published = CohortFiles(snapshot(), draft), draft.values["patients"] == PUBLISHED
        with method:
            assumed = 0 if published else 1 + len(form["extra_sources"])
            _method_fields(state, design, len(files.uploads) if draft.from_cohort else assumed)
        with patients:
            if draft.from_cohort:
                detail_fields(files, form)
            else:
                _assumed_fields(state, design)
            if not published:
                form.check("Also borrow from published studies", "with_summaries")
                if form["with_summaries"]:
                    summary_fields(form, name="design")
        with drift:
            _drift_fields(form, design)
            _table_fields(form)
        with saved:
            uploader("Saved design", "design", lambda files: _load(state, files), help="A design.json from this page.")
    if message := st.session_state.pop("design_message", None):
        draw.box(*message)


def _assumed_fields(state: DesignState, design: Design | None) -> None:
    form, kind = state.form, state.draft.values["outcome_type"]
    population = form.part(state.draft.population_key).part(kind)
    with st.container(horizontal=True):
        own = ["intercept"] if state.draft.from_data else ["external_sd", "intercept"]
        population_numbers(state, [*(own if kind == "continuous" else []), "correlation"], design)
    scale = {"continuous": "the outcome", "binary": "the log odds", "survival": "the log hazard"}[kind]
    draw.note(f"A row for each normal covariate. Its slope is the change in {scale} for one unit.")
    rows = population.part("rows")
    for place in range(len(rows.values)):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for key, label in _COVARIATE.items():
                blank = {"trial_sds": "1", "external_sds": "As in the trial"}.get(key)
                shown = {"label_visibility": "collapsed" if place else "visible", "placeholder": blank}
                rows.part(place).number(label, key, step=0.1, optional=bool(blank), **shown)
            st.button(
                "Remove", f"{rows.name}.{place}", on_click=_remove_covariate, args=(state, place), type="tertiary"
            )
    sources = form.part("extra_sources")
    for place in range(0 if state.draft.from_data else len(sources.values)):
        _source_fields(state, sources, place)
    with st.container(horizontal=True):
        row = dict.fromkeys(_COVARIATE) | dict.fromkeys(list(_COVARIATE)[:3], 0.0)
        st.button("Add a covariate", on_click=_add, args=(rows, row), disabled=len(rows.values) >= MOST_COVARIATES)
        source: dict[str, Any] = {"n": 200, "drift": None, "sd": None, "means": {}}
        if not state.draft.from_data:
            full = len(sources.values) >= 9
            st.button("Add an external source", on_click=_add, args=(sources, source), disabled=full)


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
    state.form.edited(state.draft.population_key)
    state.renew()


def _method_fields(state: DesignState, design: Design | None, files: int) -> None:
    form = state.form
    hidden = set()
    if design and form["max_type1"] is not None and design.method.a1 is None:
        hidden = {design.method.dial.key}
    method_fields(form, files=files, plan=design, hidden=hidden)
    for key in hidden:
        draw.note(f"{SETTINGS[key].label} is tuned to the budget. To set it yourself, clear the budget.")


def _drift_fields(form: Form, design: Design | None) -> None:
    low, high = (min(design.drifts), max(design.drifts)) if design else (None, None)
    if design:
        draw.note(f"The budget must hold at every drift in this range. Drift is {drift_meaning(design)}.")
    with st.container(horizontal=True):
        hint = "Clear it to follow the trial's size: about four standard errors of the control level."
        suggested(form, "Lowest drift", "drift_low", low, step=step_for(low), help=hint)
        suggested(form, "Highest drift", "drift_high", high, step=step_for(high), help=hint)
        if not form["fixed_size"]:
            form.number(LABELS["drift"], "drift", step=step_for(high), help="The trial is sized for this drift.")
            ratio = round(form["n_treated"] / form["n_control"], 4) if design else None
            suggested(form, LABELS["allocation"], "allocation", ratio, step=0.5, help="2 means 2:1 randomization.")
    if form["drifts"]:
        draw.note(f"The loaded design lists its own drifts: {listing(map(short, form['drifts']), quoted=False)}.")
    with st.container(horizontal=True):
        hint = "At least this many. The page simulates more until the answer is precise."
        form.number(LABELS["trials"], "trials", step=1000, help=hint)
        form.number(LABELS["seed"], "seed", step=1, help="The same design and seed give the same answer.")
        form.number("Drifts to tabulate", "drift_points", step=2, help="The search for the worst case is finer.")


def _table_fields(form: Form) -> None:
    rules = {"plan": "The design's method", **FIXED_RULES, **{key: each.name for key, each in METHODS.items()}}
    names = Form({"names": [rules[rule] for rule in form["borrowing"]]}, form.name)
    keys = {name: rule for rule, name in rules.items()}
    with st.container(horizontal=True):
        typed: dict[str, Any] = {"accept_new_options": True, "placeholder": "Type a number", "width": 220}
        form.picks("More effects to tabulate", "more_effects", form["more_effects"], **typed)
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
        st.session_state["design_message"] = f"The design {quote(files[0].name)} is loaded. {_AS_SAVED}", "good"
