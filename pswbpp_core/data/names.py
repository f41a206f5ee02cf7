"""What a column's name says about its role, by the habits of trial exports."""

import re

from pswbpp_core.labels import name_key

_IDENTIFIER = re.compile(
    r"(u?subj(ect)?|pat(ient)?|pt|participant|record|person)?[ _.-]?id|(subject|patient)([ _.-]?(no|number))?|patno"
)
_CENSORING = re.compile(r"cnsr|censored|(^|[ _.-])censor($|[ _.-])")


def is_identifier(name: str) -> bool:
    return bool(_IDENTIFIER.fullmatch(name_key(name)))


def is_censoring_flag(name: str) -> bool:
    """A status column in which 0 marks the event, as ADaM's CNSR."""
    return bool(_CENSORING.search(name_key(name)))
