"""Warnings in words: what stands in place of a verdict, and the warnings and reviews in their order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pswbpp_core.checks.reviews import reason_for
from pswbpp_core.errors import Notice, count
from pswbpp_core.plan import Plan
from pswbpp_core.present.section import Block, Section

CHECK_FIRST = "Check this first"
HOW_TO_GO_ON = "Mend the cause, or mark the warning as reviewed and give your reason."


@dataclass(frozen=True)
class Sorted:
    """Each warning once, by what it asks of the reader."""

    standing: list[Notice]
    reviewed: list[tuple[Notice, str]]  # with the reason given
    cautions: list[Notice]
    notes: list[Notice]

    @classmethod
    def of(cls, warnings: Iterable[Notice], plan: Plan | None) -> "Sorted":
        groups = cls([], [], [], [])
        for notice in dict.fromkeys(warnings):
            if notice.severity == "note":
                groups.notes.append(notice)
            elif notice.severity == "caution":
                groups.cautions.append(notice)
            elif plan is not None and (reason := reason_for(notice, plan)):
                groups.reviewed.append((notice, reason))
            else:
                groups.standing.append(notice)
        return groups


def check_first_headline(standing: Sequence[Notice]) -> str:
    """What takes the verdict's place, where the warnings themselves follow it."""
    warnings = "a serious warning" if len(standing) == 1 else f"{len(standing)} serious warnings"
    return f"{CHECK_FIRST}: {warnings} may make the answer wrong, so no verdict is given yet."


def check_first_text(standing: Sequence[Notice]) -> str:
    """The headline and the warnings, as one paragraph."""
    return " ".join([check_first_headline(standing), *(notice.message for notice in standing)])


def review_sentence(reason: str) -> str:
    return f"Reviewed, with this reason: {reason}"


def reviewed_sentence(warnings: Iterable[Notice], plan: Plan) -> str:
    """For beside a verdict that rests on reviews. Empty if it rests on none."""
    reviewed = Sorted.of(warnings, plan).reviewed
    if not reviewed:
        return ""
    return f"{count(len(reviewed), 'serious warning')} {'was' if len(reviewed) == 1 else 'were'} marked as reviewed."


def warning_sections(warnings: Iterable[Notice], plan: Plan | None) -> list[Section]:
    """The report's chapter of warnings, the gravest first."""
    groups = Sorted.of(warnings, plan)
    reviews: list[Block] = []
    for notice, reason in groups.reviewed:
        reviews += [notice, review_sentence(reason)]
    sections = [
        Section(CHECK_FIRST, HOW_TO_GO_ON, groups.standing),
        Section("Serious warnings that were reviewed", "", reviews),
        Section("Cautions", "", groups.cautions),
        Section("Notes", "", [notice.message for notice in groups.notes]),
    ]
    return [section for section in sections if section.blocks] or [Section("", "The analysis raised none.")]


def warning_lines(warnings: Iterable[Notice], plan: Plan | None) -> list[str]:
    """For a terminal, the gravest first. A serious one comes with the entry that would review it."""
    groups = Sorted.of(warnings, plan)
    return [
        *(
            f'Serious warning: {notice.message} If the data are right as they are, add to the plan\'s "reviewed": '
            f'{{"code": "{notice.code}", "finding": "{notice.finding}", "reason": "..."}}'
            for notice in groups.standing
        ),
        *(f"Serious warning: {notice.message} {review_sentence(reason)}" for notice, reason in groups.reviewed),
        *(f"Warning: {notice.message}" for notice in groups.cautions),
        *(f"Note: {notice.message}" for notice in groups.notes),
    ]
