"""The order in which the app proposes a file's visits."""

import numpy as np
import pandas as pd
import pytest

from pswbpp_core.data.column import column_of
from pswbpp_core.data.reading.read import as_table
from pswbpp_core.data.visit_order import Proposal, propose_visits


def propose(labels, outcomes=None, order=None):
    column = column_of(as_table(pd.DataFrame({"visit": labels}), "trial"), "visit", "a test")
    return propose_visits(column, np.array(outcomes or [1.0] * len(labels)), order and np.array(order, dtype=float))


@pytest.mark.parametrize(
    "ordered",
    [
        ("Week 2", "Week 8", "Week 12", "Week 104"),
        ("Day 10", "Wk 2", "Month 1", "8 weeks", "Month 6", "Year 1"),
        ("W4", "W12", "M6"),
        ("V2", "V3", "V10"),
        ("Week-2", "Week-10"),
        ("4", "7.5", "10"),
        ("Cycle 1 Day 8", "Cycle 1 Day 15", "Cycle 2 Day 1", "Cycle 10 Day 1"),
        ("Week 8", "Week 12", "Follow-up"),
    ],
    ids=", ".join,
)
def test_visits_come_in_order_of_time(ordered):
    assert propose(ordered[::-1]) == propose(sorted(ordered)) == Proposal(ordered, (), ())


def test_names_without_numbers_follow_a_numbered_column_or_the_file():
    assert propose(["Mid", "Late", "Begin"]).visits == ("Mid", "Late", "Begin")
    assert propose(["Mid", "Late", "Begin"], order=[2, 3, 1]).visits == ("Begin", "Mid", "Late")


def test_baseline_and_visits_at_no_fixed_time_are_left_out():
    labels = ["V1", "V1", "V2", "V2", "V3", "V4", "Screening", "End of Treatment", "Unscheduled 2.1"]
    found = propose(labels, [0, 0, 0, 1.5, 2, np.nan, 4, 2, 3])
    assert found == Proposal(("V2", "V3"), ("V1", "Screening"), ("Unscheduled 2.1", "V4", "End of Treatment"))
