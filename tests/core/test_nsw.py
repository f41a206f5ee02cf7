"""Real data: the National Supported Work experiment with the CPS controls, from the package causaldata.

The expected figures come from a separate implementation on statsmodels, and are given to the digits shown.
"""

import pytest
from causaldata import cps_mixtape, nsw_mixtape

from pswbpp_core import Plan, analyze
from tests.core.helpers import assert_same, codes, interval

COVARIATES = ["age", "educ", "black", "hisp", "marr", "nodegree", "re74", "re75"]
PLAN = Plan(outcome="re78", arm="treat", treated=1, control=0, covariates=COVARIATES)


@pytest.fixture(scope="module")
def cohorts():
    return nsw_mixtape.load_pandas().data, cps_mixtape.load_pandas().data


def test_worked_example(cohorts):
    result = analyze(*cohorts, PLAN)
    (source,) = result.sources
    assert (result.n_treated, result.n_control, source.n) == (185, 260, 15_992)
    assert interval(result) == pytest.approx((1636.4, 397.3, 2875.5), abs=0.05)
    assert interval(result.no_borrowing) == pytest.approx((1676.3, 421.1, 2931.6), abs=0.05)
    assert source.ess == pytest.approx(213.06, abs=0.005)
    assert (source.a1, source.a2) == (pytest.approx(0.082, abs=0.0005), 0)
    balance = result.balance()
    assert balance.smd_before.abs().max() == pytest.approx(2.4, abs=0.05)
    assert balance.smd_after.abs().max() < 0.1
    assert codes(result) == {"unequal_variances"}  # 185 against 260 patients, with twice the variance of earnings


def test_its_int8_and_float32_columns_do_not_overflow(cohorts):
    assert cohorts[0].age.dtype == "int8"
    plan = PLAN.replace(propensity_terms=[["age", "age"], ["age", "educ"], ["re74", "re75"]])
    wide = (frame.astype(dict.fromkeys([*COVARIATES, "re78"], float)) for frame in cohorts)
    assert_same(analyze(*cohorts, plan), analyze(*wide, plan), 1e-10)
