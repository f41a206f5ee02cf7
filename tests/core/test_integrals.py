"""The fixed quadrature rules against brute force: adaptive integration, dense grids and plain root finding."""

import numpy as np
import pytest
from scipy import special, stats

from pswbpp_core.arrays import floats
from pswbpp_core.borrowing.variance_index import variance_index
from pswbpp_core.outcomes.beta_contrast import IDENTITY, LOG, LOGIT, Beta, BetaContrast
from pswbpp_core.outcomes.distributions import StudentT, TDifference
from pswbpp_core.outcomes.log_hazard_ratio import Counts, LogHazardRatio
from tests.core import plain

PROBABILITIES = [0.005, 0.025, 0.5, 0.9, 0.975]
CLOSE = 1e-5  # a fiftieth of what a reported probability may be off by


@pytest.mark.parametrize("scale", [0.01, 0.7, 30])
@pytest.mark.parametrize(("df1", "df2"), [(1, 1), (1, 200), (2.5, 7), (6, 6), (6, 1e5), (30, 30), (30, 1e6), (500, 45)])
def test_difference_of_t_variables(df1, df2, scale):
    ours = TDifference(StudentT(*floats([3, 1, df1])), StudentT(*floats([-2, scale, df2])))
    first, second = stats.t(df1, 3, 1), stats.t(df2, -2, scale)
    points = ours.quantile(PROBABILITIES)
    assert [plain.t_difference_cdf(x, first, second) for x in points] == pytest.approx(PROBABILITIES, abs=CLOSE)
    assert ours.cdf(points) == pytest.approx(PROBABILITIES, abs=1e-7)


def test_two_cauchy_variables_differ_by_a_cauchy():
    ours, x = TDifference(StudentT(*floats([0, 1, 1])), StudentT(*floats([0, 2, 1]))), np.linspace(-50, 50, 21)
    assert ours.cdf(x) == pytest.approx(stats.cauchy.cdf(x, scale=3), abs=CLOSE)
    assert ours.pdf(x) == pytest.approx(stats.cauchy.pdf(x, scale=3), abs=CLOSE)


@pytest.mark.parametrize(("df1", "df2"), [(1.5, 10), (2, 10), (2.5, 3), (8, 1), (40, 95), (999, 49), (1e5, 500)])
def test_variance_index(df1, df2):
    ratios = [0.01, 0.5, 0.9, 1.0, 1.2, 3, 50]
    expected = [plain.variance_index(ratio, df1, df2) for ratio in ratios]
    assert variance_index(floats(ratios), floats(df1), floats(df2)) == pytest.approx(expected, abs=1e-8)


def test_variance_index_at_the_mode():
    mode = (10 - 2) / 10 * 20 / (20 + 2)
    assert variance_index(*floats([mode, 10, 20])) == pytest.approx(stats.f.cdf(mode, 10, 20))


LINKS = [
    (IDENTITY, lambda p, x: p + x),
    (LOG, lambda p, x: p * np.exp(x)),
    (LOGIT, lambda p, x: special.expit(special.logit(p) + x)),
]
RATES = [
    ((30.5, 70.5), (12.2, 60.8)),
    ((0.5, 20.5), (4.5, 16.5)),
    ((5.5, 15.5), (0.5, 20.5)),
    ((0.5, 10.5), (0.5, 300.5)),
    ((20.5, 0.5), (0.5, 20.5)),
    ((20.5, 0.5), (50.5, 0.5)),
    ((1.5, 0.5), (0.8, 1.7)),
    ((3.5, 3.5), (30_000, 70_000)),
    ((2500.5, 2500.5), (3.1, 9)),
]


@pytest.mark.parametrize(("first", "second"), RATES)
def test_contrast_of_rates(first, second):
    # The integrand is monotone within [0, 1], so the midpoint rule is off by at most 1 / (2 * 60,000).
    rates = special.betaincinv(*second, (np.arange(60_000) + 0.5) / 60_000)
    for scale, moved in LINKS:
        points = BetaContrast(Beta(*floats(first)), Beta(*floats(second)), scale).quantile(PROBABILITIES)
        found = [special.betainc(*first, np.clip(moved(rates, x), 0, 1)).mean() for x in points]
        assert found == pytest.approx(PROBABILITIES, abs=CLOSE)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (([12, 9, 7], [300, 250, 400]), ([10, 11, 4], [140, 100, 90])),
        (([0], [100]), ([9], [80])),
        (([1], [100]), ([0], [80])),
        (([0, 0], [50, 60]), ([0.01, 0], [40, 0])),
        (([4, 8], [50, 60]), ([9, 0], [40, 0])),
        (([3000, 2500], [1e5, 2e5]), ([4000, 3000], [1e5, 1.5e5])),
        (([200], [1]), ([3], [1e4])),
    ],
)
def test_log_hazard_ratio(first, second):
    ours = LogHazardRatio(Counts(*floats(first)), Counts(*floats(second)))
    grid, cdf = plain.log_hazard_ratio(first, second)
    assert np.interp(ours.quantile(PROBABILITIES), grid, cdf) == pytest.approx(PROBABILITIES, abs=CLOSE)
    assert ours.cdf(0.0) == pytest.approx(np.interp(0, grid, cdf), abs=CLOSE)
