"""The MAP integrals at the extremes, against tests/priors/brute_force.py and closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from pswbpp_core import Plan, analyze
from tests.priors import brute_force

ARMS = {"outcome": "y", "arm": "arm", "treated": "T", "control": "C", "covariates": []}
THETA = np.arange(-45, 25, 0.003)


def trial(treated, control, **columns):
    return pd.DataFrame({"arm": ["T"] * len(treated) + ["C"] * len(control), "y": [*treated, *control], **columns})


def flags(events, n):
    return [1] * events + [0] * (n - events)


def assert_agrees(result, prior, weight, below):
    """`below` is the brute-force distribution function of the effect."""
    found = result.prior.estimate, result.prior.lower, result.prior.upper
    assert found == pytest.approx(prior, abs=0.002 * (prior[2] - prior[1]))
    assert result.prior.informative_weight == pytest.approx(weight, abs=0.001)
    ends = [below(x) for x in (result.effect.estimate, result.effect.lower, result.effect.upper)]
    assert ends == pytest.approx([0.5, 0.025, 0.975], abs=0.0004)
    at_margin = below(result.plan.success.margin)
    wanted = at_margin if result.plan.success.direction == "lower" else 1 - at_margin
    assert result.probability == pytest.approx(wanted, abs=0.0004)


# Events and patients of the treated arm, the controls and each source, then the heterogeneity and the vague weight.
BINARY = {
    "no external events": ((9, 40), (2, 20), [(0, 300)], 0.5, 0.2),
    "no events at all": ((0, 60), (0, 30), [(0, 50), (0, 200)], 0.5, 0.2),
    "no treated events": ((0, 100), (6, 50), [(30, 300)], 0.5, 0.2),
    "only events": ((40, 40), (19, 20), [(300, 300)], 0.5, 0.0),
    "100,000 patients": ((30, 60), (9, 30), [(30_000, 100_000)], 0.5, 0.2),
    "100,000 patients, little heterogeneity": ((30, 60), (9, 30), [(30_000, 100_000)], 0.02, 0.2),
    "sources far apart": ((30, 60), (15, 30), [(2_000, 100_000), (900, 1_000)], 0.25, 0.0),
    "gross conflict": ((170, 200), (160, 200), [(250, 5_000)], 0.25, 0.0),
    "gross conflict, robust": ((170, 200), (160, 200), [(250, 5_000)], 0.25, 0.1),
    "a large treated arm": ((2_000, 5_000), (2, 6), [(10, 30)], 1.0, 0.2),
}


@pytest.mark.parametrize("name", BINARY)
def test_binary(name):
    treated, control, sources, heterogeneity, vague_weight = BINARY[name]
    rate, rest = special.expit(THETA), special.expit(-THETA)
    logs = [events * np.log(rate) + (n - events) * np.log(rest) for events, n in (control, *sources)]
    scale = 2 * heterogeneity
    prior, masses, weight = brute_force.posterior(
        THETA, np.sqrt(rate * rest), logs[1:], logs[0], rate * rest, scale, vague_weight, 7 * scale
    )
    own = stats.beta(treated[0] + 0.5, treated[1] - treated[0] + 0.5)
    laws = {
        "risk_difference": lambda x: masses @ own.cdf(rate + x),
        "risk_ratio": lambda x: masses @ own.cdf(rate * x),
        "odds_ratio": lambda x: masses @ own.cdf(special.expit(THETA + np.log(x))),
    }
    for measure, below in laws.items():
        plan = Plan(
            **ARMS,
            outcome_type="binary",
            measure=measure,
            summaries=[{"n": n, "events": events} for events, n in sources],
            method={"prior": "map", "heterogeneity": heterogeneity, "vague_weight": vague_weight},
        )
        result = analyze(trial(flags(*treated), flags(*control)), None, plan)
        assert_agrees(result, special.expit(brute_force.quantiles(THETA, prior)), weight, below)


# Events and exposure. With under 20 events in the trial there is one interval, so E is exposure times one hazard.
SURVIVAL = {
    "no control events": ((6, 30), (0, 30), [(40, 400)], 0.5, 0.2),
    "one source without events": ((6, 30), (9, 30), [(0, 60), (40, 200)], 0.5, 0.2),
    "100,000 patients": ((6, 30), (9, 30), [(60_000, 200_000)], 0.5, 0.2),
    "sources far apart": ((6, 30), (9, 30), [(300, 30_000), (5_000, 5_000)], 0.5, 0.0),
    "gross conflict": ((4, 30), (15, 30), [(200, 20_000)], 0.5, 0.0),
    "much heterogeneity": ((6, 30), (9, 30), [(40, 200)], 1.0, 0.2),
}


@pytest.mark.parametrize("name", SURVIVAL)
def test_time_to_event(name):
    treated, control, sources, heterogeneity, vague_weight = SURVIVAL[name]
    hazard = sum(events for events, _ in sources) / sum(time for _, time in sources)
    theta = np.arange(-45, 45, 0.0018)
    logs = [events * theta - hazard * time * np.exp(theta) for events, time in (control, *sources)]
    vague = np.exp(np.maximum(theta - np.exp(theta), -700))
    prior, masses, weight = brute_force.posterior(
        theta, np.exp(theta / 2), logs[1:], logs[0], vague, heterogeneity, vague_weight, 6.5 * heterogeneity
    )
    plan = Plan(
        **ARMS,
        outcome_type="survival",
        event="event",
        summaries=[{"n": 100_000, "events": events, "exposure": time} for events, time in sources],
        method={"prior": "map", "heterogeneity": heterogeneity, "vague_weight": vague_weight},
    )
    result = analyze(trial([1.0] * 30, [1.0] * 30, event=flags(*treated) + flags(*control)), None, plan)
    own = stats.gamma(treated[0] + 0.5, scale=1 / (hazard * treated[1]))
    below = lambda x: masses @ own.cdf(x * np.exp(theta))  # noqa: E731
    assert_agrees(result, np.exp(brute_force.quantiles(theta, prior)), weight, below)


# The patients in each arm, then each source's size and mean. Every SD is 1, and the controls' mean is 0.
CONTINUOUS = {
    "100,000 patients": (30, [(100_000, 0.1)], 0.5, 0.2),
    "sources far apart": (30, [(100_000, -3), (200, 4)], 0.5, 0.0),
    "gross conflict": (50, [(1_000, 4)], 0.25, 0.0),
    "gross conflict, robust": (50, [(1_000, 4)], 0.25, 0.2),
    "a tiny trial": (3, [(40, 1)], 0.5, 0.2),
}


@pytest.mark.parametrize("model", ["ancova", "by_arm"])
@pytest.mark.parametrize("name", CONTINUOUS)
def test_continuous(name, model):
    n, sources, heterogeneity, vague_weight = CONTINUOUS[name]
    noise = stats.zscore(stats.norm.ppf((np.arange(n) + 0.5) / n), ddof=1)
    theta, df = np.arange(-20, 20, 0.0015), 2 * n - 2 if model == "ancova" else n - 1
    sizes, means = np.array(sources).T
    prior, masses, weight = brute_force.posterior(
        theta,
        1.0,
        [-size * (theta - mean) ** 2 / 2 for size, mean in sources],
        stats.t.logpdf(theta, df, scale=n**-0.5),
        stats.norm.pdf(theta, sizes @ means / sizes.sum()),
        heterogeneity,
        vague_weight,
        8 * heterogeneity,
    )
    # Under ancova, a control mean far from the controls' own makes the shared variance larger.
    treated = stats.t(df + 1, 0.5, np.sqrt((df + n * theta**2) / (df + 1) / n))
    treated = treated if model == "ancova" else stats.t(df, 0.5, n**-0.5)
    plan = Plan(
        **ARMS,
        summaries=[{"n": size, "mean": mean, "sd": 1} for size, mean in sources],
        method={"prior": "map", "heterogeneity": heterogeneity, "vague_weight": vague_weight, "model": model},
    )
    result = analyze(trial(noise + 0.5, noise), None, plan)
    assert_agrees(result, brute_force.quantiles(theta, prior), weight, lambda x: masses @ treated.cdf(x + theta))


@pytest.mark.parametrize("heterogeneity", [0, 1e-6])
def test_pooling_under_a_conflict_past_the_range_of_floats(heterogeneity):
    """Pooled, the counts add up to one Beta posterior, though each group's likelihood there is below 1e-1000."""
    summaries = [{"n": 100_000, "events": 10_000}, {"n": 100_000, "events": 40_000}]
    method = {"prior": "map", "heterogeneity": heterogeneity, "vague_weight": 0}
    plan = Plan(**ARMS, outcome_type="binary", summaries=summaries, method=method)
    result = analyze(trial(flags(300, 1000), flags(1900, 2000)), None, plan)
    control = stats.beta(51_900.5, 150_100.5).ppf((np.arange(2000) + 0.5) / 2000)
    assert result.probability == pytest.approx(stats.beta(300.5, 700.5).sf(control).mean(), abs=1e-5)


