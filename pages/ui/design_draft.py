"""A design while it is being made. It keeps the settings that are hidden for now."""

from copy import deepcopy
from typing import Any

from pswbpp_core.design.presets import SCENARIOS
from pswbpp_core.design.spec import OWN_KEYS, TRIAL_KEYS, Design, Population
from pswbpp_core.plan import TRAITS, Inference, Method, no_effect

ASSUMED, COHORT = "assumed", "cohort"
_COLUMNS = ("trial_means", "external_means", "slopes", "trial_sds", "external_sds")
_SHIFTED: dict[str, Any] = {"trial_means": (0.3, 0.3, 0.3), "external_means": (0, 0, 0), "slopes": (0.4, 0.3, 0.2)}
_STARTS = {
    "continuous": SCENARIOS["I"],
    "binary": Population(**_SHIFTED, control_rate=0.3),
    "survival": Population(**_SHIFTED, median_survival=12, accrual=12, follow_up=18, dropout=0.05),
}
_COPIED = ("n_treated", "n_control", "borrowing", "trials", "seed")


def _editable(population: Population) -> dict[str, Any]:
    """With a row for each covariate in place of a list for each of their properties."""
    values = population.to_dict()
    lists = {key: values.pop(key) or [None] * len(population.slopes) for key in _COLUMNS}
    return {**values, "rows": [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]}


class DesignDraft:
    """An `effect`, `drift_low` or `drift_high` of None follows the patients' scale."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {
            **Inference().to_dict(),
            "patients": "I",  # a scenario's name, ASSUMED or COHORT
            "n_treated": 50,
            "n_control": 50,
            "n_external": 1000,
            "populations": {kind: _editable(population) for kind, population in _STARTS.items()},
            "extra_sources": [],
            "cohort_plans": {kind: {} for kind in TRAITS},  # what was chosen here, in place of the Data page's choices
            "trial_means": {},
            "effect": None,
            "more_effects": [],
            "drift_low": None,
            "drift_high": None,
            "drift_points": 21,
            "drifts": None,  # a loaded design's own list, until the range is edited
            "borrowing": ["plan", "none", "half", "full"],
            "trials": 2000,
            "seed": 1,
        }

    @property
    def population(self) -> dict[str, Any]:
        population: dict[str, Any] = self.values["populations"][self.values["outcome_type"]]
        return population

    @property
    def from_cohort(self) -> bool:
        return bool(self.values["patients"] == COHORT)

    def edited(self, key: str) -> None:
        values = self.values
        if key == "patients" and values["patients"] in SCENARIOS:
            values["populations"]["continuous"] = _editable(SCENARIOS[values["patients"]])
            values["extra_sources"] = []
        elif key in ("populations", "extra_sources", "outcome_type") and not self.from_cohort:
            self._name_patients()
        if key == "outcome_type":
            traits = TRAITS[values["outcome_type"]]
            values["measure"], values["success"]["direction"] = traits.measures[0], traits.direction
            values.update(drift_low=None, drift_high=None, drifts=None)
            values["drift_points"] = 21 if values["outcome_type"] == "continuous" else 11  # the others cost more
        if key in ("outcome_type", "measure"):
            values.update(effect=None, more_effects=[])
            values["success"]["margin"] = no_effect(values["measure"])
        if key.startswith("drift_"):
            values["drifts"] = None

    def _name_patients(self) -> None:
        same = (name for name, each in SCENARIOS.items() if _editable(each) == self.population)
        self.values["patients"] = ASSUMED if self.values["extra_sources"] else next(same, ASSUMED)

    def load(self, design: Design) -> None:
        values, saved = self.values, design.to_dict()
        values.update({key: saved[key] for key in (*Inference.model_fields, *_COPIED)})
        effect = next(filter(design.is_benefit, design.effects), None)
        more = [repr(each) for each in design.effects if each not in (effect, design.success.margin)]
        values.update(effect=effect, more_effects=more, drifts=saved["drifts"], drift_points=len(design.drifts))
        values.update(drift_low=min(design.drifts), drift_high=max(design.drifts))
        if design.cohort:
            plan = design.plan.to_dict()
            values["cohort_plans"][design.outcome_type] = {k: plan[k] for k in plan if k not in Inference.model_fields}
            values.update(patients=COHORT, trial_means=dict(design.cohort.trial_means))
            self.population.update({key: saved["population"][key] for key in TRIAL_KEYS})
            return
        values["populations"][design.outcome_type] = _editable(design.population)
        sources = [
            {**each, "means": {str(i): x for i, x in enumerate(each["means"] or ())}} for each in saved["extra_sources"]
        ]
        values.update(n_external=design.n_external, extra_sources=sources)
        self._name_patients()

    def outline(self, cohort: dict[str, Any] | None) -> Design:
        """The design without its grid, which can only be suggested once the patients are known."""
        values, kind = deepcopy(self.values), self.values["outcome_type"]
        values["method"].update({key: each for key, each in Method() if key in TRAITS[kind].unused})
        settings = {key: values[key] for key in (*Inference.model_fields, *_COPIED)}
        if cohort:
            population = {key: self.population[key] for key in OWN_KEYS[kind] & TRIAL_KEYS}
            return Design.from_dict({**settings, "population": population, "cohort": cohort})
        rows = self.population["rows"]
        population = {key: self.population[key] for key in (*OWN_KEYS[kind], "correlation")}
        population |= {key: [row[key] for row in rows] for key in _COLUMNS[:3]}
        spreads = [1.0] * len(rows)
        for key in _COLUMNS[3:]:  # a blank SD is 1 in the trial, and the trial's outside it
            spreads = [default if row[key] is None else row[key] for row, default in zip(rows, spreads, strict=True)]
            population[key] = spreads if any(row[key] is not None for row in rows) else None
        for source in values["extra_sources"]:
            given = [source["means"].get(str(i)) for i in range(len(rows))]
            means = [row["external_means"] if mean is None else mean for mean, row in zip(given, rows, strict=True)]
            source["means"] = means if any(mean is not None for mean in given) else None
            source["sd"] = source["sd"] if kind == "continuous" else None
        sources = {key: values[key] for key in ("n_external", "extra_sources")}
        return Design.from_dict({**settings, "population": population, **sources})
