"""First guesses at the roles of a file's columns, for the user to check."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pswbpp_core.data.column import Column
from pswbpp_core.data.names import is_censoring_flag, is_date_name, is_identifier
from pswbpp_core.data.table import Table
from pswbpp_core.labels import label_key, name_key

GUESSED = ("arm", "treated", "control", "outcome_type", "outcome", "event", "event_values", "covariates")
_SAMPLE = 2000
_MOST_LABELS = 1000
_FEW = 10
_MOST_COVARIATES = 20


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])({pattern})(?![a-z])")


# Each list runs from the surest sign to the weakest.
_ARM = [
    re.compile(r"^(trt01p|trtp|arm|treat(ment)?|trt)$"),
    _words(r"arm(cd)?|actarm(cd)?|trt\d*[pa]?n?|treat(ed|ment)?|tx|rx|allocation|randomi[sz]ed|group"),
]
_STATUS = [_words(r"cnsr|[a-z]*cens(or(ed)?)?|event"), _words(r"status|death|dead|died|progressed|relapsed?")]
_TIME = [_words(r"aval|[a-z]*time|tte|os|pfs|efs|dfs"), _words(r"days|weeks|months|years|follow[ _.-]?up")]
_OUTCOME = [
    _words(r"outcome|endpoint|chg|change|improvement"),
    _words(r"y|respon(se|der)|resp|remission|success|aval|event|death|died"),
]
_NOT_BASELINE = _words(r"pchg|avalc|a?visit(n|num)?|param(cd|n)?|ady|study(id)?|siteid|cohort|source|[a-z\d]+fl")
_BASELINE = _words(r"base(line)?|bl|prior|pre(vious)?|history|ecog|performance|smoking|marital|age")
_CONTROL = _words(r"placebo|pbo|controls?|ctrl|standard|soc|usual|observation|obs|sham|untreated|^(0|no)$")
_TREATED = _words(r"active|treat(ed|ment)?|experimental|intervention|drug|^(1|yes)$")
_EXTERNAL = _words(r"external|histori(c|cal)|registry")
_EVENT = re.compile(r"^(1|y|yes|respon(der|se)|event|dead|death|died|progressed|success|cr|pr)$")


class Columns:
    """A table's columns by name, each looked at once."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.names = [str(name) for name in table.frame.columns]
        self._own = {name_key(name): name for name in self.names}
        self._labels: dict[str, list[str]] = {}

    def find(self, name: str | None) -> str | None:
        """The file's own spelling of a column's name, if it has that column."""
        return None if name is None else self._own.get(name_key(name))

    def labels(self, name: str | None) -> list[str]:
        """A column's values, up to a number that a list can show."""
        if (own := self.find(name)) is None:
            return []
        if own not in self._labels:
            self._labels[own] = list(
                self._column(self.table.frame[own].drop_duplicates()[:_MOST_LABELS]).labels.values()
            )
        return self._labels[own]

    @cached_property
    def sampled(self) -> dict[str, Column]:
        """Rows from all through the file: enough to tell what kind of values each column holds."""
        frame = self.table.frame
        rows = frame if len(frame) <= _SAMPLE else frame.sample(_SAMPLE, random_state=0)
        return {name: self._column(rows[name]) for name in self.names}

    def size(self, name: str) -> int:
        return len(set(self.sampled[name].keys))

    def is_measure(self, name: str) -> bool:
        return self.sampled[name].is_numeric and self.size(name) > 2 and not self.sampled[name].is_date

    def _column(self, series: Any) -> Column:
        return Column(str(series.name), self.table.origin, series, np.arange(len(series)))


def guess_roles(
    trial: Columns, externals: Sequence[tuple[Columns, Mapping[str, str]]], chosen: Mapping[str, Any]
) -> dict[str, Any]:
    """A value for each key of GUESSED that is not `chosen`. Each external file comes with its mapping of columns."""
    roles = dict(chosen)
    cohort = (roles.get("cohort") or {}).get("column")
    usable = [name for name in trial.names if _is_usable(trial, name)]
    _guess_arms(trial, [name for name in usable if name != trial.find(roles.get("outcome"))], roles)
    free = [name for name in usable if name not in map(trial.find, (roles["arm"], roles.get("patient_id"), cohort))]
    _guess_outcome(trial, free, roles)
    if "covariates" not in roles:
        taken = {trial.find(roles["outcome"]), trial.find(roles["event"])}
        roles["covariates"] = [
            name
            for name in free
            if name not in taken
            and _may_be_baseline(name, roles["outcome_type"])
            and (trial.is_measure(name) or trial.size(name) <= _FEW)
            and all(each.find(name) or name_key(name) in map(name_key, mapped.values()) for each, mapped in externals)
        ][:_MOST_COVARIATES]
    return {key: roles[key] for key in GUESSED if key not in chosen}


