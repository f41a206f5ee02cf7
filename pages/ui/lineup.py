"""The trial's columns beside each source's, with a remedy for each that is not ready."""

import re
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pages.ui import draw
from pages.ui.derived import new_derived
from pages.ui.draft import finished
from pages.ui.mapping import MOST_LEVELS, column_field, level_fields, needed, suggestion
from pages.ui.offer import offer
from pages.ui.open_file import OpenFile
from pswbpp_core.data.bands import Cuts, cuts_of
from pswbpp_core.data.column import column_of
from pswbpp_core.data.names import meaning_of_one
from pswbpp_core.data.suggest import Columns
from pswbpp_core.errors import count, listing, quote
from pswbpp_core.labels import label_key, name_key
from pswbpp_core.present.section import Table

_TIME = re.compile(r"time|day|week|month|year")


@dataclass(frozen=True)
class _Cell:
    """One of the trial's columns in one source. With a `remedy`, it is not ready."""

    words: str
    remedy: Callable[[], None] | None = None
    stops: bool = False  # whether the analysis cannot be right, or run at all, until then


def lineup(trial: OpenFile, sources: Sequence[OpenFile]) -> bool:
    """Drawn only for files that needed work, or still do. Says whether a column stops the analysis."""
    names = needed(trial)
    cells = [[_cell(trial, source, name) for name in names] for source in sources]
    every = [cell for column in cells for cell in column]
    worked_on = any(file.form.values.get(key) for file in (trial, *sources) for key in ("derive", "columns", "levels"))
    if names and sources and (worked_on or any(cell.remedy for cell in every)):
        waiting = sum(cell.remedy is not None for cell in every)
        state = (
            f"{count(waiting, 'column')} {'is' if waiting == 1 else 'are'} not ready." if waiting else "All are ready."
        )
        draw.lead(f"Each source needs the trial's columns, in the same form. {state}")
        rows = [[trial.table.caption(name), *(column[i].words for column in cells)] for i, name in enumerate(names)]
        draw.table(Table("columns", pd.DataFrame(rows, columns=["Trial", *(each.title for each in sources)])))
    for source in sources:
        if not source.is_shared:
            suggestion(source, trial)
    for cell in every:
        if cell.remedy:
            cell.remedy()
    return any(cell.stops for cell in every)


def _cell(trial: OpenFile, source: OpenFile, name: str) -> _Cell:
    values, own = trial.space.draft.values, source.own_name(name)
    is_arm, is_id = (name == trial.table.find(values[key]) for key in ("arm", "patient_id"))
    if own is None:
        if is_arm or (is_id and not values["visits"]):
            return _Cell("✓ Not needed")
        return _Cell("✗ Not in this file", partial(_absent, trial, source, name), stops=True)
    ready = _Cell(f"✓ {source.table.caption(own)}")
    is_visit = name == trial.table.find((values["visits"] or {}).get("column"))  # its names have their own fields
    if is_arm or is_id or is_visit or source.is_shared:
        return ready
    if cuts := _bands(source, trial, name):
        return _Cell("✗ Bands, where the trial has numbers", partial(_cut, trial, source, name, cuts), stops=True)
    if cuts := _bands(trial, source, name):
        return _Cell("✗ Numbers, where the trial has bands", partial(_cut, source, trial, name, cuts), stops=True)
    if _other_values(trial, source, name):
        return _Cell("✗ Other values than the trial's", partial(_recode, trial, source, name))
    return ready


def _bands(banded: OpenFile, numeric: OpenFile, name: str) -> Cuts | None:
    """The cuts for one file's numbers, if the other has the same column in bands."""
    labels, own = banded.labels(name), numeric.own_name(name)
    if own is None or len(labels) > MOST_LEVELS or not numeric.table.is_measure(own) or numeric.levels_of(name):
        return None
    if not cuts_of(labels, whole=False) or cuts_of(numeric.labels(name)[:MOST_LEVELS], whole=False):
        return None
    numbers = column_of(numeric.table.table, own, "bands").parsed
    return cuts_of(labels, whole=not np.nansum(numbers % 1))


def _other_values(trial: OpenFile, source: OpenFile, name: str) -> bool:
    """Each file has a value that the other lacks, as when they spell the same levels differently."""
    own = source.own_name(name) or name
    if trial.table.is_measure(name) and source.table.is_measure(own):
        return False
    if max(trial.table.size(name), source.table.size(own)) > MOST_LEVELS:
        return False
    ours, theirs = (set(map(label_key, file.labels(name))) for file in (trial, source))
    return bool(ours - theirs and theirs - ours)


