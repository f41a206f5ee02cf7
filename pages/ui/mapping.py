"""Mapping an external file's columns and levels to the trial's."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from pages.ui import draw
from pages.ui.fields import Form
from pages.ui.offer import offer
from pages.ui.open_file import OpenFile
from pswbpp_core.data.column import column_of
from pswbpp_core.data.matching import match_columns, match_levels
from pswbpp_core.errors import count
from pswbpp_core.labels import label_key, label_text, name_key

MOST_LEVELS = 30
_MOST_NAMES = 300
_MISSING = "(missing)"


def needed(trial: OpenFile) -> list[str]:
    """The trial's columns that the plan uses."""
    plan = trial.space.draft.saved()
    names = [
        plan["outcome"],
        plan["event"],
        (plan["visits"] or {}).get("column"),
        *plan["covariates"],
        *(plan["outcome_covariates"] or ()),
        plan["arm"],
        plan["patient_id"],
    ]
    return list(dict.fromkeys(filter(None, map(trial.table.find, names))))


def suggestion(file: OpenFile, trial: OpenFile) -> None:
    """Offers the mappings that seem to be missing. None is applied unasked."""
    columns = _suggested_columns(file, trial)
    levels = {name: found for name in needed(trial) if (found := _suggested_levels(file, trial, name))}
    pairs = [f"{own} → {trials}" for own, trials in columns.items()]
    pairs += [f"{own} → {trials} (in {name})" for name, found in levels.items() for own, trials in found.items()]

    def apply() -> None:
        file.form["columns"].update(columns)
        file.form["levels"].update(levels)

    if pairs:
        offer(file.form, f"{file.name} seems to use other names: {', '.join(pairs)}.", "Map as suggested", apply)


def mapping_fields(file: OpenFile, trial: OpenFile) -> None:
    mapped = (trial.table.find(name) or name for name in file.form["columns"].values())
    names = list(dict.fromkeys([*needed(trial), *mapped]))
    draw.note("For each of the trial's columns, the one that stands for it in this file:")
    for name, cell in zip(names, _grid(len(names)), strict=True):
        with cell:
            column_field(file, name, draw.literal(name))


def column_field(file: OpenFile, name: str, label: str) -> None:
    """Chooses the column that stands for the trial's `name`."""
    chosen = Form({name: file.own_name(name)}, f"{file.form.name}.columns", file.form.edited)

    def store() -> None:
        file.set_levels(name, {})  # they were another column's
        columns = {own: trials for own, trials in file.form["columns"].items() if name_key(trials) != name_key(name)}
        if chosen[name] is not None and name_key(chosen[name]) != name_key(name):
            columns[chosen[name]] = name
        file.form.values["columns"] = columns

    chosen.column(label, name, file.table, then=store, placeholder="Not in this file")


def level_fields(file: OpenFile, trial: OpenFile, name: str) -> None:
    """A field for each value of a column, blank included. They offer the trial's values, and take any other."""
    own = file.own_name(name) or file.table.find(name)
    recoded = {label_key(old): label_text(new) or _MISSING for old, new in file.levels_of(name).items()}
    labels = file.table.labels(own)
    column = column_of(file.table.table, own, "recoding") if own else None
    blank = [""] if "" in recoded or (column and column.missing.any()) else []
    shown = [label for place, label in enumerate(labels) if place < MOST_LEVELS or label_key(label) in recoded]
    chosen = Form(
        {label: recoded.get(label_key(label)) for label in (*shown, *blank)},
        f"{file.form.name}.levels.{name}",
        file.form.edited,
    )
    trials = file.form.values.get("columns", {}).get(own, name)
    offered = list(dict.fromkeys([*trial.labels(trials)[:MOST_LEVELS], *recoded.values(), _MISSING]))

    def store(label: str) -> None:
        levels = {old: new for old, new in file.levels_of(name).items() if label_key(old) != label_key(label)}
        if chosen[label] is not None:
            levels[label] = "" if chosen[label] == _MISSING else chosen[label]
        file.set_levels(name, levels)

    for label, cell in zip(chosen.values, _grid(len(chosen.values)), strict=True):
        with cell:
            title = f"{draw.literal(label) if label else 'A blank'} becomes"
            options: dict[str, Any] = {"placeholder": "Unchanged", "accept_new_options": True}
            chosen.pick(title, label, offered, labels=True, then=partial(store, label), **options)
    if column and recoded:
        draw.note(f"This changes {count(int(column.isin(file.levels_of(name)).sum()), 'row')}.")


def _grid(cells: int) -> Sequence[Any]:
    return [cell for _ in range(0, cells, 4) for cell in st.columns(4)][:cells]


def _suggested_columns(file: OpenFile, trial: OpenFile) -> dict[str, str]:
    used = set(map(name_key, file.form["columns"]))
    own = [name for name in file.table.names if name_key(name) not in used and not trial.table.find(name)]
    lacking = [name for name in trial.table.names if file.own_name(name) is None]
    return match_columns(own[:_MOST_NAMES], lacking[:_MOST_NAMES])


def _suggested_levels(file: OpenFile, trial: OpenFile, name: str) -> dict[str, str]:
    if file.own_name(name) is None or file.levels_of(name) or trial.table.size(name) > MOST_LEVELS:
        return {}
    return match_levels(file.labels(name)[:MOST_LEVELS], trial.labels(name))
