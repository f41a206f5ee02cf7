"""A binary outcome, against Beta laws written out from the counts, and against clean twins."""

import numpy as np
import pytest
from scipy import stats

from tests.core import plain
from tests.core.helpers import (
    BINARY,
    COVARIATES,
    REGISTRY,
    TRIAL,
    assert_names,
    assert_same,
    changed,
    codes,
    interval,
    refusal,
    run,
    warning,
)

CONTRASTS = {
    "risk_difference": lambda p, q: p - q,
    "risk_ratio": lambda p, q: p / q,
    "odds_ratio": lambda p, q: p / (1 - p) * (1 - q) / q,
}
WEIGHTS = plain.weights(TRIAL, REGISTRY, COVARIATES)


def recoded(frame, no, yes):
    return frame.assign(response=frame.response.map({0: no, 1: yes}))


@pytest.mark.parametrize("measure", CONTRASTS)
@pytest.mark.parametrize(
    "fixed",
    [{}, {"Active": 0}, {"Active": 1}, {"Placebo": 0}, {"Active": 1, "Placebo": 0}, {"Active": 0, "Placebo": 0}],
    ids=str,
)
def test_any_number_of_events_in_an_arm(measure, fixed):
    trial = TRIAL.assign(response=TRIAL.arm.map(fixed).fillna(TRIAL.response))
    result = run(trial, measure=measure, **BINARY)

    arms = (trial.response[trial.arm == label] for label in ("Active", "Placebo"))
    treated, control = (0.5 + np.array([y.sum(), (1 - y).sum()]) for y in arms)
    outside = np.array([WEIGHTS @ REGISTRY.response, WEIGHTS @ (1 - REGISTRY.response)])
    external = stats.beta(*(0.5 + outside * WEIGHTS.sum() / (WEIGHTS @ WEIGHTS)))
    below = plain.t_difference_cdf(0, stats.beta(*control), external)
    a1 = min(below, 1 - below) * (min(below, 1 - below) >= 0.01)
    assert result.sources[0].a1 == pytest.approx(a1, abs=1e-6)

    rng = np.random.default_rng(1)
    effect = CONTRASTS[measure](rng.beta(*treated, 200_000), rng.beta(*(control + a1 * outside), 200_000))
    assert np.isfinite(interval(result)).all()
    assert [(effect < x).mean() for x in interval(result)] == pytest.approx([0.5, 0.025, 0.975], abs=0.004)
    assert (effect > result.plan.success.margin).mean() == pytest.approx(result.probability, abs=0.004)
    assert ("few_events" in codes(result)) == bool(fixed)


def test_a_source_with_no_events_is_switched_off():
    assert run(TRIAL, REGISTRY.assign(response=0), **BINARY).sources[0].a1 == 0


@pytest.mark.parametrize(
    ("no", "yes", "event"),
    [
        ("No", "Yes", "yes"),
        (False, True, 1),
        ("FALSE", "TRUE", True),
        (0.0, 1.0, "1"),
        ("Non-responder", "Responder", "Responder"),
        (1, 2, 2),
    ],
)
def test_events_as_users_write_them(no, yes, event):
    result = run(recoded(TRIAL, no, yes), recoded(REGISTRY, no, yes), event_values=[event], **BINARY)
    assert_same(result, run(**BINARY))
    assert codes(result) == codes(run(**BINARY))


def test_several_values_can_be_events():
    def recist(frame):
        return frame.assign(response=np.array([["SD", "PD"], ["CR", "PR"]])[frame.response, frame.index % 2])

    result = run(recist(TRIAL), recist(REGISTRY), event_values=["CR", "PR"], **BINARY)
    assert_same(result, run(**BINARY))
    assert_names(warning(result, "event_coding"), '"CR" and "PR" as an event', '"PD" and "SD" as no event')


def test_files_that_code_events_differently_are_refused_until_mapped():
    assert_names(refusal(TRIAL, recoded(REGISTRY, "No", "Yes"), **BINARY), '"response"', '"external"', '"Yes"')
    assert_names(refusal(TRIAL, recoded(REGISTRY, 1, 2), **BINARY), '"response"', '"1" and "2"', '"0" and "1"')
    mapped = run(TRIAL, recoded(REGISTRY, 1, 2), external=[{"levels": {"response": {1: 0, 2: 1}}}], **BINARY)
    assert_same(mapped, run(**BINARY))


def test_an_event_value_that_fits_nothing():
    yes_no = recoded(TRIAL, "No", "Yes"), recoded(REGISTRY, "No", "Yes")
    assert_names(refusal(*yes_no, **BINARY), '"response"', "no event value")
    assert '"Yse"' in warning(run(*yes_no, event_values=["Yes", "Yse"], **BINARY), "event_coding")


def test_a_measurement_is_not_a_binary_outcome():
    assert_names(refusal(outcome_type="binary"), '"change"', "too many for a column of events")


def test_a_missing_response_is_not_a_non_event():
    assert_same(run(changed(TRIAL, [1, 2], response=None), **BINARY), run(TRIAL.drop([1, 2]), **BINARY))
