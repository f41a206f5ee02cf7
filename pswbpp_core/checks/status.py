"""Warnings about how events are coded: in a time-to-event status, or in a binary outcome."""

from collections.abc import Iterator, Sequence, Set

from pswbpp_core.checks.files import File
from pswbpp_core.checks.findings import finding, rows_phrase
from pswbpp_core.checks.strays import looks_like_code
from pswbpp_core.checks.values import declare_missing
from pswbpp_core.data.column import Column, natural_order
from pswbpp_core.data.events import NO_EVENT
from pswbpp_core.data.names import meaning_of_one
from pswbpp_core.errors import Fix, Notice, listing, quote
from pswbpp_core.labels import label_key, label_text, name_key
from pswbpp_core.plan import Plan
from pswbpp_core.plan.derived import FirstEvent

_YES = frozenset({"1", "y", "yes", "t"})
_CENSORED = frozenset({"censored", "censor", "cens", "alive", "living"})
_UNKNOWN = frozenset({"unknown", "unk", "u", "not known", "missing", "not recorded", "not available", "?"})


def about_status(files: Sequence[File], plan: Plan) -> Iterator[Notice]:
    for file in files:
        yield from _about_first_events(file)
    name = plan.event_column
    if name is None:
        return
    columns = [file.column(name) for file in files]
    events = {label_key(value): label_text(value) for value in plan.event_values}
    unknown = _unknown_codes(columns, events.keys())
    known = {key for column in columns for key in column.keys} - unknown
    if known == {"1", "2"} and events.keys() == {"1"}:
        yield _one_and_two(next(column for column in columns if "2" in column.keys), plan)
    elif plan.outcome_type == "survival":
        yield from _about_names(files, columns, events, sorted(known - events.keys(), key=natural_order))
    for file, column in zip(files, columns, strict=True):
        if known == {"0", "1", "2"} and not {"1", "2"} <= events.keys():
            yield from _about_studies(file, column, unknown)
        if codes := [text for key, text in column.labels.items() if key in unknown]:
            yield _unknown_status(file, column, name, codes)
        counted = [text for key, text in column.labels.items() if key in events]
        others = {key: text for key, text in column.labels.items() if key not in events and key not in unknown}
        if counted and (len(others) > 1 or others.keys() - set(columns[0].keys) - NO_EVENT):
            message = (
                f"{column} counts {listing(counted)} as an event, and {listing(others.values())} as no event. "
                "Check that this is right for this file."
            )
            yield Notice("event_coding", message, file=file.name, column=column.name)
    if unseen := [text for key, text in events.items() if key not in known]:
        message = f"No file has the event value {listing(unseen)} in {quote(columns[0].name)}. Check the spelling."
        yield Notice("event_coding", message, column=columns[0].name)


def _value(key: str) -> int | str:
    return int(key) if key.removeprefix("-").isdecimal() else key


def _unknown_codes(columns: Sequence[Column], events: Set[str]) -> set[str]:
    """Values that count as no event, but seem to say that it is not known."""
    keys = {key for column in columns for key in column.keys}
    numbers = {value for key in keys if isinstance(value := _value(key), int)}
    ordinary = {value for value in numbers if value >= 0 and not looks_like_code(value)}
    codes = {value for value in numbers - ordinary if value < -1 or value > max(ordinary, default=0) + 2}
    if -1 in numbers and len(ordinary) > 1:  # -1 beside 1 alone is a way to write no
        codes.add(-1)
    return (set(map(str, codes)) | (keys & _UNKNOWN)) - events


def _unknown_status(file: File, column: Column, name: str, codes: Sequence[str]) -> Notice:
    rows = column.isin(codes)
    return finding(
        "missing_code",
        f"{column} has {listing(codes)} in {rows_phrase(column, rows)}.",
        cause="That looks like a code for unknown, and it is being counted as no event.",
        remedy='If it is a code, declare it as missing (plan key "missing_codes").',
        facts=[file.path, list(map(label_key, codes)), int(rows.sum())],
        column=column,
        rows=rows,
        fix=declare_missing(file, column, name, list(map(_value, codes))),
    )


def _about_first_events(file: File) -> Iterator[Notice]:
    """The derived status is always 0 or 1, which hides a code in the columns that it comes from."""
    for step in file.selection.steps:
        if isinstance(step.rule, FirstEvent):
            columns = {name_key(column.name): column.only(file.selection.kept) for column in step.used}
            for kind in step.rule.of:
                column = columns[name_key(kind.event)]
                unknown = _unknown_codes([column], set(map(label_key, kind.event_values)))
                if codes := [text for key, text in column.labels.items() if key in unknown]:
                    yield _unknown_status(file, column, column.name, codes)


