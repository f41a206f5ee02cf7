"""Which rows pass a filter."""

from collections.abc import Sequence

import numpy as np

from pswbpp_core.arrays import Mask
from pswbpp_core.data.column import Column, column_of
from pswbpp_core.data.preparation.step import Step
from pswbpp_core.data.table import Table
from pswbpp_core.labels import name_key
from pswbpp_core.plan import Filter


def passing(column: Column, rule: Filter) -> Mask:
    """A blank is in no range, and neither is text."""
    if rule.values is not None:
        named = column.isin(rule.values)
    else:
        numbers = column.as_written
        low, high = -np.inf if rule.min is None else rule.min, np.inf if rule.max is None else rule.max
        named = (numbers >= low) & (numbers <= high)
    return ~named if rule.exclude else named


def rows_concerned(table: Table, steps: Sequence[Step], filters: Sequence[Filter], cohort: Mask) -> dict[Step, Mask]:
    """For each step, the cohort's rows that the filters would keep whatever the step gave.

    So the logarithm of 0 is no fault in a row of another parameter. A filter on the step's own result, or on a later
    step's, excuses no row: it would drop the failures unseen.
    """
    if not steps:
        return {}
    passes = [(name_key(rule.column), passing(column_of(table, rule.column, "a row filter"), rule)) for rule in filters]
    concerned = {}
    for place, step in enumerate(steps):
        unsettled = {name_key(name) for later in steps[place:] for name in later.made}
        concerned[step] = np.logical_and.reduce([cohort, *(rows for key, rows in passes if key not in unsettled)])
    return concerned
