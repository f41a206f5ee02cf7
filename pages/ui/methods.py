"""The method, picked by name, and then its own settings alone. What is not defined is not offered."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from pages.ui import draw
from pages.ui.fields import Form
from pswbpp_core.plan import PRESETS, TRAITS, Inference, Method
from pswbpp_core.plan.method import PRIORS
from pswbpp_core.present.priors import METHODS, VIEWS
from pswbpp_core.settings import SettingError


@dataclass(frozen=True)
class Setting:
    """A choice among `names`, or else a number. `empty` says what an optional number means when left empty."""

    label: str
    help: str
    names: Mapping[Any, str] | None = None
    step: float = 0.05
    empty: str | None = None


# In the order in which they are drawn: each prior's dial first.
SETTINGS = {
    "strength": Setting(
        "Strength of borrowing",
        "The share borrowed is this times the index of agreement, up to all. 1 is the paper's rule, and the most is "
        "20. More strength buys power, and raises the chance of a false success.",
        step=0.25,
    ),
    "pool_level": Setting(
        "Level of the test",
        "A source is pooled if the two-sided p-value for a difference is above this. A higher level pools less often.",
    ),
    "vague_weight": Setting(
        "Weight on the data being irrelevant",
        "The weight of the prior's vague part, from 0 to 1. It lets the prior give way under conflict.",
    ),
    "heterogeneity": Setting(
        "Difference between studies",
        "The heterogeneity: the scale of a half-normal prior on the SD between studies, in units of one patient's SD. "
        "0 pools the studies, 0.25 is substantial and 0.5 is large.",
    ),
    "strata": Setting("Strata", "How many groups of similar patients to form from the propensity score.", step=1),
    "max_borrowed": Setting(
        "Most patients borrowed",
        "No more than this many patients are borrowed, over all sources. Left empty, there is no limit, except that "
        "the stratified power prior borrows as many as the trial has controls.",
        step=5.0,
        empty="Set by the method",
    ),
    "weights": Setting(
        "Weights",
        "How external patients are made to resemble the trial. The Method page compares the five ways.",
        {
            "rescaled": "Odds, rescaled and capped",
            "capped": "Odds, capped at 1 (the paper)",
            "odds": "Odds, with no cap",
            "entropy": "Entropy balancing",
            "matching": "Matching",
        },
    ),
    "model": Setting(
        "Outcome model",
        "One for both arms is an ANCOVA. Choose one for each arm when the arms differ in both size and variance.",
        {"ancova": "One for both arms", "by_arm": "One for each arm"},
    ),
    "mpi": Setting(
        "Outcomes compared",
        "What the minimal plausibility index compares: weighted outcomes at equal covariates, or outcomes as they are.",
        {"adjusted": "Weighted and adjusted", "raw": "Raw (the paper)"},
    ),
    "variance": Setting(
        "Variance",
        "The published form gives intervals that are too short in small trials.",
        {"exact": "Exact", "published": "As published"},
    ),
    "intercept": Setting(
        "Intercept",
        "Leave it out only to reproduce the paper's tables. On real data that gives wrong answers.",
        {True: "Fitted", False: "None (the authors' script)"},
    ),
    "a1": Setting(
        "Fixed share borrowed",
        "The power a1: the share of the weighted external data borrowed for the mean, rate or hazard, from 0 to 1.",
        empty="Set by agreement",
    ),
    "a2": Setting(
        "Fixed share for the variance",
        "The power a2: the share of the weighted external data borrowed for the variance, from 0 to 1.",
        empty="Set by agreement",
    ),
    "floor": Setting("Least agreement that counts", "The floor: an index below this counts as 0.", step=0.01),
}
_OWN = "own"  # in place of a preset's name, for settings that are no preset's


def method_fields(form: Form, *, files: int = 1, plan: Inference | None = None, hidden: Set[str] = frozenset()) -> None:
    """`form` edits a plan or a design that has `files` sources with rows. The keys in `hidden` are not drawn.

    With the finished `plan`, whatever its other settings rule out is not offered either.
    """
    plan = plan or Inference(outcome_type=form["outcome_type"], measure=form["measure"])
    _picker(form, plan.presets_that_apply(0 if form["summaries"] else files))
    fields = [field for key in SETTINGS if key not in hidden and (field := _field(form, key, plan, files))]
    if "level" not in hidden:
        fields.append(partial(form.number, "Interval level", "level", step=0.01, help="Of the credible intervals."))
    with st.container(key="grid_method"):
        for field in fields:
            field()


def weighting_field(form: Form) -> None:
    """The one setting by which the method makes external patients resemble the trial's."""
    key = "weights" if "weights" in PRIORS[form["method"]["prior"]].settings else "strata"
    if field := _field(form, key, Inference(), 1):
        field()


