"""When two names or labels mean the same thing."""

import math
import re
import unicodedata
from numbers import Integral, Real

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)")
# As spreadsheets in the commonest languages write them.
_TRUTH = dict.fromkeys(("true", "wahr", "vrai", "verdadero"), "1") | dict.fromkeys(
    ("false", "falsch", "faux", "falso"), "0"
)


def name_key(name: object) -> str:
    """Equal for column names that differ only in letter case, padding or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def label_text(value: object) -> str:
    """A label as people write it: 1.0 reads 1."""
    if isinstance(value, Real) and not isinstance(value, Integral) and math.isfinite(value) and value % 1 == 0:
        return str(int(float(value)))
    return str(value).strip()


def label_key(value: object) -> str:
    """Equal for labels that users mean as one: 1, 1.0, "1" and TRUE; "Placebo" and " placebo"."""
    key = name_key(label_text(value))
    if _PLAIN_NUMBER.fullmatch(key):
        # Whole numbers stay exact, as identifiers can be longer than a float holds.
        return str(int(key)) if "." not in key and len(key) < 100 else label_text(float(key))
    return _TRUTH.get(key, key)
