"""A card for each step of a file's preparation: its fields, and what it does to the rows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.ui import draw
from pages.ui.derived import derived_fields, new_derived, remove_rule
from pages.ui.draft import is_finished
from pages.ui.fields import Form
from pages.ui.mapping import level_fields
from pages.ui.open_file import OpenFile, attach, drop_unused_joined, joined_upload, new_join
from pages.ui.reading import read_options
from pages.ui.tables import RULES
from pages.ui.uploader import uploader
from pswbpp_core.data.preparation.step import MissingCodes, Step
from pswbpp_core.errors import InputError
from pswbpp_core.labels import name_key
from pswbpp_core.plan import Filter
from pswbpp_core.present.steps import effect_sentence, few_rows, kept_sentence, step_rows
from pswbpp_core.settings import SettingError

_UNFINISHED = "This step does nothing until its fields are filled in."
_ACTIONS = {
    "keep": "Keep values",
    "exclude": "Leave out values",
    "keep range": "Keep a range",
    "exclude range": "Leave out a range",
}


def new_filter(column: str | None = None, **given: Any) -> dict[str, Any]:
    return {"column": column, "values": [], "exclude": False, "min": None, "max": None, **given}


def step_cards(file: OpenFile, trial: OpenFile, asked: Sequence[object] = ()) -> None:
    """In the order in which the steps act. `asked` are filters that have their fields elsewhere on the page."""
    form = file.form
    for place, rule in enumerate(form["join"]):
        with _card(form.part("join").part(place), partial(_remove_join, file, rule)) as card:
            _join(file, card)
    for column in list(form["missing_codes"]):
        with _card(_entry(form, "missing_codes", column), partial(form["missing_codes"].pop, column, None)) as card:
            _missing_codes(file, card, column)
    for place, rule in enumerate(form["derive"]):
        with _card(form.part("derive").part(place), partial(remove_rule, form["derive"], rule)) as card:
            derived_fields(card, file.table)
            _effect(file, "derive", rule)
    for place, rule in enumerate(form["filters"]):
        if not any(rule is each for each in asked):
            with _card(form.part("filters").part(place), partial(remove_rule, form["filters"], rule)) as card:
                _filter(file, card)
                _effect(file, "filters", rule)
    for column in list(form["levels"]):
        with _card(_entry(form, "levels", column), lambda name=column: form["levels"].pop(name, None)) as card:
            _levels(file, trial, card, column)
    _add_buttons(form)


def has_steps(file: OpenFile, asked: Sequence[object] = ()) -> bool:
    form = file.form
    lists = any(form[key] for key in ("join", "missing_codes", "derive", "levels", "entry"))
    return lists or len(form["filters"]) > len(asked)


def _add_buttons(form: Form) -> None:
    with st.container(horizontal=True):
        form.button("Join a file", "join", lambda: form["join"].append(new_join()))
        form.button("Declare missing codes", "codes", lambda: form["missing_codes"].setdefault("", []))
        form.button("Derive a column", "derive", lambda: form["derive"].append(new_derived("difference")))
        form.button("Add a row filter", "filter", lambda: form["filters"].append(new_filter()))
        form.button("Recode values", "levels", lambda: form["levels"].setdefault("", {}))


@contextmanager
def _card(form: Form, remove: Callable[..., object]) -> Iterator[Form]:
    with st.container(border=True, gap="xsmall"):
        yield form
        with st.container(horizontal_alignment="right"):
            form.button("Remove this step", "remove", remove, type="tertiary")


def _entry(form: Form, setting: str, column: str) -> Form:
    """The form of one entry of a setting that is keyed by column."""
    place = list(form[setting]).index(column)
    values = {"column": column or None, "rule": form[setting][column]}
    return Form(values, f"{form.name}.{setting}.{place}", form.edited)


def _move_entry(file: OpenFile, setting: str, old: str, card: Form, blank: object) -> None:
    """Another column starts afresh, unless it has an entry already."""
    entries, new = file.form[setting], card["column"] or ""
    moved = {
        new if key == old else key: entries.get(new, blank) if key == old else each for key, each in entries.items()
    }
    file.form.values[setting] = moved


def _join(file: OpenFile, rule: Form) -> None:
    upload = joined_upload(file.space, rule.values)
    if upload is None:
        label = f"Upload {draw.literal(rule['file'])}, which the plan joins" if rule["file"] else "File to join"
        hint = "Its columns are added to this file's. It needs one row for each key, as ADSL has for each USUBJID."
        uploader(label, rule.name, lambda files: attach(file.space, rule.values, files[0], file.table), help=hint)
        return
    other = upload.columns(rule["read"])
    shared = [name for name in file.table.names if other is None or other.find(name)]
    label = f"Join {draw.literal(upload.name)} by"
    rule.picks(label, "on", shared, show=file.table.caption, help="The columns that name a patient in both files.")
    try:
        upload.table(rule["read"])
    except InputError as error:
        draw.box(str(error), "error")
    else:
        if shared:
            _effect(file, "join", rule.values)
        else:
            draw.box("The two files have no column name in common. Give the key one name in both.", "error")
    read_options(upload, rule.part("read"))


def _remove_join(file: OpenFile, rule: dict[str, Any]) -> None:
    remove_rule(file.form["join"], rule)
    drop_unused_joined(file.space)


def _missing_codes(file: OpenFile, card: Form, column: str) -> None:
    own = file.own_name(column) or column
    steps = file.effects.steps.items()
    effect = next((each for rule, each in steps if isinstance(rule, MissingCodes) and _same(rule.column, own)), None)
    left, right = st.columns(2)
    with left:
        move = partial(_move_entry, file, "missing_codes", column, card, [])
        card.column("Missing codes in column", "column", file.table, then=move)
    with right:
        # The table no longer holds the codes, so they are added to its values.
        offered = list(dict.fromkeys([*map(str, card["rule"]), *file.table.labels(own)]))
        card.picks(
            "Values that mean unknown",
            "rule",
            offered,
            labels=True,
            accept_new_options=True,
            then=lambda: file.form["missing_codes"].update({column: card["rule"]}),
            disabled=not column,
        )
    _step_effect(effect)


def _filter(file: OpenFile, rule: Form) -> None:
    for key, blank in new_filter(values=None).items():
        rule.values.setdefault(key, blank)  # a warning's remedy leaves out the keys that have a default
    is_range = rule["values"] is None
    action = Form({"action": ("exclude" if rule["exclude"] else "keep") + " range" * is_range}, rule.name, rule.edited)

    def start(*, afresh: bool) -> None:
        ranged = action["action"].endswith("range")
        if afresh or ranged != is_range:
            rule.values.update(values=None if ranged else [], min=None, max=None)
        rule.values["exclude"] = action["action"].startswith("exclude")

    column, kind, *cells = st.columns([3, 2.4, 2, 2] if is_range else [3, 2.4, 4])
    with column:
        rule.column("Filter on column", "column", file.table, then=partial(start, afresh=True))
    with kind:
        action.choice("Action", "action", _ACTIONS, then=partial(start, afresh=False))
    if is_range:
        for cell, label, key in zip(cells, ("From", "To"), ("min", "max"), strict=True):
            with cell:
                rule.number(label, key, step=1.0, optional=True, placeholder="No limit", help="The limit is included.")
    else:
        with cells[0]:
            rule.picks("Rows with these values", "values", file.table.labels(rule["column"]), labels=True)


def _levels(file: OpenFile, trial: OpenFile, card: Form, column: str) -> None:
    card.column(
        "Recode the values of", "column", file.table, then=partial(_move_entry, file, "levels", column, card, {})
    )
    if column:
        level_fields(file, trial, column)


def _effect(file: OpenFile, setting: str, values: dict[str, Any]) -> None:
    if not is_finished(values):
        draw.note(_UNFINISHED)
        return
    try:
        rule = RULES[setting](values)
    except SettingError as error:
        is_cut = error.path.startswith("cuts.")
        draw.box("Write the cuts as numbers, such as 20; 50.5." if is_cut else error.problem, "error")
        return
    if isinstance(rule, Filter):
        _filter_effect(file, rule)
    else:
        _step_effect(file.effects.steps.get(rule))


def _step_effect(effect: Step | InputError | None) -> None:
    if effect is None:
        draw.note(_UNFINISHED)
    elif isinstance(effect, InputError):
        draw.box(str(effect), "error")
    else:
        draw.note(effect_sentence(effect))
        _rows(step_rows(effect))


def _filter_effect(file: OpenFile, rule: Filter) -> None:
    effect = file.effects.filters.get(rule)
    if isinstance(effect, InputError):
        draw.box(str(effect), "error")
    elif effect is not None:
        before, kept = effect
        draw.note(kept_sentence(before, int(kept.sum())))
        names = dict.fromkeys([*file.table.names[:5], file.table.find(rule.column)])
        _rows(few_rows(file.table.table.frame[list(names)], kept))


def _rows(rows: pd.DataFrame) -> None:
    if len(rows):
        st.dataframe(rows, row_height=26, hide_index=True, placeholder="")


def _same(name: str, other: str) -> bool:
    return name_key(name) == name_key(other)
