"""Uploading files and plans, with a preview of each file and control over how it is read."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import partial

import streamlit as st

from pages.ui import draw
from pages.ui.draft import Draft
from pages.ui.examples import own_workspace
from pages.ui.fields import Form
from pages.ui.open_file import drop_unused_joined
from pages.ui.reading import describe, read_options
from pages.ui.upload import Upload
from pages.ui.uploader import uploader
from pages.ui.workspace import Workspace, switch_to, workspace
from pswbpp_core.errors import InputError, quote
from pswbpp_core.plan import ReadOptions
from pswbpp_core.settings import parse_json

_FORMATS = "CSV, TSV, Excel, SAS, Stata, SPSS, R, Dataset-JSON or Parquet."


def file_columns() -> None:
    space = workspace()
    left, right = st.columns(2, gap="medium")
    with left:
        uploader("Randomized trial", "trial", _take_trial, help=_FORMATS)
        if space.trial:
            _card(space.trial, space.form.part("trial"), lambda: _remove_trial(space))
    with right:
        several = f"{_FORMATS} Each file is a source of its own."
        uploader(
            "External controls, one file or several",
            "external",
            _take_externals,
            accept_multiple_files=True,
            help=several,
        )
        for i, upload in enumerate(space.externals):
            _card(upload, space.external_form(i), partial(_remove_external, space, i))
        given = len(space.externals) + space.one_file
        if 0 < given < len(space.draft.saved()["external"]):
            draw.note("The plan has settings for more external files. Upload them in its order, or:")
            st.button(
                "Go on without them", on_click=lambda: space.draft.values["external"].__delitem__(slice(given, None))
            )


def plan_loader() -> None:
    uploader("Saved plan", "plan", _take_plan, help="A plan.json downloaded from this app. It restores every choice.")
    if message := st.session_state.pop("plan_message", None):
        draw.box(*message)


def _take_plan(files: Sequence[Upload]) -> None:
    try:
        draft = Draft(parse_json(files[0].content, files[0].name))
    except InputError as error:
        st.session_state["plan_message"] = f"The plan was not loaded, and your choices are kept. {error}", "error"
        return
    if own_workspace().trial is None:
        own_workspace().draft = deepcopy(draft)  # it may be meant for files that are yet to replace an example's
    workspace().draft = draft
    drop_unused_joined(workspace())
    workspace().renew()
    st.session_state["plan_message"] = f"The plan {quote(files[0].name)} is loaded.", "good"


def _take_trial(files: Sequence[Upload]) -> None:
    space = own_workspace()
    if space.trial and space.trial.name != files[0].name:
        space.draft.values["trial"]["read"] = ReadOptions().to_dict()  # another file's dialect would misread this one
    space.trial = files[0]
    switch_to(space)


def _take_externals(files: Sequence[Upload]) -> None:
    space = own_workspace()
    earlier = {upload.name: i for i, upload in enumerate(space.externals)}
    for file in files:
        if file.name in earlier:  # a corrected copy keeps the settings of the first
            space.externals[earlier.pop(file.name)] = file
        else:
            space.externals.append(file)
    switch_to(space)


def _remove_trial(space: Workspace) -> None:
    space.trial = None
    # The steps stay for the next file, but no patient's data does.
    space.joined = {name: each for name, each in space.joined.items() if name in _joined_to_externals(space)}
    space.draft.values["trial"]["read"] = ReadOptions().to_dict()
    space.renew()


def _joined_to_externals(space: Workspace) -> set[str]:
    return {rule["file"] for file in space.draft.values["external"][: len(space.externals)] for rule in file["join"]}


def _remove_external(space: Workspace, position: int) -> None:
    del space.externals[position], space.draft.values["external"][position]
    drop_unused_joined(space)
    space.renew()


def _card(upload: Upload, form: Form, remove: Callable[[], None]) -> None:
    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
            st.text(upload.name)
            form.button("Remove", "remove", remove, type="tertiary")
        try:
            table = upload.table(form["read"])
        except InputError as error:
            draw.box(str(error), "error")
        else:
            draw.note(describe(table))
            rows = table.frame.iloc[:100, :100]
            # Arrow cannot carry a column that mixes numbers and text.
            rows = rows.astype({name: "str" for name, kind in rows.dtypes.items() if kind == "object"})
            st.dataframe(rows, height=150, row_height=28, hide_index=True, placeholder="")
        read_options(upload, form.part("read"))
