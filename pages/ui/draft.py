"""A plan while it is being made: it may lack choices, and it keeps the settings that are hidden for now."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, Self

from pydantic import model_validator

from pswbpp_core.errors import InputError, listing
from pswbpp_core.plan import TRAITS, ExternalFile, Label, OutcomeTraits, Plan, no_effect

_REQUIRED = {
    "outcome": "the outcome",
    "arm": "the arm column",
    "treated": "the treated arm",
    "control": "the control arm",
}


class NotReady(InputError):
    """Something has yet to be uploaded or chosen."""


class _Unfinished(Plan):
    """Checks each setting on its own, as a plan can be saved before its choices are complete or agree."""

    outcome: str | None = None  # type: ignore[assignment]
    arm: str | None = None  # type: ignore[assignment]
    treated: Label | None = None  # type: ignore[assignment]
    control: Label | None = None  # type: ignore[assignment]
    covariates: tuple[str, ...] = ()
    event_values: tuple[Label, ...] = (1,)

    @model_validator(mode="after")
    def _distinct_roles(self) -> Self:
        return self

    @model_validator(mode="after")
    def _fits_method(self) -> Self:
        return self


_Unfinished.__name__ = "Plan"  # messages name the class


def is_finished(rule: Mapping[str, Any]) -> bool:
    """Whether every field of a join, a derived column or a filter is filled in. It may still be refused."""
    if "exclude" in rule or "values" in rule or "min" in rule or "max" in rule:
        limits = rule.get("min"), rule.get("max")
        return bool(rule["column"]) and (bool(rule.get("values")) or limits != (None, None))
    needed = [value.strip() if isinstance(value, str) else value for key, value in rule.items() if key != "labels"]
    return all(value not in (None, "", []) for value in needed) and all(map(is_finished, rule.get("of", ())))


def finished(file: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a file's settings without the rules that are only begun."""
    values = deepcopy(dict(file))
    for key in ("join", "derive", "filters"):
        values[key] = list(filter(is_finished, values[key]))
    for key in ("missing_codes", "levels"):
        values[key] = {column: rule for column, rule in values[key].items() if column and rule}
    return values


class Draft:
    """`values` has every key of a plan. `chosen` are those that the user settled, which no guess may change."""

    def __init__(self, saved: Mapping[str, Any] | None = None) -> None:
        self.values = _Unfinished.from_dict(saved or {}).to_dict()
        self.chosen = {key for key, value in self.values.items() if saved and value is not None}
        if self.values["outcome"] is None:  # saved before there was anything to choose from
            self.chosen -= {key for key, value in _Unfinished().to_dict().items() if self.values[key] == value}

    @property
    def traits(self) -> OutcomeTraits:
        return TRAITS[self.values["outcome_type"]]

    def applies(self, key: str) -> bool:
        return key not in self.traits.unused

    def external(self, position: int) -> dict[str, Any]:
        files: list[dict[str, Any]] = self.values["external"]
        files += [ExternalFile().to_dict() for _ in range(position + 1 - len(files))]
        return files[position]

    def follow_outcome_type(self) -> None:
        """After a change of type, the measure and the margin start afresh, as their scale is another."""
        values = self.values
        if values["measure"] not in self.traits.measures:
            before = next(traits for traits in TRAITS.values() if values["measure"] in traits.measures)
            if values["success"]["direction"] == before.direction:
                values["success"]["direction"] = self.traits.direction
            values["measure"] = self.traits.measures[0]
            self.reset_margin()

    def reset_margin(self) -> None:
        self.values["success"]["margin"] = no_effect(self.values["measure"])

    def saved(self) -> dict[str, Any]:
        """What a plan file holds: no hidden settings, and no rule that is only begun."""
        values, defaults = deepcopy(self.values), _Unfinished().to_dict()
        for group, default in ((values, defaults), (values["method"], defaults["method"])):
            group.update({key: default[key] for key in self.traits.unused & group.keys()})
        if values["outcome_type"] != "continuous" or not (values["visits"] or {}).get("values"):
            values["visits"] = None
        for file in (values["trial"], *values["external"]):
            file.update(finished(file), entry=file["entry"] if self.applies("event") else None)
        for file in values["external"]:
            file["control"], file["name"] = file["control"] or None, (file["name"] or "").strip() or None
        while values["external"][-1:] == [ExternalFile().to_dict()]:
            values["external"].pop()
        if cohort := values["cohort"]:
            values["cohort"] = {**cohort, "external": cohort["external"] or None} if cohort["trial"] else None
        return values

    def plan(self) -> Plan:
        values = self.saved()
        lacking = [words for key, words in _REQUIRED.items() if values[key] is None]
        lacking += ["the status column"] * (self.applies("event") and values["event"] is None)
        lacking += ["the values that mean an event"] * (not values["event_values"])
        if self.values["cohort"] and not values["cohort"]:
            lacking.append("the values that mark the trial's patients")
        if self.values["visits"] and not values["visits"] and values["outcome_type"] == "continuous":
            lacking.append("the visits")
        if lacking:
            raise NotReady(f"Choose {listing(lacking, quoted=False)} on the Data page.")
        return Plan.from_dict(values)
