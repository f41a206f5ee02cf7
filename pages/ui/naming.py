"""What pages and reports call the study, its sources and its columns."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePath

import streamlit as st

from pages.ui import draw
from pages.ui.fields import Form
from pages.ui.mapping import needed
from pages.ui.open_file import OpenFile
from pswbpp_core.labels import name_key
from pswbpp_core.present.names import split_label


def naming_fields(trial: OpenFile, sources: Sequence[OpenFile]) -> None:
    form = trial.space.form
    with st.expander("Title, author, names and units, for pages and reports"):
        title, author = st.columns([2, 1])
        with title:
            form.line("Title of the study", "title")
        with author:
            form.line("Author", "author")
        for source in sources:
            typed = Form({"name": source.form["name"] or ""}, source.form.name, source.form.edited)
            typed.line(
                "Name of the external patients" if source.is_shared else f"Name of {draw.literal(source.name)}",
                "name",
                then=partial(_store_name, source, typed),
                placeholder="external" if source.is_shared else PurePath(source.name).stem,
            )
        for name in needed(trial):
            if name != trial.table.find(form["patient_id"]):
                _column_fields(form, name, trial.table.table.origin.labels.get(name, ""))


def _store_name(source: OpenFile, typed: Form) -> None:
    source.form.values["name"] = typed["name"].strip() or None


def _column_fields(form: Form, name: str, carried: str) -> None:
    """What the file itself says is shown faintly, and holds unless something is typed."""
    label, unit = split_label(carried)
    fields = ("labels", "Label", label or name), ("units", "Unit", unit)
    for cell, (setting, words, default) in zip(st.columns([2, 1]), fields, strict=True):
        own = next((text for key, text in form[setting].items() if name_key(key) == name_key(name)), "")
        typed = replace(form.part(setting), values={name: own})
        with cell:
            store = partial(_store, form, setting, name, typed)
            typed.line(f"{words} of {draw.literal(name)}", name, then=store, placeholder=default)


def _store(form: Form, setting: str, name: str, typed: Form) -> None:
    others = {key: text for key, text in form[setting].items() if name_key(key) != name_key(name)}
    form.values[setting] = others | ({name: typed[name]} if typed[name].strip() else {})
