"""Reading a pasted or uploaded table of published studies, a row for each."""

import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pswbpp_core.data.table import Table
from pswbpp_core.errors import InputError, listing, quote
from pswbpp_core.labels import label_text
from pswbpp_core.plan.summaries import SUMMARY_KEYS

WHOLE = ("n", "events")
# The headings by which each key is known, in lower case and with letters alone.
_HEADINGS = {
    "name": ("name", "study", "studyname", "trial", "source", "author", "reference"),
    "n": ("n", "patients", "size", "samplesize", "numberofpatients"),
    "mean": ("mean",),
    "sd": ("sd", "standarddeviation", "stddev"),
    "events": ("events", "event", "responders", "responses", "r"),
    "exposure": ("exposure", "timeatrisk", "totaltimeatrisk", "persontime"),
    "median": ("median", "mediantime", "mediansurvival"),
}
_KEYS = {heading: key for key, headings in _HEADINGS.items() for heading in headings}
_NO_COVARIATES = ("se", "sem", "standarderror", "variance", "year")


@dataclass(frozen=True)
class Studies:
    rows: list[dict[str, Any]]  # as a plan's summaries, but unchecked, so that they can be corrected on the page
    unused: list[str]  # the headings of the columns that were left out


def blank_study() -> dict[str, Any]:
    return {**dict.fromkeys(_HEADINGS), "name": "", "means": {}}


def studies_in(table: Table, outcome_type: str) -> Studies:
    """Any other column of numbers holds a covariate's means, where the outcome type has a use for them."""
    frame = table.frame
    headings: dict[str, str] = {}
    for heading in frame:
        if (key := _KEYS.get(_letters(heading))) and headings.setdefault(key, str(heading)) != heading:
            raise InputError(f"The columns {listing([headings[key], str(heading)])} mean the same. Keep one.")
    if "n" not in headings:
        needed, optional = SUMMARY_KEYS[outcome_type]
        expected = ", ".join(["name", "n", *needed, *(key for key in optional if key != "means")])
        raise InputError(
            f'The table has no column "n" for the number of patients. Its first row must name the columns: {expected}.'
        )
    others = [str(heading) for heading in frame if heading not in headings.values()]
    takes_means = "means" in SUMMARY_KEYS[outcome_type][1] and "mean" in headings
    means = [each for each in others if takes_means and _letters(each) not in _NO_COVARIATES and _numeric(frame[each])]
    rows = []
    for position, cells in enumerate(frame.to_dict("records")):
        row, where = blank_study(), f"Row {table.origin.row_number(position)} of {quote(table.origin.name)}"
        for key, heading in headings.items():
            if not pd.isna(cell := cells[heading]):
                row[key] = label_text(cell) if key == "name" else _figure(cell, where, heading, whole=key in WHOLE)
        row["means"] = {each: _figure(cells[each], where, each) for each in means if not pd.isna(cells[each])}
        rows.append(row)
    return Studies(rows, [each for each in others if each not in means])


def _letters(heading: object) -> str:
    return re.sub(r"[\W_]", "", str(heading).lower())


def _numeric(column: "pd.Series[Any]") -> bool:
    return bool(pd.to_numeric(column, errors="coerce").notna().any())


def _figure(cell: Any, where: str, heading: str, *, whole: bool = False) -> float:
    found = f"{where} has {quote(label_text(cell))} under {quote(heading)}"
    try:
        value = float(cell)
    except (TypeError, ValueError):
        raise InputError(f"{found}. Give one number there, with no unit or brackets.") from None
    if isinstance(cell, bool) or not abs(value) < 1e15:
        raise InputError(f"{found}, which cannot be a study's figure. Correct it.")
    if whole and value % 1:
        raise InputError(f"{found}. Give a count of patients, not a share.")
    return int(value) if whole else value
