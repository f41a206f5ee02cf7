"""Warnings about a covariate as a whole: an identifier, a date, codes, or other units."""

from collections.abc import Iterator, Sequence

import numpy as np

from pswbpp_core.checks.files import File
from pswbpp_core.checks.units import unit_ratio
from pswbpp_core.data.cohorts import Study
from pswbpp_core.data.names import is_date_name, is_identifier
from pswbpp_core.errors import Notice, quote
from pswbpp_core.labels import name_key
from pswbpp_core.plan import Plan

_FEW = 10


def about_covariates(study: Study, files: Sequence[File], plan: Plan) -> Iterator[Notice]:
    declared = set(map(name_key, plan.categorical))
    for name in plan.all_covariates:
        if name_key(name) not in study.levels:
            yield from _about_numbers(files[0], name)
            yield from _about_units(study, name)
        elif name_key(name) not in declared:
            yield from _about_codes(files, name)


def _about_codes(files: Sequence[File], name: str) -> Iterator[Notice]:
    columns = [file.column(name) for file in files if file.selection.table.origin.codes]
    if column := next((column for column in columns if column.is_codes), None):
        message = (
            f"{column} looks like codes, so it is used as a category. Mark it as categorical to confirm that, or "
            "write its values as plain numbers."
        )
        yield Notice("codes", message, file=column.origin.name, column=column.name)


def _about_numbers(file: File, name: str) -> Iterator[Notice]:
    values = file.covariate(name)
    known = values[~np.isnan(values)]
    if len(known) <= _FEW or (known != np.rint(known)).any():
        return
    column, low, high = file.column(name), known.min(), known.max()
    written_out = low > 19000100 and high < 21001232 and (known // 100 % 100 <= 12).all()
    if is_identifier(column.name) or high - low + 1 == len(known) == len(np.unique(known)):
        code, what = "identifier", "an identifier"
    # SAS, R and Excel count days from 1960, 1970 and 1900.
    elif written_out or (is_date_name(column.name) and low > 3000 and high < 60000):
        code, what = "date", "dates written as numbers"
    else:
        return
    yield Notice(code, f"{column} looks like {what}. Take it off the covariates.", file=file.name, column=column.name)


def _about_units(study: Study, name: str) -> Iterator[Notice]:
    columns = (cohort.covariates[name_key(name)] for cohort in study.cohorts)
    first, *others = (values[~np.isnan(values)] for values in columns)
    for source, values in zip(study.cohorts[1:], others, strict=True):
        if ratio := unit_ratio(first, values):
            message = (
                f"{quote(name)} in {quote(source.name)} is about {ratio} its size in {quote(study.cohorts[0].name)}. "
                "Check that the units match."
            )
            yield Notice("units", message, file=source.origin.name, column=name)
