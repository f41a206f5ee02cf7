"""The synthetic cohorts that the core's tests start from, and ways to compare results."""

from pathlib import Path

import pandas as pd
import pytest

from pswbpp_core import InputError, Plan, analyze
from tests.core import plain

DATA = Path(__file__).parents[1] / "data"
COVARIATES = ["age", "sex", "stage", "baseline"]
BINARY = {"outcome": "response", "outcome_type": "binary"}
SURVIVAL = {"outcome": "months", "event": "progressed", "outcome_type": "survival"}
OUTCOMES = [pytest.param({}, id="continuous"), pytest.param(BINARY, id="binary"), pytest.param(SURVIVAL, id="survival")]

# Shared by every test: derive new frames from them, and never change them in place.
TRIAL = pd.read_csv(DATA / "trial.csv")
REGISTRY = pd.read_csv(DATA / "registry.csv")
EARLIER = pd.read_csv(DATA / "earlier_trial.csv")


def plan(**changes):
    keys = {"outcome": "change", "arm": "arm", "treated": "Active", "control": "Placebo", "covariates": COVARIATES}
    return Plan(**keys | changes)


def run(current=TRIAL, externals=REGISTRY, **changes):
    return analyze(current, externals, plan(**changes))


def refusal(current=TRIAL, externals=REGISTRY, **changes):
    with pytest.raises(InputError) as caught:
        run(current, externals, **changes)
    return str(caught.value)


def changed(frame, rows, **values):
    """A copy with new values in some rows, which are given as labels or as a mask."""
    inside = frame.index.isin(frame.index[rows])
    return frame.assign(**{name: _masked(frame[name], inside, value) for name, value in values.items()})


def _masked(column, inside, value):
    return column.astype(object).mask(inside, value).infer_objects()


def numbers(result):
    """Every number of a result that does not depend on names."""
    found = [result.n_treated, result.n_control]
    for verdict in (result, result.no_borrowing):
        found += [verdict.effect.estimate, verdict.effect.lower, verdict.effect.upper, verdict.probability]
    found += [each for source in result.sources for each in (source.ess, source.kish, source.a1, source.a2)]
    return [each for each in found if each is not None]


def assert_same(result, twin, tolerance=1e-7):
    assert numbers(result) == pytest.approx(numbers(twin), rel=tolerance, abs=tolerance)


def assert_nothing_borrowed(result):
    assert [source.borrowed for source in result.sources] == [0] * len(result.sources)
    assert interval(result) == pytest.approx(interval(result.no_borrowing))


def interval(verdict):
    return verdict.effect.estimate, verdict.effect.lower, verdict.effect.upper


def codes(result):
    return {notice.code for notice in result.warnings}


def warning(result, code):
    """The text of every warning with this code."""
    assert code in codes(result), result.warnings
    return " ".join(notice.message for notice in result.warnings if notice.code == code)


def assert_names(message, *words):
    assert not [word for word in words if word not in message], message


def flow(result, cohort):
    """Rows by reason and arm."""
    table = result.flow()
    return table[table.cohort == cohort].groupby(["reason", "arm"]).rows.sum().to_dict()


def assert_plain(result, trial, external, weights, adjusted_for=COVARIATES):
    """The result is that of tests/core/plain.py for these patients and weights."""
    (source,) = result.sources
    assert result.weights().weight.to_numpy() == pytest.approx(weights, abs=1e-6)
    expected = plain.continuous(trial, external, weights, adjusted_for)
    assert (*interval(result), source.a1, source.a2) == pytest.approx(expected, abs=1e-5)
