"""Telling when the trial's file and an external one were given the wrong way round."""

from collections.abc import Sequence

from pswbpp_core.data.column import column_of
from pswbpp_core.data.table import Table
from pswbpp_core.errors import InputError, quote
from pswbpp_core.labels import name_key
from pswbpp_core.plan import Plan
from pswbpp_core.plan.derived import names_made


class Swapped(InputError):
    """`position` is that of the external file that seems to be the trial."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


def swapped_sentence(trial: str, external: str) -> str:
    return (
        f"The files seem to be the wrong way round: {quote(trial)} was given as the trial but has no treated arm, "
        f"while {quote(external)} has both arms. Swap them."
    )


def refuse_swapped(trial: Table, externals: Sequence[Table], plan: Plan, error: InputError) -> None:
    """Leads `error` with its likely cause, if the trial's file lacks the treated arm and an external one has both."""
    rules = plan.trial
    changed = (*rules.levels, *(name for step in rules.derive for name in names_made(step)))
    if rules.join or name_key(plan.arm) in map(name_key, changed) or _has(trial, plan.arm, plan.treated):
        return
    for position, table in enumerate(externals):
        if _has(table, plan.arm, plan.treated) and _has(table, plan.arm, plan.control):
            raise Swapped(f"{swapped_sentence(trial.origin.name, table.origin.name)} {error}", position) from None


def _has(table: Table, arm: str, label: object) -> bool:
    present = name_key(arm) in map(name_key, table.frame.columns)
    return present and bool(column_of(table, arm, "the arm").isin([label]).any())
