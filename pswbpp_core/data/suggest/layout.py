"""How a file is laid out, by the conventions of CDISC's ADaM and of long files in general."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pswbpp_core.data.names import is_key_name, likeliest_identifiers
from pswbpp_core.data.suggest.columns import Columns
from pswbpp_core.labels import label_key, label_text, name_key

USUBJID = "USUBJID"
# Each list runs from the surest name to the weakest.
PARAMETER = ["paramcd", "param", "paramn", r"[a-z]{2}testcd", r"[a-z]{2}test", r"parameter|test|measure|endpoint"]
_VISIT = ["avisit", "avisitn", "visit", r"visit[ _.-]?\w+", r"time[ _.-]?point|atpt|wave|week|month|day|time"]
_FLAGS = [r"(m?itt|fas|eff|pp(rot|s)?|saf|rand|enrl|eval)\d*[rp]?fl", r"anl\d+fl", r"comp(l|\d+)[rp]?fl"]
_MOST_VISITS = 100
_PATIENTS = 500  # whose rows show what varies within a patient
_MATCHED = 0.8  # of a trial's patients in a file to join: more than its controls, who may be in a source by mistake


@dataclass(frozen=True)
class Long:
    """A file with several rows for each patient. It has a parameter, a visit, or both."""

    patient: str
    parameter: str | None
    visit: str | None
    flags: tuple[str, ...]
    parameter_names: Mapping[str, str] = field(hash=False)  # ADaM's PARAM for each PARAMCD


def long_layout(table: Columns) -> Long | None:
    """None unless patients have several rows, and a parameter or a visit tells those apart."""
    patient = _patient(table)
    if patient is None or table.values(patient).dropna().is_unique:
        return None
    parameters = _named(PARAMETER, table)
    visits = [name for name in _named(_VISIT, table) if table.size(name) <= _MOST_VISITS]
    varying = varying_within(table, patient, parameters + visits)
    parameter, visit = (next((name for name in names if name in varying), None) for names in (parameters, visits))
    if parameter is None and visit is None:
        return None
    return Long(patient, parameter, visit, analysis_flags(table), _parameter_names(table, parameter))


def analysis_flags(table: Columns) -> tuple[str, ...]:
    """ADaM's flags whose "Y" marks the rows to analyse: populations, then records, then completers."""
    return tuple(name for name in _named(_FLAGS, table) if "y" in map(label_key, table.labels(name)))


def join_key(table: Columns, other: Columns) -> str | None:
    """USUBJID, if `other` says more about the same patients, in one row for each: it is to be joined, not borrowed."""
    own, theirs = table.find(USUBJID), other.find(USUBJID)
    if own is None or theirs is None or all(map(table.find, other.names)):
        return None
    keys = other.values(theirs).dropna()
    return own if keys.is_unique and table.values(own).drop_duplicates().isin(keys).mean() >= _MATCHED else None


def varying_within(table: Columns, patient: str, names: Sequence[str]) -> set[str]:
    """Those of `names` in which some patient has more than one value."""
    patients, found = pd.factorize(table.values(patient))
    looked_at = (patients >= 0) & (patients % max(len(found) // _PATIENTS, 1) == 0)
    rows = table.table.frame[list(dict.fromkeys(names))].iloc[table.rows[looked_at]]
    most = rows.groupby(patients[looked_at]).nunique().max()
    return {name for name in names if most[name] > 1}


def first_rows(table: Columns, patient: str) -> Columns:
    """Judged by one row of each patient."""
    again = table.values(patient).duplicated().to_numpy()
    return Columns(table.table, table.rows[np.flatnonzero(~again)]) if again.any() else table


def _patient(table: Columns) -> str | None:
    names = likeliest_identifiers(table.names) or [name for name in table.names if is_key_name(name)]
    return max(names, key=table.size, default=None)


def _named(patterns: Sequence[str], table: Columns) -> list[str]:
    found = (name for pattern in patterns for name in table.names if re.fullmatch(pattern, name_key(name)))
    return list(dict.fromkeys(found))


def _parameter_names(table: Columns, parameter: str | None) -> dict[str, str]:
    described = table.find("PARAM")
    if parameter is None or described in (None, parameter):
        return {}
    pairs = table.table.frame[[parameter, described]].dropna().drop_duplicates(parameter)
    return {label_text(code): label_text(name) for code, name in pairs.to_numpy()}