def test_the_mixture_update_of_rbest():
    """RBesT gives 0.488890 and 0.737161 for 0.8·Beta(12, 28) + 0.2·Beta(1, 1), 12 of 20, and a treated Beta(25, 17).

    Those Betas need half events, which only the prior's own summaries can hold.
    """
    from pswbpp_core.borrowing import prior_of
    from pswbpp_core.borrowing.base import Evidence
    from pswbpp_core.outcomes.base import Size
    from pswbpp_core.outcomes.beta_contrast import Beta
    from pswbpp_core.outcomes.binary import External, Trial

    plan = Plan(**ARMS, outcome_type="binary", method={"prior": "map", "heterogeneity": 0})
    arms = Trial(Beta(*np.array([25.0, 17.0])), Beta(*np.array([12.5, 8.5])))
    found = prior_of(plan).update(Evidence(arms, (External(Size.of(np.ones(39)), np.array(11.5)),)))
    assert found.informative_weight == pytest.approx(0.488890, abs=2e-6)
    assert 1 - found.effect.cdf(0.0) == pytest.approx(0.737161, abs=2e-6)


def test_sources_without_any_event_lend_nothing():
    plan = Plan(**ARMS, outcome_type="survival", event="event", method="robust_map")
    plan = plan.replace(summaries=[{"n": 50, "events": 0, "exposure": 50}])
    result = analyze(trial([1.0] * 30, [1.0] * 30, event=flags(6, 30) + flags(9, 30)), None, plan)
    assert (result.prior, result.effect) == (None, result.no_borrowing.effect)
