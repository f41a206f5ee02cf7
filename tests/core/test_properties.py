"""What must not move the answer. The expected result is that of the untouched data."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.core.helpers import BINARY, COVARIATES, SURVIVAL, assert_same, codes, interval, run

# Shrinking a seed explains nothing, and takes minutes.
seeded = settings(max_examples=20, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
seeds = st.integers(0, 2**32 - 1)
scales = st.floats(-8, 8).map(lambda power: 10.0**power)
shifts = st.floats(-1e6, 1e6)
outcomes = st.sampled_from([{}, BINARY, SURVIVAL])


@st.composite
def studies(draw):
    """A synthetic trial and external cohort, of varied sizes, with a covariate shift and some drift."""
    rng = np.random.default_rng(draw(seeds))

    def cohort(n, shift, drift):
        age, baseline = rng.normal(70 + 8 * shift, 8, n), rng.normal(20, 4, n)
        level = 0.05 * (age - 70) + 0.1 * (baseline - 20) + drift
        return pd.DataFrame(
            {
                "age": age,
                "baseline": baseline,
                "sex": rng.choice(["F", "M"], n),
                "stage": rng.choice(["early", "mid", "late"], n, p=[0.5, 0.4, 0.1]),
                "change": level + rng.normal(size=n),
                "response": (level + rng.normal(size=n) > 0) * 1,
                "months": rng.exponential(12 * np.exp(level)),
                "progressed": rng.binomial(1, 0.7, n),
            }
        )

    treated = np.arange(draw(st.integers(30, 120))) % 2
    trial = cohort(len(treated), 0, 0.6 * treated).assign(arm=np.where(treated, "Active", "Placebo"))
    return trial, cohort(draw(st.integers(20, 400)), draw(st.floats(-1, 1)), draw(st.floats(-0.3, 0.3)))


def assert_same_verdict(result, twin):
    assert_same(result, twin, 1e-6)
    assert result.success == twin.success


@seeded
@given(studies(), shifts, scales, st.sampled_from([1, -1]))
def test_shifting_or_rescaling_the_outcome(study, shift, scale, sign):
    moved = (frame.assign(change=sign * scale * (frame.change + shift)) for frame in study)
    result, twin = run(*moved, success={"direction": "higher" if sign > 0 else "lower"}), run(*study)
    assert sorted(np.divide(interval(result), sign * scale)) == pytest.approx(sorted(interval(twin)), abs=1e-6)
    assert result.probability == pytest.approx(twin.probability, abs=1e-6)
    assert result.success == twin.success
    (ours,), (theirs,) = result.sources, twin.sources
    assert (ours.ess, ours.a1, ours.a2) == pytest.approx((theirs.ess, theirs.a1, theirs.a2), abs=1e-6)


@seeded
@given(studies(), outcomes, shifts, scales, st.sampled_from([1, -1]))
def test_shifting_or_rescaling_a_covariate(study, outcome, shift, scale, sign):
    terms = {"propensity_terms": [["age", "age"], ["age", "sex"]], **outcome}
    moved = (frame.assign(age=sign * scale * (frame.age + shift)) for frame in study)
    assert_same_verdict(run(*moved, **terms), run(*study, **terms))


@seeded
@given(studies(), outcomes, seeds, st.permutations(COVARIATES))
def test_any_order_of_rows_and_columns(study, outcome, seed, covariates):
    shuffled = (frame.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed) for frame in study)
    result, twin = run(*shuffled, covariates=covariates, **outcome), run(*study, **outcome)
    assert_same_verdict(result, twin)
    assert codes(result) == codes(twin)


@seeded
@given(studies(), outcomes, st.permutations("abc"), st.sampled_from([[], [["stage", "age"]], [["stage", "sex"]]]))
def test_any_order_of_levels(study, outcome, names, terms):
    renamed = dict(zip(["early", "mid", "late"], names, strict=True))
    moved = (frame.assign(stage=pd.Categorical(frame.stage.map(renamed), names[::-1])) for frame in study)
    changes = {"propensity_terms": terms, **outcome}
    assert_same_verdict(run(*moved, **changes), run(*study, **changes))


@seeded
@given(studies(), scales)
def test_any_unit_of_time(study, scale):
    moved = (frame.assign(months=frame.months * scale) for frame in study)
    assert_same_verdict(run(*moved, **SURVIVAL), run(*study, **SURVIVAL))
