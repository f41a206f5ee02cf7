"""How people write numbers, and what a column's spellings say about the decimal mark."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pswbpp_core.data.reading.cells import MISSING, PADDING, Mask, mask, matches

Mark = Literal[".", ","]
Floats = NDArray[np.float64]

OTHER: dict[Mark, Mark] = {".": ",", ",": "."}
INFINITY = r"[+-]?(?i:inf|infinity)"
_MISSING = pa.array(sorted(MISSING))
_SAMPLE = 500


def _pattern(mark: str, other: str) -> str:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:(?:[{other}]\d{{3}})+|(?: \d{{3}})+|(?:'\d{{3}})+))"
    return rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"


PATTERN: dict[Mark, str] = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@dataclass(frozen=True)
class Spellings:
    """Distinct strings, and which of them are numbers under each decimal mark."""

    text: Any
    valid: dict[Mark, Mask]

    @classmethod
    def of(cls, text: Any) -> "Spellings":
        if not mask(pc.string_is_ascii(text)).all():
            # NFKC would turn 10³ into 103 and ① into 1, so it is kept to full-width forms and spaces.
            wide = matches(text, r"[\x00-\x7f\x{ff01}-\x{ff5e}\p{Zs}−–‐‑’]*")
            text = pc.if_else(wide, pc.utf8_normalize(text, "NFKC"), text)
            text = pc.replace_substring(pc.replace_substring_regex(text, "[−–‐‑]", "-"), "’", "'")
        return cls(text, {mark: matches(text, pattern) for mark, pattern in PATTERN.items()})

    def only(self, mark: Mark) -> Mask:
        """Numbers under this mark and not under the other: the evidence for it."""
        return self.valid[mark] & ~self.valid[OTHER[mark]]

    def ambiguous(self) -> Mask:
        """Such as 1,234 and 1.234."""
        both = self.valid["."] & self.valid[","]
        return both & matches(self.text, ".*[.,].*") if both.any() else both

    def parse(self, chosen: Mask, mark: Mark) -> Floats:
        """The chosen strings as numbers, and NaN for the others."""
        digits = self.text.filter(chosen)
        for old, new in ((OTHER[mark], ""), (" ", ""), ("'", ""), (",", ".")):
            digits = pc.replace_substring(digits, old, new)
        numbers = np.full(len(chosen), np.nan)
        numbers[chosen] = floats(digits)
        return numbers


def floats(text: Any) -> Floats:
    """NaN for null."""
    values = pc.cast(text, pa.float64())
    chunks = values.chunks if isinstance(values, pa.ChunkedArray) else [values]
    return np.concatenate([np.zeros(0), *(chunk.to_numpy(zero_copy_only=False) for chunk in chunks)])


def narrow(numbers: Floats) -> Floats | NDArray[np.int64]:
    """Whole numbers as int64, so that a column has one type whichever format held it."""
    for part in (numbers[:_SAMPLE], numbers):
        if not ((np.abs(part) <= 2**53) & (part == np.rint(part))).all():
            return numbers
    return numbers.astype(np.int64)


def plain_numbers(text: Any) -> tuple[Floats, int] | None:
    """A shortcut for long, clean columns: the numbers, and a count of spellings that prove a decimal point.

    None where there is any doubt, which leaves the column to the full rules.
    """
    if len(text) <= _SAMPLE:
        return None
    sample = pc.unique(text.slice(0, _SAMPLE))
    present = sample.filter(pc.invert(pc.is_in(sample, _MISSING)))
    if not matches(present, r"-?\d+(?:\.\d+)?(?:[eE][+-]\d+)?").all():
        return None
    proof = int(Spellings.of(present).only(".").sum())
    if not proof and not matches(present, r"-?\d+").all():
        return None
    target = pa.float64() if proof else pa.int64()
    values = _cast(text, target) if len(present) == len(sample) else None
    if values is None:
        values = _cast(pc.if_else(pc.is_in(text, _MISSING), None, text), target)
    if values is None:
        return None
    if not proof:
        longest = pc.max(pc.binary_length(text)).as_py()
        if longest > 15 or (longest > 1 and _zero_padded(text)):
            return None
    return floats(values), proof


def plain_words(text: Any) -> Any:
    """A shortcut for long columns of identifiers: the trimmed text, or None if any of it may be a number."""
    if len(text) <= _SAMPLE:
        return None
    sample = pc.unique(text.slice(0, _SAMPLE))
    if len(sample) < _SAMPLE / 50 or matches(sample, r"\W*\d[\d.,]*(?:[^\d.,_/-].*|-)?").any():
        return None
    text = pc.utf8_trim(text, PADDING)
    if not pc.all(pc.string_is_ascii(text)).as_py():
        return None
    # Numbers sort before the letters, which is far quicker to see than their pattern.
    if matches(text.filter(pc.less(text, "A")), "|".join(PATTERN.values())).any():
        return None
    missing = pc.is_in(text, _MISSING)
    return pc.if_else(missing, None, text) if pc.any(missing).as_py() else text


def _zero_padded(text: Any) -> bool:
    return bool(pc.any(pc.and_(pc.starts_with(text, "0"), pc.not_equal(text, "0"))).as_py())


def _cast(text: Any, target: Any) -> Any:
    try:
        return pc.cast(text, target)
    except pa.ArrowInvalid:
        return None
