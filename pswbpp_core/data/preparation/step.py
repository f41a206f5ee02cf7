"""What one step of preparation did to a table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from pswbpp_core.arrays import Mask
from pswbpp_core.data.column import Column
from pswbpp_core.data.table import Origin
from pswbpp_core.plan import Label
from pswbpp_core.plan.derived import Derivation
from pswbpp_core.plan.files import Join


@dataclass(frozen=True)
class MissingCodes:
    """One entry of a plan's `missing_codes`."""

    column: str
    codes: tuple[Label, ...]


Rule = Join | MissingCodes | Derivation


class Fault(NamedTuple):
    """Rows for which a step cannot work. They are refused unless a filter leaves them out anyway."""

    column: Column
    rows: Mask
    problem: str
    remedy: str


@dataclass(frozen=True, eq=False)
class Step:
    """`marked` are the rows to tell the user of.

    Those are a join's rows without a match, the rows that held a missing code, or the first events that came after
    follow-up for another kind had ended.
    """

    rule: Rule
    used: tuple[Column, ...]  # as they were before the step
    made: Mapping[str, "pd.Series[Any]"]
    faults: tuple[Fault, ...] = ()
    marked: Mask | None = None
    joined: Origin | None = None

    def refuse(self, rows: Mask) -> None:
        """Raises InputError if the step failed for any of these rows."""
        for fault in self.faults:
            fault.column.refuse(fault.rows & rows, fault.problem, fault.remedy)
