"""Synthetic cohorts to plant mistakes in, and the way from a warning through its remedy to the right value.

The right value is always that of the same patients, correctly coded by the test itself.
"""

import numpy as np
import pandas as pd
import pytest

from pswbpp_core import Plan, analyze
from tests.core.helpers import assert_same

CONTINUOUS = {"outcome": "fev1"}
BINARY = {"outcome": "remission", "outcome_type": "binary"}
SURVIVAL = {"outcome": "os_months", "event": "status", "outcome_type": "survival"}
EITHER_FILE = pytest.mark.parametrize("place", [0, 1], ids=["trial", "source"])


def cohort(size, seed):
    rng = np.random.default_rng(seed)
    age = rng.normal(58, 11, size).round()
    death, end = rng.exponential(20 * np.exp((58 - age) / 50)), rng.uniform(20, 48, size)
    return pd.DataFrame(
        {
            "age": age,
            "bmi": rng.normal(27, 4, size).round(1),
            "grade": rng.integers(0, 4, size),
            "smoker": rng.choice(["Y", "N"], size),
            "fev1": (rng.normal(0, 6, size) - (age - 58) / 5).round(1),
            "remission": rng.binomial(1, 0.4, size),
            "os_months": np.minimum(death, end).round(2) + 0.01,
            "status": (death < end) * 1,
        }
    )


# Shared by every test: derive new frames from them, and never change them in place.
TRIAL = cohort(140, seed=1).assign(group=["Drug", "Usual care"] * 70)
SOURCE = cohort(260, seed=2)
CLEAN = (TRIAL, SOURCE)


def plan(**changes):
    keys = {"arm": "group", "treated": "Drug", "control": "Usual care", "covariates": ["age", "bmi", "grade", "smoker"]}
    return Plan(**CONTINUOUS | keys | changes)


def run(files, settings):
    trial, *sources = files
    return analyze(trial, sources, settings)


def edited(place, edit, files=CLEAN):
    """The files, with one of them edited, or with all of them if `place` is None."""
    return [edit(frame) if place in (None, at) else frame for at, frame in enumerate(files)]


def serious(result):
    return [notice for notice in result.warnings if notice.severity == "serious"]


def caught(files, settings, code):
    """The one serious warning, which must have this code and stop the verdict."""
    result = run(files, settings)
    assert [notice.code for notice in serious(result)] == [code]
    assert result.needs_review
    return serious(result)[0]


def mended(files, settings, code):
    """The result once each warning's own remedy has been applied, in turn, as a user of the app would."""
    result = run(files, settings)
    assert {notice.code for notice in serious(result)} == {code}
    for _ in files:
        if result.needs_review:
            result = run(files, serious(result)[0].fix.apply(result.plan))
    return result


def assert_right(result, files, settings):
    assert not serious(result)
    assert_same(result, run(files, settings))
