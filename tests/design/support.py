"""Designs that several tests share, and a simulation's trials as tables."""

from pathlib import Path

import numpy as np
import pandas as pd

from pswbpp_core import Design
from pswbpp_core.design.patients import Streams
from pswbpp_core.design.runner import Simulator
from pswbpp_core.settings import parse_json

DATA = Path(__file__).parents[1] / "data"
FORMAT_1 = Path(__file__).with_name("format1_design.json")
REFERENCE = Design.from_dict(parse_json(FORMAT_1.read_bytes(), FORMAT_1.name))

SHIFTED = {"trial_means": [0.4, 0.3], "external_means": [0, 0], "slopes": [0.6, -0.2]}
FOLLOW_UP = {"accrual": 12, "follow_up": 18, "dropout": 0.1}
OWN = {"continuous": {}, "binary": {"control_rate": 0.3}, "survival": {"median_survival": 12, **FOLLOW_UP}}


def small(outcome_type="continuous", population=(), **changes):
    population = {**SHIFTED, **OWN[outcome_type], **dict(population)}
    sizes = {"n_treated": 40, "n_control": 30, "n_external": 120, "trials": 6}
    return Design(**{**sizes, "outcome_type": outcome_type, "population": population, **changes})


def registry(n=300, seed=5):
    """A synthetic cohort with a rare level, some missing values, and an outcome of each type."""
    rng = np.random.default_rng(seed)
    age, site = rng.normal(60, 10, n), rng.choice(["north", "south", "rare"], n, p=[0.55, 0.43, 0.02])
    score = 0.05 * (age - 60) + 0.4 * (site == "south")
    time, censored = rng.exponential(15 * np.exp(-score)), rng.uniform(20, 50, n)
    return pd.DataFrame(
        {
            "age": age,
            "site": site,
            "weight": np.where(rng.random(n) < 0.1, np.nan, rng.normal(75, 12, n)),
            "change": 3 + 4 * score + rng.normal(0, 2, n),
            "response": (rng.logistic(size=n) < score - 0.8).astype(int),
            "months": np.minimum(time, censored),
            "died": (time < censored).astype(int),
        }
    )


ROLES = {
    "continuous": {"outcome": "change"},
    "binary": {"outcome": "response"},
    "survival": {"outcome": "months", "event": "died"},
}


def from_cohort(outcome_type="continuous", plan=(), trial_means=(), **changes):
    plan = {**ROLES[outcome_type], "covariates": ["age", "site"], **dict(plan)}
    settings = {"n_treated": 40, "n_control": 30, "trials": 6, "outcome_type": outcome_type}
    settings["population"] = FOLLOW_UP if outcome_type == "survival" else {}
    return Design(**{**settings, "cohort": {"plan": plan, "trial_means": dict(trial_means)}, **changes})


def trials_as_tables(design, effect, drift, external=None):
    """The trial's table and the sources' for each trial of a design that fits one chunk."""
    patients, plan = Simulator.of(design, external, None, None).patients, design.plan
    draw = patients.draw(design, Streams(design.seed, 0, 0, design.trials), sources=True)
    arms = patients.arms(design, draw, np.array(float(effect)), np.array(float(drift)))
    sources = patients.sources(draw, np.array(float(drift)))

    def table(samples, i):
        values, events = (np.concatenate([getattr(each, key)[i] for each in samples]) for key in ("values", "events"))
        frame = pd.DataFrame({plan.outcome: values, **({plan.event: events} if plan.event else {})})
        if external is None:
            frame[list(plan.covariates)] = np.concatenate([each.covariates[i] for each in samples], -1).T
        return frame

    for i in range(design.trials):
        trial = table(arms, i).assign(arm=["treated"] * design.n_treated + ["control"] * design.n_control)
        if external is None:
            yield trial, [table([source], i) for source in sources]
        else:
            rows = pd.concat(external).iloc[draw.rows[i]].reset_index(drop=True)
            yield trial.join(rows[list(plan.all_covariates)]), external


def assert_alike(rates, plain, trials, errors=0.0):
    """Within 3.5 Monte Carlo errors of rates from that many plain trials. `errors` are those of `rates`."""
    rates = np.asarray(rates)
    allowed = 3.5 * np.sqrt(rates * (1 - rates) / trials + np.square(errors))
    assert (np.abs(rates - plain) <= allowed).all(), (rates.round(4), np.round(plain, 4))
