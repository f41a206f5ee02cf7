"""The fields of each kind of derived column."""

import re
from collections.abc import Callable
from copy import deepcopy
from functools import partial
from typing import Any

import streamlit as st

from pages.ui.fields import Form
from pswbpp_core.data.suggest import Columns
from pswbpp_core.labels import label_text

_KINDS = {
    "difference": "Difference (of dates: in days)",
    "scale": "Change of scale",
    "log": "Logarithm",
    "bins": "Bands",
    "first_event": "First of several events",
}
_NEW_EVENT: dict[str, Any] = {"time": None, "event": None, "event_values": [1]}
_BLANKS: dict[str, dict[str, Any]] = {
    "difference": {"column": None, "minus": None},
    "scale": {"column": None, "factor": None},
    "log": {"column": None, "plus": 0.0},
    "bins": {"column": None, "cuts": [], "labels": None},
    "first_event": {"event": "", "of": [dict(_NEW_EVENT), dict(_NEW_EVENT)]},
}
_NAMES = {"difference": "{}_difference", "scale": "{}_scaled", "log": "log_{}", "bins": "{}_band"}


def new_derived(kind: str, **given: Any) -> dict[str, Any]:
    return {"kind": kind, "name": "", **deepcopy(_BLANKS[kind]), **given}


def derived_fields(rule: Form, table: Columns) -> None:
    for key, blank in new_derived(rule["kind"]).items():
        rule.values.setdefault(key, blank)  # a warning's remedy leaves out the keys that have a default
    kind = rule["kind"]
    first, *cells = st.columns(3 if kind == "first_event" else 4)
    with first:
        rule.choice("Derive", "kind", _KINDS, then=partial(_change_kind, rule.values))
    if kind == "first_event":
        with cells[0]:
            rule.line("Name of the time", "name")
        with cells[1]:
            rule.line("Name of the status", "event", help="It is 1 for an event and 0 for censored.")
        _event_fields(rule, table)
        return
    with cells[0]:
        rule.column("From column", "column", table, then=partial(_suggest_name, rule.values))
    with cells[1]:
        if kind == "difference":
            rule.column("Minus", "minus", table)
        elif kind == "scale":
            rule.number("Times", "factor", step=0.1, optional=True, help="From days to months, it is 0.0328542.")
        elif kind == "log":
            rule.number("After adding", "plus", step=1.0, help="Add 1 if the column holds zeros.")
        else:
            hint = "Such as 20; 50. A value on a cut goes in the lower band."
            _list_field(rule, "Cuts", "cuts", _numbers, help=hint)
    with cells[2]:
        rule.line("New name", "name", help="The name of a column that the file has already replaces that column.")
    if kind == "bins":
        hint = "From the lowest band to the highest, with a semicolon between them."
        _list_field(rule, "Names of the bands", "labels", _words, help=hint, placeholder="Their limits")


def _event_fields(rule: Form, table: Columns) -> None:
    kinds = rule["of"]
    for place, values in enumerate(kinds):
        values.setdefault("event_values", [1])
        kind = rule.part("of").part(place)
        time, status, events, remove = st.columns([3, 3, 3, 1.3], vertical_alignment="bottom")
        with time:
            kind.column(f"Time of event {place + 1}", "time", table)
        with status:
            kind.column(f"Status of event {place + 1}", "event", table)
        with events:
            labels = table.labels(kind["event"]) if kind["event"] else ["1"]
            kind.picks(f"Event {place + 1} happened if", "event_values", labels, labels=True)
        with remove:
            kind.button("Drop", "drop", partial(remove_rule, kinds, values), type="tertiary", disabled=len(kinds) < 2)
    rule.button("Add a kind of event", "more", lambda: kinds.append(deepcopy(_NEW_EVENT)), type="tertiary")


def remove_rule(rules: list[Any], rule: object) -> None:
    """By identity, so that a second click on a slow page cannot remove the next one."""
    rules[:] = [each for each in rules if each is not rule]


def _change_kind(values: dict[str, Any]) -> None:
    fresh = new_derived(values["kind"])
    kept = {key: values[key] for key in ("name", "column") if key in values and key in fresh}
    if kept["name"] in (pattern.format(values.get("column")) for pattern in _NAMES.values()):
        kept["name"] = ""
    values.clear()
    values.update(fresh | kept)
    _suggest_name(values)


def _suggest_name(values: dict[str, Any]) -> None:
    if values.get("column") and not values["name"]:
        values["name"] = _NAMES[values["kind"]].format(values["column"])


def _list_field(rule: Form, label: str, key: str, read: Callable[[str], object], **options: Any) -> None:
    typed = Form({key: "; ".join(map(label_text, rule[key] or ()))}, rule.name, rule.edited)
    typed.line(label, key, then=lambda: rule.values.update({key: read(typed[key])}), **options)


def _numbers(text: str) -> list[float | str]:
    """A comma parts two cuts only before a space, as 2,5 and 1,000 could each be one number.

    What is no number stays as it was typed, and the plan refuses it.
    """
    parts = [part.replace("−", "-") for part in re.split(r",?\s+|;", text) if part]
    return [float(part) if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d\d?)?", part) else part for part in parts]


def _words(text: str) -> list[str] | None:
    return [part.strip() for part in text.split(";")] if text.strip() else None