def _cut(numeric: OpenFile, banded: OpenFile, name: str, cuts: Cuts) -> None:
    own = numeric.own_name(name) or name
    message = f"{numeric.name} has {name} as numbers, and {banded.name} in the bands {listing(cuts.labels)}."
    numbers = column_of(numeric.table.table, own, "bands").parsed
    if beyond := int(((numbers < cuts.low) | (numbers > cuts.high)).sum()):
        message += f" Cutting would put {count(beyond, 'value')} from beyond them in the nearest band."
    rule = new_derived("bins", name=own, column=own, cuts=cuts.cuts, labels=cuts.labels)
    offer(
        numeric.at(f"bands.{banded.position}").form,
        message,
        f"Cut {own} into these bands",
        partial(_add, numeric, rule),
        "error",
    )


def _recode(trial: OpenFile, source: OpenFile, name: str) -> None:
    draw.box(
        f"{source.name} has {listing(source.labels(name))} in {name}, and the trial has {listing(trial.labels(name))}. "
        "If some mean the same, say which.",
        "caution",
    )
    level_fields(source.at("lineup"), trial, name)


def _absent(trial: OpenFile, source: OpenFile, name: str) -> None:
    draft, form = trial.space.draft, source.form
    if source.is_shared:
        message = f"{quote(name)} comes from a step that only the trial's rows take."
        rules = trial.space.form.part("cohort")
        offer(
            rules, message, "Apply the same steps to every row", lambda: rules.values.update(same_rules=True), "error"
        )
        return
    time, status = (trial.table.find(draft.values[key]) for key in ("outcome", "event"))
    timed = draft.applies("event") and name in (time, status)
    is_covariate = name in map(trial.table.find, draft.values["covariates"])
    draw.box(f"{source.name} has no column {quote(name)}. Choose the one that stands for it, or derive it.", "error")
    field, buttons = st.columns([2, 3], vertical_alignment="bottom")
    with field:
        column_field(source.at("lineup"), name, f"Column for {draw.literal(name)}")
    with buttons, st.container(horizontal=True):
        if timed and name == status and source.own_name(time) is None:
            return  # the time's buttons derive both
        if rule := _trials_rule(trial, source, name):
            form.button("Derive it as in the trial", f"same.{name}", partial(_add, source, rule), type="primary")
        elif timed and len(events := _timed_events(source.table)) > 1:
            rule = new_derived("first_event", name=time, event=status or "", of=events)
            label = f"Derive it from the first of {listing((each['event'] for each in events), quoted=False)}"
            form.button(draw.literal(label), f"first.{name}", partial(_add, source, rule), type="primary")
        blank = new_derived("difference", name=name)
        if timed:
            blank = new_derived("first_event", name=time or "", event=status or "")
        label = "Derive it another way" if rule else "Derive it"
        form.button(label, f"derive.{name}", lambda: form["derive"].append(blank))
        if is_covariate:
            trial.space.form.button("Do without it", f"without.{source.position}.{name}", partial(_drop, trial, name))


def _trials_rule(trial: OpenFile, source: OpenFile, name: str) -> dict[str, Any] | None:
    """The trial's step that makes the column, if the source has what it needs."""
    for rule in finished(trial.form.values)["derive"]:
        parts = rule.get("of", [rule])
        inputs = [part[key] for part in parts for key in ("column", "minus", "time", "event") if key in part]
        makes = name_key(name) in map(name_key, (rule["name"], rule.get("event", "")))
        if makes and all(map(source.table.find, inputs)):
            return dict(rule)
    return None


def _timed_events(table: Columns) -> list[dict[str, Any]]:
    """Each 0/1 column that is named as an event and stands next to a time, which comes before it if it can."""
    times = {name for name in table.names if _TIME.search(name_key(name)) and table.is_measure(name)}
    events = []
    for place, name in enumerate(table.names):
        if meaning_of_one(name) == "event" and set(table.sampled[name].keys) == {"0", "1"}:
            beside = (*table.names[max(place - 1, 0) : place], *table.names[place + 1 : place + 2])
            if time := next((each for each in beside if each in times), None):
                times.remove(time)
                events.append({"time": time, "event": name, "event_values": [1]})
    return events


def _add(file: OpenFile, rule: dict[str, Any]) -> None:
    if rule not in file.form["derive"]:  # a second click on a slow page
        file.form["derive"].append(deepcopy(rule))


def _drop(trial: OpenFile, name: str) -> None:
    draft = trial.space.draft
    draft.values["covariates"] = [each for each in draft.values["covariates"] if name_key(each) != name_key(name)]
    draft.chosen.add("covariates")
