"""Rates against figures from a separate implementation of the method. docs/validation-design.md gives them."""

import numpy as np
import pandas as pd
import pytest

from pswbpp_core import simulate
from tests.design.support import DATA, REFERENCE, small

PUBLISHED = {"weights": "capped", "mpi": "raw", "variance": "published"}
ERRORS = 3.5  # Monte Carlo errors allowed, as some hundred figures are compared


def error_of(rate, *trials):
    return np.sqrt(rate * (1 - rate) * sum(1 / each for each in trials))


def test_the_reference_table():
    reference = pd.read_csv(DATA / "operating_characteristics.csv").set_index(["effect", "drift", "borrowing"])
    design = REFERENCE.replace(drifts=[-1.2, -0.6, -0.3, 0, 0.3], borrowing=["plan", "none", "full"])
    found = simulate(design).to_frame().set_index(["effect", "drift", "borrowing"]).loc[reference.index]
    both = np.sqrt(1 / design.trials + 1 / 40_000)
    errors = {
        "success_rate": error_of(reference["success_rate"], design.trials, 40_000),
        "coverage": error_of(reference["coverage"], design.trials, 40_000),
        "bias": found["se"] * both,
        "rmse": found["se"] * both,
        "width": 0.1 * reference["width"] * both,  # a width varies by under a tenth between trials
        "a1": 0.145 * both,  # the SD of a uniform index
    }
    for name, error in errors.items():
        assert ((found[name] - reference[name]).abs() <= ERRORS * error).all(), name


def type1(design):
    return simulate(design.replace(effects=[0], borrowing=["plan"], trials=4000)).cells[0].success_rate


def near(rate, rounding):
    """The figures of cases A and B are from 4,000 trials."""
    return pytest.approx(rate, abs=rounding + 3 * error_of(rate, 4000, 4000))


def test_case_a_an_offset_breaks_only_the_model_without_an_intercept():
    case = REFERENCE.replace(population=REFERENCE.population.replace(intercept=10), drifts=[0])
    assert type1(case.replace(method={**PUBLISHED, "intercept": False})) == near(0.92, 0.005)
    assert type1(case) == near(0.0256, 0)  # the reference table's, as an intercept absorbs the offset


def test_case_b_a_covariate_shift_hides_drift_only_from_the_raw_index():
    case = REFERENCE.replace(population=REFERENCE.population.replace(trial_means=[0.8, 0.5, 1.6]), drifts=[-1.73])
    assert type1(case.replace(method=PUBLISHED)) == near(0.74, 0.005)
    assert type1(case) == near(0.02, 0.005)


@pytest.mark.parametrize("outcome_type", ["binary", "survival"])
@pytest.mark.parametrize("n_external", [100, 600])
def test_type_one_error_is_near_its_level_with_shifted_covariates(outcome_type, n_external):
    design = small(outcome_type, n_treated=100, n_control=100, n_external=n_external, trials=4000, borrowing=["plan"])
    (cell,) = simulate(design).cells
    assert cell.success_rate == pytest.approx(0.025, abs=3 * error_of(0.025, 4000))
    assert cell.coverage == pytest.approx(0.95, abs=3 * error_of(0.95, 4000))
    assert cell.borrowed > 10
