"""The one error that users see, the warning that travels on a result, and the wording they share."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from typing import Literal


class InputError(ValueError):
    """A problem with a file, plan or design. The message is plain text that names the cause and the remedy."""


@dataclass(frozen=True)
class Notice:
    """A warning about an analysis that ran. `code` is stable; `message` is plain text for people."""

    code: str
    message: str
    severity: Literal["note", "caution", "serious"] = "caution"


def quote(value: object) -> str:
    """A user's name or value as it appears in a message, cut short if it is very long."""
    text = str(value)
    return f'"{text}"' if len(text) <= 80 else f'"{text[:77]}..."'


def listing(items: Iterable[object], *, most: int = 8, quoted: bool = True) -> str:
    """The first few items as a phrase: "a", "b" and 3 more."""
    rest = iter(items)
    words = [quote(item) if quoted else str(item) for item in islice(rest, most)]
    if more := sum(1 for _ in rest):
        words.append(f"{more:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def count(number: int, noun: str) -> str:
    """A number with its noun: 1 row, 2 rows."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence offering the nearest known word, with a leading space, or nothing."""
    by_lowercase = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), by_lowercase, n=1)
    return f" Did you mean {quote(by_lowercase[close[0]])}?" if close else ""
