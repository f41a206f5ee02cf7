"""Entering published studies: typed a row at a time, or pasted or uploaded as a table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from pages.ui import draw
from pages.ui.fields import EDITING, Form
from pages.ui.session import kept
from pages.ui.summary_table import WHOLE, blank_study, studies_in
from pages.ui.upload import Upload
from pages.ui.uploader import uploader
from pswbpp_core.data.reading.read import load_table
from pswbpp_core.errors import InputError, listing
from pswbpp_core.plan.summaries import MOST_SUMMARIES, SUMMARY_KEYS, Summary
from pswbpp_core.present.summaries import UNWEIGHTED
from pswbpp_core.settings import SettingError

_FIGURES = {
    "n": ("Patients", "The number of patients in the study's control arm."),
    "mean": ("Mean", "Of the same outcome as the trial's, in the same unit."),
    "sd": ("SD", "The standard deviation of the outcome, not the standard error of its mean."),
    "events": ("Events", "The number of patients who had the event."),
    "exposure": (
        "Time at risk",
        "The exposure: all follow-up added up, in the unit of the trial's times.",
    ),
    "median": ("Or median", "The median time to the event. It is used only where the time at risk is left empty."),
}
_SAMPLES = {
    "continuous": "name, n, mean, sd, age\nStudy A, 120, -2.6, 3.3, 66",
    "binary": "name, n, events\nStudy A, 120, 31",
    "survival": "name, n, events, exposure, median\nStudy A, 210, 70, 2500,",
}


@dataclass
class _Entry:
    """What the fields hold beside the plan's own values."""

    values: dict[str, Any] = field(default_factory=lambda: {"pasted": "", "means": []})
    messages: list[tuple[str, str]] = field(default_factory=list)  # on the latest table, each with its tone
    form: str = ""  # the name of the form that they are about
    removals: int = 0  # rows then move up, so their fields need new keys


def summary_fields(form: Form, covariates: Sequence[str] = (), *, name: str = "plan") -> None:
    """`form` edits a plan or a design, which `name` tells apart. `covariates` are those whose means can be given."""
    entry, kind = kept(f"summaries.{name}", _Entry), form["outcome_type"]
    if entry.form != form.name:  # an example or a saved plan was opened
        entry.form, entry.messages, entry.values["means"] = form.name, [], []
    rows = Form(form["summaries"], f"{form.name}.summaries.{entry.removals}", lambda _: form.edited("summaries"))
    draw.note(f"One row for each study's control arm. {UNWEIGHTED}")
    needed, optional = SUMMARY_KEYS[kind]
    # A figure of another outcome type stays in sight until it is cleared.
    filled = {key for row in rows.values for key, value in row.items() if value is not None}
    keys = [key for key in _FIGURES if key in ("n", *needed, *optional, *filled)]
    means = list(dict.fromkeys(key for row in rows.values for key in row["means"]))
    if "means" in optional:
        means = list(dict.fromkeys([*entry.values["means"], *means]))
    with st.container(gap="xsmall"):
        for place in range(min(len(rows.values) + 1, MOST_SUMMARIES)):
            _row(rows, place, keys, means, entry)
            if place < len(rows.values) and (problem := _refusal(rows[place], place, kind)):
                draw.box(problem, "error")
    if means or (covariates and "means" in optional):
        _means_field(rows, means, covariates, entry)
    _table_fields(form, entry, name)


def _row(rows: Form, place: int, keys: list[str], means: list[str], entry: _Entry) -> None:
    """The row after the last is blank, and joins the plan at its first edit."""
    new = place == len(rows.values)
    values = blank_study() if new else rows[place]

    def edited(_: str) -> None:
        if new and not any(values is each for each in rows.values):
            rows.values.append(values)
        rows.edited(str(place))

    def remove() -> None:
        with EDITING:
            rows.values[:] = [each for each in rows.values if each is not values]
            entry.removals += 1
            rows.edited(str(place))

    row = Form(values, f"{rows.name}.{place}", edited)
    given = Form({key: values["means"].get(key) for key in means}, f"{row.name}.means", edited)

    def store_means() -> None:
        values["means"] = {key: mean for key, mean in given.values.items() if mean is not None}

    shown = {"label_visibility": "collapsed" if place else "visible"}
    cells = iter(st.columns([1.6, *[1] * (len(keys) + len(means)), 0.45], gap="xsmall", vertical_alignment="bottom"))
    with next(cells):
        row.line("Study", "name", placeholder="Add a study" if new else f"Study {place + 1}", **shown)
    for key in keys:
        with next(cells):
            label, hint = _FIGURES[key]
            row.number(label, key, step=1 if key in WHOLE else 0.1, optional=True, help=hint, **shown)
    for key in means:
        with next(cells):
            given.number(draw.literal(key), key, step=0.1, optional=True, then=store_means, **shown)
    if not new:
        next(cells).button("✕", f"{row.name}.remove", "Remove this study", remove, type="tertiary")