def _picker(form: Form, offered: list[str]) -> None:
    method = form.part("method")
    current = _preset_of(method.values, offered)
    names = {name: METHODS[name].name for name in offered}
    prior = VIEWS[method["prior"]].name
    if current == _OWN:
        defined = any(_prior_of(name) == method["prior"] for name in offered)
        names[_OWN] = f"{prior}, with your own settings" if defined else f"{prior} (not possible here)"
    picked = Form({"preset": current}, method.name, method.edited)

    def take() -> None:
        if picked["preset"] != _OWN:
            method.values.update(_switched(method.values, picked["preset"]))
            if "outcome_covariates" in form.values and not PRIORS[method["prior"]].adjusts:
                form.values["outcome_covariates"] = None

    field, about = st.columns([2, 3], vertical_alignment="bottom")
    with field:
        hint = "Choose it before the outcomes are seen. The Sensitivity page shows what the others would give."
        picked.choice("Method", "preset", names, then=take, help=hint)
    with about:
        draw.note(
            "Pick a method by name to return to its usual settings." if current == _OWN else METHODS[current].suits
        )


def _prior_of(preset: str) -> str:
    return Method(**PRESETS[preset]).prior


def _preset_of(method: Mapping[str, Any], offered: list[str]) -> str:
    """The preset whose defining settings the method has. Only the published computation is defined by its weights."""
    for name in offered:
        defining = {key: value for key, value in PRESETS[name].items() if key != "weights" or name == "published"}
        if not any(_prior_of(other) == _prior_of(name) for other in offered if other != name):
            defining = {}
        if _prior_of(name) == method["prior"] and defining.items() <= method.items():
            return name
    return _OWN


def _switched(method: Mapping[str, Any], preset: str) -> dict[str, Any]:
    """The preset's settings. The outcome model stays, and so do weights that were settled on the Balance page."""
    fresh = Method(**PRESETS[preset])
    published = preset == "published" or PRESETS["published"].items() <= method.items()
    kept = {"model", "strata"} if published else {"model", "strata", "weights"}
    return fresh.to_dict() | {key: method[key] for key in kept & fresh.traits.settings}


def _field(form: Form, key: str, plan: Inference, files: int) -> Callable[[], None] | None:
    """None where there is nothing to set."""
    method, setting = form.part("method"), SETTINGS[key]
    if key not in PRIORS[method["prior"]].settings - TRAITS[form["outcome_type"]].unused:
        return None
    if setting.names is None:
        options: dict[str, Any] = {"step": setting.step, "optional": bool(setting.empty), "placeholder": setting.empty}
        return partial(method.number, setting.label, key, help=setting.help, **options)
    possible = {value for value in setting.names if _allows(plan, key, value)} | {method[key]}
    if key == "weights" and not files:
        possible = {"rescaled", method[key]}  # summaries cannot be weighted
    names = {value: name for value, name in setting.names.items() if value in possible}
    return partial(method.choice, setting.label, key, names, help=setting.help) if len(names) > 1 else None


def _allows(plan: Inference, key: str, value: Any) -> bool:
    try:
        plan.with_method(Method(**{key: value}))
    except SettingError:
        return False
    return True
