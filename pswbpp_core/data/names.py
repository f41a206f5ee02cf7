"""What a column's name says about its role, by the habits of trial exports."""

import re
from collections.abc import Iterable
from typing import Literal

from pswbpp_core.labels import name_key

# From the surest name for a patient to one that may only number the rows.
_IDENTIFIERS = [
    re.compile(r"usubj(ect)?[ _.-]?id"),
    re.compile(r"(subj(ect)?|pat(ient)?|pt|participant|person)[ _.-]?id|(subject|patient)([ _.-]?(no|number))?|patno"),
    re.compile(r"(record[ _.-]?)?id"),
]
_KEY = re.compile(r"(.*[ _.-]|p|s|u|pt|rec|case|site|study|inv|rand|trial|row)?(id|identifier)|id[ _.-].*|mrn|randno")
_ROW = re.compile(
    r"row[ _.-]?(names?|n[or]|num(ber)?)?|_?(n|obs)_|obs|index|n[or]\.?|#|unnamed: \d+|\.\.\.\d+"
    r"|[a-z]{0,3}[ _.-]?seq(uence)?([ _.-]?(no|num(ber)?))?"
)
_DATE = re.compile(r"dt[cm]?$|date")
_CENSORED = re.compile(
    r"cnsr|[cs]en[sc][oeu]r|zens[iu]|is[ _.-]?cens|цензур|删失|打ち?切"
    r"|alive|survived|survivor|(event|progression|relapse|disease)[ _.-]?free$|(^|[ _.-])no[ _.-]?event"
)
_NOT_CENSORED = re.compile(r"(^|[^a-z])(un|not|non)[ _.-]?(cens|cnsr|alive|surviv)|death[ _.-]censored[ _.-]+\w")
_LEGEND = re.compile(r"([01])\s*(=|:|is|if)\s*(cens|cnsr|alive)|(cens|cnsr|alive)[a-z]*\s*=\s*([01])")
_EITHER = re.compile(r"cens(?!us)|(^|[ _.-])cen($|[ _.-])|cnsd")
_EVENT = re.compile(r"event|evnt|death|dead|died|progress|relapse|recur|fail")
_BOTH = re.compile(r"[ _.-](or|vs)[ _.-]|/")


def is_identifier(name: str) -> bool:
    return bool(likeliest_identifiers([name]))


def likeliest_identifiers(names: Iterable[str]) -> list[str]:
    """The names that most surely identify a patient: USUBJID before SUBJID, and SUBJID before a bare "id"."""
    keys = {name: name_key(name) for name in names}
    found = ([name for name, key in keys.items() if pattern.fullmatch(key)] for pattern in _IDENTIFIERS)
    return next(filter(None, found), [])


def is_key_name(name: str) -> bool:
    """Whether it identifies something, be that a patient, a record or a site: pid, SITEID and caseId, but not lipid."""
    return is_identifier(name) or bool(_KEY.fullmatch(name_key(name)) or re.search("[a-z]I[dD]$", name))


def is_row_name(name: str) -> bool:
    """Whether it numbers rows, as R's rownames and SDTM's QSSEQ do."""
    return bool(_ROW.fullmatch(name_key(name)))


def is_date_name(name: str) -> bool:
    return bool(_DATE.search(name_key(name)))


def meaning_of_one(name: str) -> Literal["censored", "event", "either"] | None:
    """What a status column's name says that 1 means. None if it says nothing, as "status" does not."""
    key = name_key(name)
    if legend := _LEGEND.search(key):
        return "censored" if "1" in legend.groups() else "event"
    if _NOT_CENSORED.search(key):
        return "event"
    if _CENSORED.search(key):
        return "either" if _BOTH.search(key) else "censored"
    if _EITHER.search(key):
        return "either"
    return "event" if _EVENT.search(key) else None


def is_censoring_flag(name: str) -> bool:
    """A status column in which 0 marks the event, as ADaM's CNSR."""
    return meaning_of_one(name) == "censored"
