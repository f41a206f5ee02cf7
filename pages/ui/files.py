"""Uploading files and plans, with a preview of each file and control over how it is read."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import partial

import streamlit as st

from pages.ui import draw
from pages.ui.draft import Draft
from pages.ui.examples import own_workspace
from pages.ui.fields import Form
from pages.ui.upload import Upload
from pages.ui.uploader import uploader
from pages.ui.workspace import Workspace, switch_to, workspace
from pswbpp_core.data.table import Table
from pswbpp_core.errors import InputError, count, quote
from pswbpp_core.plan import ReadOptions
from pswbpp_core.settings import parse_json

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", " ": "space"}
_DECIMALS = {".": "point", ",": "comma"}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western (Windows-1252)",
    "cp1250": "Central European (Windows-1250)",
    "cp1251": "Cyrillic (Windows-1251)",
    "cp1253": "Greek (Windows-1253)",
    "cp1254": "Turkish (Windows-1254)",
    "cp932": "Japanese (Shift JIS)",
    "gb18030": "Chinese (GB 18030)",
    "cp949": "Korean (Windows-949)",
    "mac-roman": "Mac Roman",
}
_FORMATS = "CSV, TSV, Excel, SAS, Stata, SPSS or Parquet, with a row for each patient."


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
    space.draft.values["trial"]["read"] = ReadOptions().to_dict()
    space.renew()


def _remove_external(space: Workspace, position: int) -> None:
    del space.externals[position], space.draft.values["external"][position]
    space.renew()


def _card(upload: Upload, form: Form, remove: Callable[[], None]) -> None:
    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
            st.text(upload.name)
            st.button("Remove", key=f"{form.name}.remove", on_click=remove, type="tertiary")
        try:
            table = upload.table(form["read"])
        except InputError as error:
            draw.box(str(error), "error")
        else:
            draw.note(_describe(table))
            rows = table.frame.iloc[:100, :100]
            # Arrow cannot carry a column that mixes numbers and text.
            rows = rows.astype({name: "str" for name, kind in rows.dtypes.items() if kind == "object"})
            st.dataframe(rows, height=150, row_height=28, hide_index=True, placeholder="")
        with st.expander("How the file is read"):
            _read_options(upload, form.part("read"))


def _describe(table: Table) -> str:
    used, (rows, columns) = table.origin.options, table.frame.shape
    parts = [
        table.origin.kind,
        used.sheet and f"sheet {quote(used.sheet)}",
        used.encoding and f"encoding {used.encoding}",
        used.separator and f"separator {_SEPARATORS.get(used.separator, used.separator)}",
        used.decimal and f"decimal {_DECIMALS[used.decimal]}",
        used.header_row and f"header in row {used.header_row}",
    ]
    return f"{count(rows, 'row')} and {count(columns, 'column')}. {', '.join(map(str, filter(None, parts)))}."


def _read_options(upload: Upload, form: Form) -> None:
    def override(label: str, key: str, names: dict[str, str]) -> None:
        loaded = {} if form[key] is None else {form[key]: names.get(form[key], form[key])}
        form.choice(label, key, {None: "Detect", **names, **loaded}, placeholder="Detect")

    left, right = st.columns(2)
    with left:
        if upload.sheets or form["sheet"]:
            override("Sheet", "sheet", dict(zip(upload.sheets, upload.sheets, strict=True)))
        if not upload.sheets:
            override("Encoding", "encoding", _ENCODINGS)
            override("Separator", "separator", _SEPARATORS)
    with right:
        override("Decimal mark", "decimal", _DECIMALS)
        form.number("Header row", "header_row", 1, step=1, optional=True, placeholder="Detect")
