"""A design while it is being made, with the question asked of it. It keeps the settings that are hidden for now."""

import math
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from pages.ui.draft import NotReady
from pswbpp_core.design.presets import SCENARIOS
from pswbpp_core.design.published import pooled_level
from pswbpp_core.design.spec import OWN_KEYS, TRIAL_KEYS, Design, Population
from pswbpp_core.plan import TRAITS, Inference, Method, no_effect

ASSUMED, COHORT, PUBLISHED = "assumed", "cohort", "published"
_COLUMNS = ("trial_means", "external_means", "slopes", "trial_sds", "external_sds")
_SHIFTED: dict[str, Any] = {"trial_means": (0.3, 0.3, 0.3), "external_means": (0, 0, 0), "slopes": (0.4, 0.3, 0.2)}
_STARTS = {
    "continuous": SCENARIOS["I"],
    "binary": Population(**_SHIFTED, control_rate=0.3),
    "survival": Population(**_SHIFTED, median_survival=12, accrual=12, follow_up=18, dropout=0.05),
}
_COPIED = ("n_treated", "n_control", "borrowing", "trials", "seed")
_FROM_DATA = ("intercept", "sd", "control_rate", "median_survival", "accrual", "follow_up")
_OF_ANY_OUTCOME = frozenset({"patients", "n_treated", "n_control"})
_ON_ITS_SCALE = {"effect": None, "prior_effect": None, "prior_sd": None}


def _editable(population: Population) -> dict[str, Any]:
    """With a row for each covariate in place of a list for each of their properties."""
    values = population.to_dict()
    lists = {key: values.pop(key) or [None] * len(population.slopes) for key in _COLUMNS}
    return {**values, "rows": [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]}


def _left_to_data() -> dict[str, dict[str, Any]]:
    return {kind: _editable(Population()) | dict.fromkeys(_FROM_DATA) for kind in TRAITS}


def values_of(design: Design) -> dict[str, Any]:
    """What a design says of its analysis, its sizes and its patients, as a draft holds them."""
    saved, kind = design.to_dict(), design.outcome_type
    values = {key: saved[key] for key in (*Inference.model_fields, "n_treated", "n_control")}
    values["with_summaries"] = bool(design.summaries)
    own = _left_to_data()
    if design.cohort:
        own[kind] |= {key: saved["population"][key] for key in TRIAL_KEYS}
        return values | {"patients": COHORT, "own": own, "trial_means": dict(design.cohort.trial_means)}
    if design.n_external is None:
        return values | {"patients": PUBLISHED, "own": own | {kind: _editable(design.population)}}
    sources = [
        {**each, "means": {str(i): x for i, x in enumerate(each["means"] or ())}} for each in saved["extra_sources"]
    ]
    return values | {"patients": ASSUMED, "n_external": design.n_external, "extra_sources": sources}


