"""What a column's name says about its role, by the habits of trial exports."""

import re
from collections.abc import Iterable

from pswbpp_core.labels import name_key

# From the surest name for a patient to one that may only number the rows.
_IDENTIFIERS = [
    re.compile(r"usubj(ect)?[ _.-]?id"),
    re.compile(r"(subj(ect)?|pat(ient)?|pt|participant|person)[ _.-]?id|(subject|patient)([ _.-]?(no|number))?|patno"),
    re.compile(r"(record[ _.-]?)?id"),
]
_DATE = re.compile(r"dt$|date")
_CENSORING = re.compile(r"cnsr|censored|(^|[ _.-])censor($|[ _.-])")


def is_identifier(name: str) -> bool:
    return bool(likeliest_identifiers([name]))


def likeliest_identifiers(names: Iterable[str]) -> list[str]:
    """The names that most surely identify a patient: USUBJID before SUBJID, and SUBJID before a bare "id"."""
    keys = {name: name_key(name) for name in names}
    found = ([name for name, key in keys.items() if pattern.fullmatch(key)] for pattern in _IDENTIFIERS)
    return next(filter(None, found), [])


def is_date_name(name: str) -> bool:
    return bool(_DATE.search(name_key(name)))


def is_censoring_flag(name: str) -> bool:
    """A status column in which 0 marks the event, as ADaM's CNSR."""
    return bool(_CENSORING.search(name_key(name)))
