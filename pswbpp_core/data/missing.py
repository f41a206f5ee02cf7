"""Setting aside patients with missing values, before any model is fitted."""

from pswbpp_core.data.column import Column
from pswbpp_core.data.selection import Selection
from pswbpp_core.errors import InputError, listing, quote
from pswbpp_core.plan import Plan


def set_aside_incomplete(selection: Selection, plan: Plan) -> None:
    """Each patient is counted once, under the first column that is missing: the outcome, then the covariates."""
    split_by = selection.external.split_by if selection.external else None
    studies = [selection.own_column(split_by, "the study column")] if split_by else []
    required = [selection.column(name, "the outcome") for name in (plan.outcome, plan.event) if name is not None]
    if entry := selection.entry_column():
        required.append(entry)
    covariates = [selection.column(name, "a covariate") for name in plan.all_covariates]
    lost: list[Column] = []
    _set_aside(selection, required + studies, lost, "Fill {} in, or choose another column.")
    remedy = "Fill {} in, or take it off the covariates."
    if plan.missing == "impute":
        _note_imputed(selection, covariates, remedy)
    else:
        _set_aside(selection, covariates, lost, remedy)
    if lost:
        selection.note("incomplete", *lost)
    for study in studies:
        left = study.only(selection.kept[study.positions]).labels
        if gone := {key: text for key, text in study.labels.items() if key not in left}:
            selection.note("empty_source", study.only(study.isin(gone)), labels=gone.values())


def _set_aside(selection: Selection, columns: list[Column], lost: list[Column], remedy: str) -> None:
    for column in columns:
        _refuse_empty(selection, column, remedy)
        present = selection.kept[column.positions]
        if not selection.set_aside(column.missing[present], f"Missing {column.name}"):
            continue
        lost.append(column.only(column.missing & present))
        treated = selection.treated
        if treated.all() or not (selection.external or treated.any()):
            causes = (f"{quote(each.name)} ({len(each.positions):,})" for each in lost)
            raise InputError(
                f"No {'control' if treated.all() else 'treated'} patient is left among the {selection.patients}, for "
                f"missing values in {listing(causes, quoted=False)}. {remedy.format(quote(column.name))}"
            )


def _note_imputed(selection: Selection, columns: list[Column], remedy: str) -> None:
    filled = []
    for column in columns:
        analysed = column.only(selection.kept[column.positions])
        _refuse_empty(selection, analysed, remedy)
        if analysed.missing.any():
            filled.append(analysed.only(analysed.missing))
    if filled:
        selection.note("imputed", *filled)


def _refuse_empty(selection: Selection, column: Column, remedy: str) -> None:
    if column.missing.all():
        raise InputError(f"{column} is empty for every {selection.cohort} patient. {remedy.format('it')}")