def _about_studies(file: File, column: Column, unknown: set[str]) -> Iterator[Notice]:
    """Two files that are coded apart are refused. The studies of one file share a column, so they are seen to here."""
    for study, own in file.studies(column).items():
        if set(own.keys) - unknown == {"1", "2"} and len(own.positions) >= 10:
            yield finding(
                "event_coding",
                f"{column} is coded 1 and 2 for {quote(study)}, while other patients have 0.",
                cause="That study may write 1 for no event and 2 for an event.",
                remedy="Look the coding up. Recode that study in the file, or give it as a file of its own.",
                facts=[file.path, study],
                column=column,
            )


def _one_and_two(column: Column, plan: Plan) -> Notice:
    first = "censored" if plan.outcome_type == "survival" else "no"
    return finding(
        "event_coding",
        f"{column} is coded 1 and 2, and 1 is counted as the event.",
        cause=f"In that coding 1 often means {first} and 2 the event, which would turn the answer round.",
        remedy='Look the coding up. If 2 is the event, say so (plan key "event_values").',
        facts=["1 and 2"],
        column=column,
        fix=Fix("Count 2 as the event", {("event_values",): [2]}),
    )


def _about_names(
    files: Sequence[File], columns: Sequence[Column], events: dict[str, str], others: Sequence[str]
) -> Iterator[Notice]:
    """`others` are the values that count as no event. A file whose values are mapped has been seen to."""
    if not events.keys().isdisjoint(_CENSORED):
        yield _reversed(columns[0], events, "That value names the patients who had no event.", _count_instead(others))
        return
    counts_one = "0" not in events and not events.keys().isdisjoint(_YES)
    if not counts_one and "0" not in events:
        return
    meanings = [None if column.renamed else meaning_of_one(column.name) for column in columns]
    if counts_one and all(meaning == "censored" for meaning in meanings):
        cause = "Its name says that this marks the censored patients, as in a censoring flag such as CNSR."
        yield _reversed(columns[0], events, cause, _count_instead(others))
        return
    for file, column, meaning in zip(files, columns, meanings, strict=True):
        if counts_one and meaning == "censored":
            cause = "Its name says that this marks the censored patients, as in a censoring flag such as CNSR."
            yield _reversed(column, events, cause, _swap(file, column, events, others), file)
        elif not counts_one and meaning == "event":
            cause = "Its name says that 1 marks the event, so it is no censoring flag."
            yield _reversed(column, events, cause, _swap(file, column, events, others), file)
        elif not counts_one and meanings[0] == "censored" and meaning != "censored" and not column.renamed:
            message = (
                f"{column} stands for {quote(columns[0].name)}, but only that one looks like a censoring flag, where 0 "
                "marks an event. Check the event counts, and map this file's values if its coding is the reverse."
            )
            yield Notice("event_coding", message, file=file.name, column=column.name)
    if counts_one and "either" in meanings:
        column = columns[meanings.index("either")]
        message = (
            f"The name {quote(column.name)} could mean that {listing(events.values())} marks an event or a censored "
            "patient. It is counted as the event: check the event counts."
        )
        yield Notice("event_coding", message, file=column.origin.name, column=column.name)


def _reversed(column: Column, events: dict[str, str], cause: str, fix: Fix | None, file: File | None = None) -> Notice:
    return finding(
        "event_coding",
        f"{column} has {listing(events.values())} counted as the event.",
        cause=cause,
        remedy="Look the coding up. If it is the reverse, "
        + (
            'map this file\'s values (plan key "levels").'
            if file
            else 'change the event values (plan key "event_values").'
        ),
        facts=[file.path if file else None, sorted(events)],
        column=column,
        fix=fix,
    )


def _count_instead(others: Sequence[str]) -> Fix | None:
    meant = ["0"] if "0" in others else others
    if len(meant) != 1:
        return None
    return Fix(f"Count {meant[0]} as the event", {("event_values",): [_value(meant[0])]})


def _swap(file: File, column: Column, events: dict[str, str], others: Sequence[str]) -> Fix | None:
    if len(events) != 1 or len(others) != 1:
        return None
    (event,), (other,) = events, others
    path, _ = file.entry("levels", column, str(file.plan.event_column))
    return Fix(f"Swap {event} and {other} in this file", {path: {event: _value(other), other: _value(event)}})
