"""The one error that users see, the warning that travels on a result, and the wording they share."""

import hashlib
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import KW_ONLY, dataclass, field
from difflib import get_close_matches
from itertools import islice
from typing import Any, Protocol, Self, TypeVar, cast

from pswbpp_core.codes import KINDS, Kind, Severity

MOST_ROWS = 1000  # that a warning lists
_USUAL = cast(Severity, "")  # stands for the severity that codes.py gives
Path = tuple[str | int, ...]  # to a setting, such as ("external", 0, "missing_codes", "age")


class InputError(ValueError):
    """A problem with a file, plan or design. The message is plain text that names the cause and the remedy."""


class _Saved(Protocol):
    def to_dict(self) -> dict[str, Any]: ...

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self: ...


_Plan = TypeVar("_Plan", bound=_Saved)


@dataclass(frozen=True)
class Fix:
    """A remedy that is a change of settings. `label` says what it does, in words that suit a button."""

    label: str
    changes: Mapping[Path, Any] = field(hash=False)  # each setting's whole new value, as JSON holds it

    def apply(self, plan: _Plan) -> _Plan:
        """A copy of the plan that raised the warning, with the remedy in place."""
        settings = plan.to_dict()
        self.put(settings)
        return plan.from_dict(settings)

    def put(self, settings: dict[str, Any]) -> None:
        """Makes the changes in a plan's dictionary."""
        for path, value in self.changes.items():
            _put(settings, path, deepcopy(value))

    def to_dict(self) -> dict[str, Any]:
        changes = [{"path": list(path), "value": deepcopy(value)} for path, value in self.changes.items()]
        return {"label": self.label, "changes": changes}


def _put(settings: Any, path: Path, value: object) -> None:
    key, *rest = path
    if isinstance(key, int):  # a plan need not describe every external file
        settings.extend({} for _ in range(key + 1 - len(settings)))
    elif rest:
        settings.setdefault(key, {})
    if rest:
        _put(settings[key], tuple(rest), value)
    else:
        settings[key] = value


@dataclass(frozen=True)
class Notice:
    """A warning about an analysis that ran. `code` is stable; `message` is plain text that is complete on its own.

    A severity, cause or remedy that is left out is the usual one for the code.
    """

    code: str
    message: str
    severity: Severity = _USUAL
    _: KW_ONLY
    file: str | None = None
    column: str | None = None
    rows: tuple[int, ...] = ()  # as the file numbers them, up to MOST_ROWS
    cause: str = ""
    remedy: str = ""
    fix: Fix | None = None
    finding: str = ""  # a fingerprint of what was found, which a review must match; by default, of the message

    def __post_init__(self) -> None:
        usual = KINDS.get(self.code, Kind("caution", "", ""))._asdict()
        for key, value in {**usual, "finding": fingerprint(self.message)}.items():
            if not getattr(self, key):
                object.__setattr__(self, key, value)
        object.__setattr__(self, "rows", tuple(map(int, self.rows[:MOST_ROWS])))

    def review(self, reason: str) -> dict[str, str]:
        """The entry for the plan's `reviewed` that answers this warning."""
        return {"code": self.code, "finding": self.finding, "reason": reason}

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "rows": list(self.rows), "fix": self.fix.to_dict() if self.fix else None}


def fingerprint(*facts: object) -> str:
    """Equal for equal facts, in any process. Give text, Python's numbers, or lists of them."""
    return hashlib.sha256(repr(facts).encode(errors="backslashreplace")).hexdigest()[:16]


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
