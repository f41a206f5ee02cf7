"""First guesses at the roles of a file's columns."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pswbpp_core.data.names import is_censoring_flag, is_date_name, is_key_name, is_row_name
from pswbpp_core.data.suggest.columns import FEW, Columns
from pswbpp_core.data.suggest.layout import PARAMETER, USUBJID, first_rows, long_layout, varying_within
from pswbpp_core.data.suggest.redundant import are_twins, counts_rows, without_twins
from pswbpp_core.labels import label_key, name_key

GUESSED = ("patient_id", "arm", "treated", "control", "outcome_type", "outcome", "event", "event_values", "covariates")
_MOST_COVARIATES = 20
# An ADaM file has dozens of columns, and no rule tells which are from baseline. Of many, only these are guessed.
_ADAM_COVARIATES = ("age", "sex", "race", "base")
_MANY_IN_ADAM = 8


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])({pattern})(?![a-z])")


# Each list runs from the surest sign to the weakest.
_ARM = [
    re.compile(r"^(trt01p|trtp|arm|treat(ment)?|trt)$"),
    _words(r"arm(cd)?|actarm(cd)?|trt\d*[pa]?n?|treat(ed|ment)?|tx|rx|allocation|randomi[sz]ed|group"),
    _words(r"therapy|intervention|regimen|drug|hormon(e|al)?|chemo(therapy)?"),
]
_STATUS = [
    re.compile(r"^cnsr$"),
    _words(r"cnsr|[a-z]*cens(or(ed)?)?|event"),
    _words(r"status|death|dead|died|progressed|relapsed?"),
]
_TIME = [_words(r"aval|[a-z]*time|tte|os|pfs|efs|dfs"), _words(r"days|weeks|months|years|follow[ _.-]?up")]
_OUTCOME = [
    _words(r"outcome|endpoint|chg|change|improvement"),
    _words(r"y|respon(se|der)|resp|remission|success|avalc?|event|death|died"),
]
_NOT_BASELINE = _words(
    r"pchg|a?visit(n|num)?|param(cd|n)?|study|site(gr\d+n?)?|cent(er|re)|poolinv|cohort|source|[a-z\d]+f[ln]"
    # ADaM's days, windows, exposure, disposition and the sources of an event
    r"|a(st|en)?dy|aw(range|target|tdiff|lo|hi|u)|dtype|atptn?|parcat\d+n?|avalcat\d+n?|crit\d+|trtdur[a-z]?|avgdd"
    r"|cumdose|visnumen|dc[st]?(decod|reas)[a-z]*|eo[st]stt|dth[a-z]+|evntdesc|cnsdtdsc|src(dom|var)"
)
_BASELINE = _words(r"base(line)?|basval|bl|prior|pre(vious)?|history|ecog|performance|smoking|marital|age")
_CONTROL = _words(r"placebo|pbo|controls?|ctrl|standard|soc|usual|observation|obs|sham|untreated|^(0|no)$")
_TREATED = _words(r"active|treat(ed|ment)?|experimental|intervention|drug|^(1|yes)$")
_EXTERNAL = _words(r"external|histori(c|cal)|registry")
_EVENT = re.compile(r"^(1|y|yes|respon(der|se)|event|dead|death|died|progressed|success|cr|pr)$")


def guess_roles(
    trial: Columns, externals: Sequence[tuple[Columns, Mapping[str, str]]], chosen: Mapping[str, Any]
) -> dict[str, Any]:
    """A value for each key of GUESSED that is not `chosen`. Each external file comes with its mapping of columns.

    `chosen` may also hold the plan's "cohort" and "trial". The rows that pass the trial's filters decide.
    """
    roles = dict(chosen)
    long = long_layout(trial)
    # Only USUBJID is unique across studies: two files may each number their patients from 1.
    roles.setdefault("patient_id", long.patient if long else trial.find(USUBJID))
    usable = [name for name in trial.names if _is_usable(trial, name)]
    _guess_arms(trial, [name for name in usable if name != trial.find(roles.get("outcome"))], roles)

    filters = (roles.get("trial") or {}).get("filters") or []
    patient = trial.find(roles["patient_id"]) or (long.patient if long else None)
    kept = trial.filtered(filters)
    patients = first_rows(kept, patient) if patient else kept
    groups = [name for name in map(trial.find, (roles["arm"], (roles.get("cohort") or {}).get("column"))) if name]
    taken = {patient, *groups, *((long.parameter, long.visit) if long else ())}
    free = [name for name in usable if name not in taken and kept.size(name) > 1 and not counts_rows(patients, name)]
    _guess_outcome(kept, free, roles)

    if "covariates" not in roles:
        names = [
            name
            for name in free
            if name not in (trial.find(roles["outcome"]), trial.find(roles["event"]))
            and _may_be_baseline(name, roles["outcome_type"])
            and (kept.is_measure(name) or kept.size(name) <= FEW)
            and not any(are_twins(kept, name, group) for group in groups)
            and all(each.find(name) or name_key(name) in map(name_key, mapped.values()) for each, mapped in externals)
        ]
        if patient:
            names = _fixed_in_each_patient(trial, patient, names, filters)
        roles["covariates"] = _shortlist(patients, names)
    return {key: roles[key] for key in GUESSED if key not in chosen}


def _is_usable(table: Columns, name: str) -> bool:
    if is_key_name(name) or is_row_name(name) or is_date_name(name):
        return False
    return table.size(name) > 1 and not table.sampled[name].is_date


def _fixed_in_each_patient(
    trial: Columns, patient: str, names: Sequence[str], filters: Sequence[Mapping[str, Any]]
) -> list[str]:
    """Over all visits, as a filter on the visit hides what varies, but within the parameter, which BASE goes by."""
    on_parameter = [rule for rule in filters if re.fullmatch("|".join(PARAMETER), name_key(rule.get("column")))]
    varying = varying_within(trial.filtered(on_parameter), patient, names)
    return [name for name in names if name not in varying]


def _shortlist(patients: Columns, names: Sequence[str]) -> list[str]:
    # Comparing every pair of a very wide file's columns would be slow, and only the first few are kept.
    names = without_twins(patients, names[: 3 * _MOST_COVARIATES])
    if patients.find(USUBJID) and patients.find("STUDYID") and len(names) > _MANY_IN_ADAM:
        return [name for name in names if name_key(name) in _ADAM_COVARIATES]
    return names[:_MOST_COVARIATES]


def _may_be_baseline(name: str, outcome_type: str) -> bool:
    key = name_key(name)
    later = [*_ARM, *_STATUS, *_OUTCOME, _NOT_BASELINE, _TIME[0], *(_TIME[1:] if outcome_type == "survival" else [])]
    return bool(_BASELINE.search(key)) or not any(pattern.search(key) for pattern in later)


def _first(patterns: Sequence[re.Pattern[str]], names: Iterable[str]) -> str | None:
    keys = {name: key for name in names if not _BASELINE.search(key := name_key(name))}
    return next((name for pattern in patterns for name, key in keys.items() if pattern.search(key)), None)


def _guess_arms(trial: Columns, names: Sequence[str], roles: dict[str, Any]) -> None:
    few = [name for name in names if trial.size(name) <= FEW]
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
    status = _first(_STATUS, [name for name in names if trial.size(name) <= 4 or name == trial.find("CNSR")])
    time = _first(_TIME, measures)
    if (value := trial.find("AVAL")) in measures:
        if status is not None and status == trial.find("CNSR"):
            time = value
        elif time == value and trial.find("CHG"):
            time = None  # a measurement, whatever status the file also holds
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
