"""Mapping an external file's columns and levels to the trial's."""

from functools import partial
from typing import Any

import streamlit as st

from pages.ui import draw
from pages.ui.draft import Draft
from pages.ui.fields import Form
from pages.ui.workspace import Workspace
from pswbpp_core.data.matching import match_columns, match_levels
from pswbpp_core.data.suggest import Columns
from pswbpp_core.labels import label_key, name_key

_MOST_LEVELS = 30
_MOST_NAMES = 300


def own_name(file: Form, external: Columns, name: str | None) -> str | None:
    """The external file's column that stands for the trial's `name`."""
    mapped: dict[str, str] = {name_key(trials): own for own, trials in file["columns"].items()}
    if name is not None and name_key(name) in mapped:
        return mapped[name_key(name)]
    return None if name is None or name_key(name) in map(name_key, file["columns"]) else external.find(name)


def suggestions(space: Workspace, trial: Columns) -> None:
    """Offers the mappings that seem to be missing. None is applied unasked."""
    for i, external in enumerate([] if space.one_file else space.external_columns()):
        if external is None:
            continue
        file = space.external_form(i)
        columns = _suggested_columns(file, trial, external)
        levels = {
            name: found
            for name in _needed(space.draft, trial)
            if (found := _suggested_levels(file, name, trial, external))
        }
        pairs = [f"{own} → {trials}" for own, trials in columns.items()]
        pairs += [f"{own} → {trials} (in {name})" for name, found in levels.items() for own, trials in found.items()]
        if pairs:
            text, button = st.columns([4, 1], vertical_alignment="center")
            with text:
                draw.box(f"{external.table.origin.name} seems to use other names: {', '.join(pairs)}.", "caution")
            apply = partial(_apply, file.values, columns, levels)
            button.button("Map as suggested", f"{file.name}.suggested", on_click=apply, width="stretch")


def mapping_fields(draft: Draft, file: Form, trial: Columns, external: Columns) -> None:
    names = list(
        dict.fromkeys([*_needed(draft, trial), *(trial.find(name) or name for name in file["columns"].values())])
    )
    draw.note("For each of the trial's columns, the one that stands for it in this file:")
    chosen = Form({name: own_name(file, external, name) for name in names}, f"{file.name}.columns")
    for name, cell in zip(names, _grid(len(names)), strict=True):
        with cell:
            store = partial(_map_column, file.values, chosen, name)
            chosen.pick(draw.literal(name), name, external.names, then=store, placeholder="Not in this file")
    for name in names:
        own = own_name(file, external, name)
        labels, trials = external.labels(own), trial.labels(name)
        mapped = _levels_of(file, name, own)
        measured = len(trials) > _MOST_LEVELS or (trial.find(name) and trial.is_measure(name) and len(trials) > 5)
        if mapped or (
            not measured and len(labels) <= _MOST_LEVELS and set(map(label_key, labels)) - set(map(label_key, trials))
        ):
            _level_fields(file, name, own, labels[:_MOST_LEVELS], trials)


def _level_fields(file: Form, name: str, own: str | None, labels: list[str], trials: list[str]) -> None:
    draw.note(f"For each value of {name} in this file, the trial's value that it means:")
    mapped = {label_key(level): value for level, value in _levels_of(file, name, own).items()}
    chosen = Form({label: mapped.get(label_key(label)) for label in labels}, f"{file.name}.levels.{name}")

    def store(label: str) -> None:
        levels = {old: new for old, new in _levels_of(file, name, own).items() if label_key(old) != label_key(label)}
        _set_levels(file.values, name, own, levels if chosen[label] is None else {**levels, label: chosen[label]})

    for label, cell in zip(labels, _grid(len(labels)), strict=True):
        with cell:
            chosen.pick(
                draw.literal(label), label, trials, labels=True, then=partial(store, label), placeholder="Unchanged"
            )


def _grid(cells: int) -> list[Any]:
    return [cell for _ in range(0, cells, 4) for cell in st.columns(4)][:cells]


def _needed(draft: Draft, trial: Columns) -> list[str]:
    plan = draft.saved()
    names = [
        plan["outcome"],
        plan["event"],
        *plan["covariates"],
        *(plan["outcome_covariates"] or ()),
        plan["arm"],
        plan["patient_id"],
    ]
    return list(dict.fromkeys(filter(None, map(trial.find, names))))


def _levels_of(file: Form, name: str, own: str | None) -> dict[str, Any]:
    return next((levels for key, levels in file["levels"].items() if _is_either(key, name, own)), {})


def _is_either(key: str, name: str, own: str | None) -> bool:
    """A plan may list a renamed column's levels under either name."""
    return name_key(key) in map(name_key, (name, own or name))


def _set_levels(file: dict[str, Any], name: str, own: str | None, levels: dict[str, Any]) -> None:
    file["levels"] = {key: each for key, each in file["levels"].items() if not _is_either(key, name, own)}
    if levels:
        file["levels"][name] = levels


def _map_column(file: dict[str, Any], chosen: Form, name: str) -> None:
    file["columns"] = {own: trials for own, trials in file["columns"].items() if name_key(trials) != name_key(name)}
    _set_levels(file, name, None, {})
    if chosen[name] is not None and name_key(chosen[name]) != name_key(name):
        file["columns"][chosen[name]] = name


def _suggested_columns(file: Form, trial: Columns, external: Columns) -> dict[str, str]:
    used = set(map(name_key, file["columns"]))
    own = [name for name in external.names if name_key(name) not in used and not trial.find(name)]
    lacking = [name for name in trial.names if own_name(file, external, name) is None]
    return match_columns(own[:_MOST_NAMES], lacking[:_MOST_NAMES])


def _suggested_levels(file: Form, name: str, trial: Columns, external: Columns) -> dict[str, str]:
    own = own_name(file, external, name)
    if own is None or _levels_of(file, name, own) or trial.size(name) > _MOST_LEVELS:
        return {}
    return match_levels(external.labels(own)[:_MOST_LEVELS], trial.labels(name))


def _apply(file: dict[str, Any], columns: dict[str, str], levels: dict[str, dict[str, str]]) -> None:
    file["columns"] |= columns
    file["levels"] |= levels
