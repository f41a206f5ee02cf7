"""The synthetic long files that these tests start from."""

import pandas as pd
import pytest

from pswbpp_core import InputError, Plan, analyze
from tests.core.helpers import DATA

# Shared by every test: derive new frames from them, and never change them in place.
TRIAL = pd.read_csv(DATA / "visits_trial.csv")
REGISTRY = pd.read_csv(DATA / "visits_registry.csv")
WEEKS = [6, 12, 18, 24]


def visits(values=WEEKS, target=24, column="week"):
    return {"column": column, "values": values, "target": target}


def plan(**changes):
    keys = {"outcome": "change", "arm": "arm", "treated": "Active", "control": "Placebo", "patient_id": "patient"}
    return Plan(**keys | {"covariates": ["age", "baseline"], "visits": visits()} | changes)


def run(current=TRIAL, externals=REGISTRY, **changes):
    return analyze(current, externals, plan(**changes))


def refusal(current=TRIAL, externals=REGISTRY, **changes):
    with pytest.raises(InputError) as caught:
        run(current, externals, **changes)
    return str(caught.value)


def at_week(frame, week=24):
    return frame[frame.week == week].dropna(subset="change")


def complete(frame):
    """The patients with an outcome at every visit."""
    return frame[frame.groupby("patient").change.transform("count") == len(WEEKS)]