def _is_usable(table: Columns, name: str) -> bool:
    column = table.sampled[name]
    return table.size(name) > 1 and not (is_identifier(name) or column.is_date or is_date_name(name))


def _may_be_baseline(name: str, outcome_type: str) -> bool:
    key = name_key(name)
    later = [*_ARM, *_STATUS, *_OUTCOME, _NOT_BASELINE, _TIME[0], *(_TIME[1:] if outcome_type == "survival" else [])]
    return bool(_BASELINE.search(key)) or not any(pattern.search(key) for pattern in later)


def _first(patterns: Sequence[re.Pattern[str]], names: Iterable[str]) -> str | None:
    keys = {name: key for name in names if not _BASELINE.search(key := name_key(name))}
    return next((name for pattern in patterns for name, key in keys.items() if pattern.search(key)), None)


def _guess_arms(trial: Columns, names: Sequence[str], roles: dict[str, Any]) -> None:
    few = [name for name in names if trial.size(name) <= _FEW]
    by_label = (name for name in few if any(len(key) > 2 and _CONTROL.search(key) for key in trial.sampled[name].keys))
    arm = roles.setdefault("arm", _first(_ARM, few) or next(by_label, None))
    labels = {label_key(label): label for label in trial.labels(arm) if not _EXTERNAL.search(name_key(label))}
    for key in ("treated", "control"):
        labels.pop(label_key(roles.get(key, "")), None)
    # Swapped arms would reverse the verdict, so labels that say nothing are left to the user.
    for key, pattern in (("control", _CONTROL), ("treated", _TREATED)):
        found = list(filter(pattern.search, labels))
        # Of 1 and 2, either may be the control.
        if key not in roles and len(found) == 1 and not (found == ["1"] and "control" not in roles):
            roles[key] = labels.pop(found[0])
    for key, other in (("treated", "control"), ("control", "treated")):
        only_one = len(labels) == 1 and roles.get(other) is not None
        roles.setdefault(key, labels.popitem()[1] if only_one and key not in roles else None)


def _guess_outcome(trial: Columns, names: Sequence[str], roles: dict[str, Any]) -> None:
    measures = [name for name in names if trial.is_measure(name)]
    pairs = [name for name in names if trial.size(name) == 2]
    status = _first(_STATUS, [name for name in names if trial.size(name) <= 4])
    time = _first(_TIME, measures)
    kind = roles.get("outcome_type")
    if "outcome" not in roles:
        fitting = {"binary": pairs, None: [name for name in names if name in measures or name in pairs]}.get(
            kind, measures
        )
        named = time if kind == "survival" or (kind is None and status and time) else _first(_OUTCOME, fitting)
        last = [name for name in fitting if not _BASELINE.search(name_key(name))][-1:]
        roles["outcome"] = named or next(iter(last), None)
    outcome = trial.find(roles["outcome"])
    likely = "survival" if status and outcome == time is not None else "binary" if outcome in pairs else "continuous"
    kind = roles.setdefault("outcome_type", likely)
    roles.setdefault("event", status if kind == "survival" and status != outcome else None)
    events = roles["event"] if kind == "survival" else outcome
    if kind == "continuous":
        roles.setdefault("event_values", [1])
    elif events and re.search("cens(?!ored)", name_key(events)):
        roles.setdefault("event_values", [])  # under such a name, 1 marks the event about as often as 0 does
    elif events and is_censoring_flag(events):
        roles.setdefault("event_values", [label for label in trial.labels(events) if label_key(label) in ("0", "no")])
    else:
        keys = {label_key(label): label for label in trial.labels(events)}
        # In a 1/2 or 0/1/2 coding, 1 need not be the event.
        roles.setdefault("event_values", [] if "2" in keys else [keys[key] for key in keys if _EVENT.search(key)])
