"""What was found while a file's rows were chosen. checks/rows.py puts it into words."""

from dataclasses import dataclass
from typing import Literal

from pswbpp_core.data.column import Column

Kind = Literal[
    "unknown_in_filter",
    "unknown_in_cohort",
    "unknown_in_controls",
    "blank_in_range",
    "blank_cohort",
    "blank_arm",
    "other_arms",
    "unfamiliar_arm",
    "blank_external_arm",
    "not_controls",
    "unfiltered",
    "incomplete",
    "imputed",
    "empty_source",
    "absent_visits",
    "other_visits",
    "filled_in",
    "shared_identifiers",
]


@dataclass(frozen=True, eq=False)
class Fact:
    """Each of `columns` is cut to the rows that the fact is about."""

    kind: Kind
    columns: tuple[Column, ...]
    labels: tuple[str, ...] = ()
