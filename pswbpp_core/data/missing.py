"""Setting aside patients with missing values, before any model is fitted."""

from pswbpp_core.data.column import Column
from pswbpp_core.data.selection import Selection
from pswbpp_core.errors import InputError, listing, quote
from pswbpp_core.plan import Plan


def set_aside_incomplete(selection: Selection, plan: Plan) -> None:
    """Each patient is counted once, under the first column that is missing: the outcome, then the covariates."""
    before = len(selection.treated)
    split_by = selection.external.split_by if selection.external else None
    studies = [selection.own_column(split_by, "the study column")] if split_by else []
    required = [selection.column(name, "the outcome") for name in (plan.outcome, plan.event) if name is not None]
    covariates = [selection.column(name, "a covariate") for name in plan.all_covariates]
    causes: list[str] = []
    _set_aside(selection, required + studies, causes, "Fill {} in, or choose another column.")
    remedy = "Fill {} in, or take it off the covariates."
    if plan.missing == "impute":
        _note_imputed(selection, covariates, remedy)
    else:
        _set_aside(selection, covariates, causes, remedy)
    if causes:
        lost = before - len(selection.treated)
        selection.warn(
            "missing",
            f"{lost:,} of {before:,} {selection.patients} {'is' if lost == 1 else 'are'} left out, for missing "
            f"values in {listing(causes, quoted=False)}.",
        )
    for study in studies:
        left = study.only(selection.kept[study.positions]).labels
        if gone := [text for key, text in study.labels.items() if key not in left]:
            message = f"{study} has no patient left in {listing(gone)} once those with missing values are set aside."
            selection.warn("empty_source", message)


def _set_aside(selection: Selection, columns: list[Column], causes: list[str], remedy: str) -> None:
    for column in columns:
        _refuse_empty(selection, column, remedy)
        rows = selection.set_aside(column.missing[selection.kept[column.positions]], f"Missing {column.name}")
        if not rows:
            continue
        causes.append(f"{quote(column.name)} ({rows:,})")
        treated = selection.treated
        if treated.all() or not (selection.external or treated.any()):
            raise InputError(
                f"No {'control' if treated.all() else 'treated'} patient is left among the {selection.patients}, for "
                f"missing values in {listing(causes, quoted=False)}. {remedy.format(quote(column.name))}"
            )


def _note_imputed(selection: Selection, columns: list[Column], remedy: str) -> None:
    filled = []
    for column in columns:
        analysed = column.only(selection.kept[column.positions])
        _refuse_empty(selection, analysed, remedy)
        if rows := int(analysed.missing.sum()):
            filled.append(f"{quote(column.name)} ({rows:,})")
    if filled:
        selection.warn(
            "imputed",
            f"For the {selection.patients}, missing values in {listing(filled, quoted=False)} are imputed: a number "
            "by the trial's mean with an indicator, and a category by a level of its own.",
        )


def _refuse_empty(selection: Selection, column: Column, remedy: str) -> None:
    if column.missing.all():
        raise InputError(f"{column} is empty for every {selection.cohort} patient. {remedy.format('it')}")