class DesignDraft:
    """A number that is None follows the patients. `chosen` are the keys that the files may no longer change."""

    def __init__(self) -> None:
        self.chosen: set[str] = set()
        self.from_plan = False  # whether the success rule is an analysis plan's
        self.is_loaded = False
        self.values: dict[str, Any] = {
            **Inference().to_dict(),
            **_ON_ITS_SCALE,
            "power": 0.8,
            "max_type1": 0.05,  # None: the method stays as it is set
            "fixed_size": False,
            "n_treated": 50,
            "n_control": 50,
            "allocation": None,
            "patients": "I",  # a scenario's name, ASSUMED, COHORT or PUBLISHED
            "n_external": 1000,
            "populations": {kind: _editable(population) for kind, population in _STARTS.items()},
            "own": _left_to_data(),  # the same for the user's own files or published studies
            "extra_sources": [],
            "with_summaries": False,  # beside other sources
            "cohort_plans": {kind: {} for kind in TRAITS},  # what was chosen here, in place of the Data page's choices
            "trial_means": {},
            "more_effects": [],
            "drift": 0.0,
            "drift_low": None,
            "drift_high": None,
            "drift_points": 17,
            "drifts": None,  # a loaded design's own list, until the range is edited
            "borrowing": ["plan", "none", "half", "full"],
            "trials": 10_000,
            "seed": 1,
        }

    @property
    def from_cohort(self) -> bool:
        return bool(self.values["patients"] == COHORT)

    @property
    def from_data(self) -> bool:
        return self.values["patients"] in (COHORT, PUBLISHED)

    @property
    def population_key(self) -> str:
        return "own" if self.from_data else "populations"

    @property
    def population(self) -> dict[str, Any]:
        population: dict[str, Any] = self.values[self.population_key][self.values["outcome_type"]]
        return population

    @property
    def summaries(self) -> list[dict[str, Any]]:
        """Those that are in use."""
        in_use = self.values["patients"] == PUBLISHED or self.values["with_summaries"]
        return self.values["summaries"] if in_use else []

    def follow(self, start: Mapping[str, Any]) -> None:
        """Takes what the loaded files say, wherever the user has chosen nothing else."""
        values = self.values
        if "patients" in self.chosen and not self.from_data:
            return
        if "outcome_type" in self.chosen and values["outcome_type"] != start.get("outcome_type"):
            start = {key: start[key] for key in _OF_ANY_OUTCOME & start.keys()}
        for key in ("outcome_type", "measure"):
            if key in start.keys() - self.chosen and values[key] != start[key]:
                values[key] = start[key]
                self._new_scale(key)
        values.update({key: deepcopy(start[key]) for key in start.keys() - self.chosen})
        self.from_plan = "success" in start

    def edited(self, key: str) -> None:
        values = self.values
        self.chosen.add(key)
        if key == "patients" and values["patients"] in SCENARIOS:
            values["populations"]["continuous"] = _editable(SCENARIOS[values["patients"]])
            values.update(extra_sources=[], with_summaries=False)
        elif key in ("populations", "extra_sources", "outcome_type") and not self.from_data:
            self._name_patients()
        if key in ("outcome_type", "measure"):
            self._new_scale(key)
        if key == "measure":
            self.chosen.add("success")  # whose margin is on the measure's scale
        if key == "effect":
            self._face_the_effect()
        if key.startswith("drift_"):
            values["drifts"] = None

    def _new_scale(self, key: str) -> None:
        values = self.values
        if key == "outcome_type":
            traits = TRAITS[values["outcome_type"]]
            values["measure"], values["success"]["direction"] = traits.measures[0], traits.direction
            values.update(drift=0.0, drift_low=None, drift_high=None, drifts=None)
            self.chosen -= {"measure", "success"}
        values.update(_ON_ITS_SCALE, more_effects=[])
        values["success"]["margin"] = no_effect(values["measure"])

    def _face_the_effect(self) -> None:
        """In a trial of superiority the effect's sign says which way is better, unless someone has said so."""
        rule, effect = self.values["success"], self.values["effect"]
        settled = self.from_plan or "success" in self.chosen
        if not settled and effect not in (None, rule["margin"]) and rule["margin"] == no_effect(self.values["measure"]):
            rule["direction"] = "higher" if effect > rule["margin"] else "lower"

    def _name_patients(self) -> None:
        same = (name for name, each in SCENARIOS.items() if _editable(each) == self.population)
        self.values["patients"] = ASSUMED if self.values["extra_sources"] else next(same, ASSUMED)

    def load(self, design: Design) -> None:
        """A saved design is one trial, so it opens at its own size and with its method as it was set."""
        values, saved = self.values, design.to_dict()
        values.update(values_of(design), **{key: saved[key] for key in _COPIED}, **_ON_ITS_SCALE)
        effect = next(filter(design.is_benefit, design.effects), None)
        more = [repr(each) for each in design.effects if each not in (effect, design.success.margin)]
        values.update(effect=effect, more_effects=more, drifts=saved["drifts"], drift_points=len(design.drifts))
        values.update(drift=0.0, drift_low=min(design.drifts), drift_high=max(design.drifts))
        values.update(fixed_size=True, max_type1=None, allocation=None)
        if design.cohort:
            plan = design.plan.to_dict()
            values["cohort_plans"][design.outcome_type] = {k: plan[k] for k in plan if k not in Inference.model_fields}
        elif not self.from_data:
            values["populations"][design.outcome_type] = _editable(design.population)
            self._name_patients()
        self.chosen, self.is_loaded = set(values), True

    def outline(self, cohort: dict[str, Any] | None, timing: Mapping[str, float]) -> Design:
        """The design without its grid, which can only be suggested once the patients are known.

        `timing` is the accrual and follow-up of a cohort's design where the user has given none.
        """
        values, kind = deepcopy(self.values), self.values["outcome_type"]
        values["method"].update({key: each for key, each in Method() if key in TRAITS[kind].unused})
        settings = {key: values[key] for key in (*Inference.model_fields, *_COPIED)} | {"summaries": self.summaries}
        given = {key: self.population[key] for key in OWN_KEYS[kind] if self.population[key] is not None}
        if cohort:
            population = {**timing, **{key: given[key] for key in given.keys() & TRIAL_KEYS}}
            return Design.from_dict({**settings, "population": population, "cohort": cohort})
        population = {**given, **self._covariates()}
        if self.from_data:
            return Design.from_dict({**settings, "population": self._like_summaries(population) | population})
        rows = self.population["rows"]
        for source in values["extra_sources"]:
            typed = [source["means"].get(str(i)) for i in range(len(rows))]
            means = [row["external_means"] if mean is None else mean for mean, row in zip(typed, rows, strict=True)]
            source["means"] = means if any(mean is not None for mean in typed) else None
            source["sd"] = source["sd"] if kind == "continuous" else None
        sources = {key: values[key] for key in ("n_external", "extra_sources")}
        return Design.from_dict({**settings, "population": population, **sources})

    def _covariates(self) -> dict[str, Any]:
        rows = self.population["rows"]
        covariates = {key: [row[key] for row in rows] for key in _COLUMNS[:3]}
        spreads = [1.0] * len(rows)
        for key in _COLUMNS[3:]:  # a blank SD is 1 in the trial, and the trial's outside it
            spreads = [default if row[key] is None else row[key] for row, default in zip(rows, spreads, strict=True)]
            if any(row[key] is not None for row in rows):
                covariates[key] = spreads
        return {**covariates, "correlation": self.population["correlation"]}

    def _like_summaries(self, given: dict[str, Any]) -> dict[str, float]:
        """Controls who agree with the published studies when there is no drift."""
        kind = self.values["outcome_type"]
        if not self.summaries:
            raise NotReady("Enter the published studies above, or paste their table.")
        studies = Inference.from_dict({"outcome_type": kind, "summaries": self.summaries}).summaries
        covariates = Population(**{key: given[key] for key in _COLUMNS[:3]})
        level = pooled_level(kind, studies, covariates)[0]
        if kind == "binary":
            found = {"control_rate": level}
        elif kind == "survival":
            found = {"median_survival": level, "accrual": level, "follow_up": 1.5 * level}
        else:
            variance = sum(each.n * (each.sd or 0) ** 2 for each in studies) / sum(each.n for each in studies)
            explained = sum(slope * mean for slope, mean in zip(covariates.slopes, covariates.trial_means, strict=True))
            return {"intercept": level - explained, "sd": float(f"{math.sqrt(variance):.4g}")}
        return {key: float(f"{value:.4g}") for key, value in found.items()}
