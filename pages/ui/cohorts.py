"""Which rows of each file are analysed."""

import streamlit as st

from pages.ui import draw
from pages.ui.fields import Form
from pages.ui.mapping import mapping_fields, own_name
from pages.ui.workspace import Workspace
from pswbpp_core.data.suggest import Columns


def cohort_fields(space: Workspace, trial: Columns) -> None:
    form = space.form
    title = "Trial file: row filters, or both cohorts in one file"
    with st.expander(title):
        _filters(form.part("trial"), trial)
        _cohort_column(space, trial)
    for i, external in enumerate(space.external_columns()):
        if external is None:
            continue
        file = space.external_form(i)
        name = "External patients" if space.one_file else draw.literal(external.table.origin.name)
        with st.expander(f"{name}: row filters, arms, studies, and mapping to the trial's names"):
            _filters(file, external)
            arms, studies = st.columns(2)
            with arms:
                labels = external.labels(own_name(file, external, form["arm"]))
                hint = "Needed only where this file has several arms and none has the trial's control label."
                options = {"placeholder": "As in the trial" if labels else "Every row", "help": hint}
                file.picks("Arms that count as control", "control", labels, labels=True, **options)
            with studies:
                hint = "Each value of this column becomes a source with its own weights and powers."
                file.pick("Split into sources by", "split_by", external.names, placeholder="One source", help=hint)
            if not space.one_file:
                mapping_fields(space.draft, file, trial, external)


def _filters(file: Form, table: Columns) -> None:
    rules = file["filters"]
    for i in range(len(rules)):
        rule = file.part("filters").part(i)
        column, action, values, remove = st.columns([3, 2, 4, 1.2], vertical_alignment="bottom")
        with column:
            rule.pick("Filter on column", "column", table.names, then=rule["values"].clear)
        with action:
            rule.choice("Action", "exclude", {False: "Keep", True: "Leave out"})
        with values:
            rule.picks("Rows with these values", "values", table.labels(rule["column"]), labels=True)
        remove.button("Remove", f"{rule.name}.remove", on_click=rules.pop, args=(i,), type="tertiary")
    st.button(
        "Add a row filter",
        f"{file.name}.add",
        help="For a long file, keep one parameter, one visit and the analysis population.",
        on_click=lambda: rules.append({"column": None, "values": [], "exclude": False}),
    )


def _cohort_column(space: Workspace, trial: Columns) -> None:
    values = space.draft.values
    chosen = Form({"column": (values["cohort"] or {}).get("column")}, f"{space.form.name}.marker")

    def start() -> None:
        values["cohort"] = chosen["column"] and {"column": chosen["column"], "trial": [], "external": None}
        space.draft.chosen.add("cohort")

    column, inside, outside = st.columns(3)
    with column:
        hint = "Only if the trial's file holds the external patients too."
        chosen.pick(
            "Column that tells the cohorts apart", "column", trial.names, then=start, placeholder="None", help=hint
        )
    if values["cohort"]:
        rule, labels = space.form.part("cohort"), trial.labels(chosen["column"])
        with inside:
            rule.picks("Trial patients have", "trial", labels, labels=True)
        with outside:
            others = [label for label in labels if label not in rule["trial"]]
            rule.picks("External patients have", "external", others, labels=True, placeholder="Any other value")