def summary_in_words(error: InputError) -> str | None:
    """The refusal of a study, without the plan's keys. None for any other error."""
    if not isinstance(error, SettingError) or not error.path.startswith("summaries."):
        return None
    return f"Published summaries: {_about_row(error)}"


def _about_row(error: SettingError) -> str:
    _, place, *keys = error.path.split(".")
    if error.problem.startswith("Row "):
        return error.problem
    if keys == ["n"]:
        return f"Row {int(place) + 1} needs its number of patients. Fill it in."
    return f"Row {int(place) + 1}, {' '.join(keys)}: {error.problem}"


def _refusal(values: dict[str, Any], place: int, outcome_type: str) -> str | None:
    try:
        summary = Summary(**values)
    except SettingError as error:
        return _about_row(SettingError(f"summaries.{place}.{error.path}", error.problem))
    try:
        summary.check(place, outcome_type)
    except SettingError as error:
        return error.problem
    return None


def _means_field(rows: Form, means: list[str], covariates: Sequence[str], entry: _Entry) -> None:
    chosen = Form({"chosen": means}, f"{rows.name}.means", rows.edited)

    def take() -> None:
        entry.values["means"] = chosen["chosen"]
        for row in rows.values:
            row["means"] = {key: mean for key, mean in row["means"].items() if key in chosen["chosen"]}

    hint = (
        "Each adds a column. The outcome is adjusted for the means that you give, and a study is taken to be like the "
        "trial in the rest. For a category, give the share from 0 to 1."
    )
    offered = [*covariates, *(key for key in means if not covariates)]
    chosen.picks("Baseline means that the studies report", "chosen", offered, then=take, placeholder="None", help=hint)


def _table_fields(form: Form, entry: _Entry, name: str) -> None:
    def paste() -> None:
        text = entry.values["pasted"]
        if text.strip() and _add(form, entry, [Upload("the pasted table", text.encode())]):
            entry.values["pasted"] = ""

    left, right = st.columns(2, gap="medium")
    with left:
        hint = "Copy the cells from a spreadsheet, with their headings. They are read when you leave this field."
        pasted = Form(entry.values, f"summaries.{name}.entry")
        pasted.text("Or paste a table", "pasted", then=paste, placeholder=_SAMPLES[form["outcome_type"]], help=hint)
    with right:
        uploader("Or upload a table of studies", f"summaries.{name}", partial(_add, form, entry))
    for message, tone in entry.messages:
        draw.box(message, tone)


def _add(form: Form, entry: _Entry, uploads: Sequence[Upload]) -> bool:
    """Adds a table's studies, each in place of any that has its name. False if the table is refused."""
    (upload,) = uploads
    try:
        table = load_table(upload.content, upload.name)
        studies = studies_in(table, form["outcome_type"])
        names = {row["name"] for row in studies.rows} - {""}
        earlier = [row for row in form["summaries"] if row["name"] not in names]
        if (total := len(earlier) + len(studies.rows)) > MOST_SUMMARIES:
            raise InputError(
                f"That makes {total:,} studies, and the limit is {MOST_SUMMARIES}. If the rows are patients, upload "
                "the file as external controls."
            )
    except InputError as error:
        entry.messages = [(str(error), "error")]
        return False
    entry.messages = [(notice.message, "caution") for notice in table.origin.notices]
    if studies.unused:
        entry.messages.append((f"These columns of {upload.name} are not used: {listing(studies.unused)}.", "caution"))
    if replaced := [row["name"] for row in form["summaries"] if row["name"] in names]:
        entry.messages.append((f"The new figures replace those of {listing(replaced)}.", "plain"))
    form["summaries"][:] = [*earlier, *studies.rows]
    form.edited("summaries")
    return True
