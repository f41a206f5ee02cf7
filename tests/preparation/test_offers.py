"""What the app offers: cuts that match another file's bands, and the trial's own limits."""

import numpy as np
import pytest

from pswbpp_core.data.bands import cuts_of
from pswbpp_core.data.eligibility import outside_ranges
from tests import examples
from tests.core.helpers import REGISTRY, TRIAL, changed, run


@pytest.mark.parametrize(
    "members",
    [
        {"<=20": [3, 20], "20-50": [20.1, 21, 50], ">50": [50.5, 51]},
        {"<65": [64, 64.9], "65-80": [65, 80], ">80": [80.1, 81]},
        {"18-39": [18, 39, 39.5], "40–64 years": [40, 64, 64.99], "65+": [65]},
        {"Under 40": [39], "40 to 50": [40, 49.9], "50 to 60": [50], "60 or older": [60]},
        {"(-Inf,-1.5]": [-2, -1.5], "(-1.5,2]": [-1, 2], "(2, Inf]": [3]},
        {"[0,10)": [0, 9, 9.9], "[10,20)": [10]},
        {"0": [0], "1-3": [1, 3], "≥4": [4]},
        {"≤20 mm": [20], ">20 to 50 mm": [21, 50], "> 50 mm": [51]},
        {"<18.5": [18, 18.4], "18.5-24.9": [18.5, 24.95], "25-29.9": [25], ">=30": [30]},
    ],
    ids=lambda members: " ".join(members),
)
@pytest.mark.parametrize("whole", [True, False])
def test_each_number_falls_in_the_band_that_its_label_says(members, whole):
    found = cuts_of(sorted(members), whole=whole)
    for label, values in members.items():
        values = [value for value in values if not whole or value % 1 == 0]
        assert [found.labels[place] for place in np.searchsorted(found.cuts, values)] == [label] * len(values)


@pytest.mark.parametrize(
    "labels",
    [
        ["small", "large"],
        ["1", "2", "3"],
        ["<20", "30-40"],
        ["<20", ">20"],
        ["<=20", ">=20"],
        ["<5"],
        ["<5", "Unknown"],
    ],
)
def test_labels_that_give_no_cuts(labels):
    assert cuts_of(labels, whole=False) is None


def offers(result):
    return list(outside_ranges(result._fit.study, result._fit.plan))


def test_the_offer_has_only_the_limit_that_is_crossed_under_the_files_own_name():
    inside = REGISTRY[REGISTRY.age.between(TRIAL.age.min(), TRIAL.age.max())].reset_index(drop=True)
    young = changed(inside, range(len(inside) // 2), age=17).rename(columns={"age": "years"})
    settings = {"covariates": ["age", "sex"], "external": [{"columns": {"years": "age"}}]}
    (offer,) = offers(run(TRIAL, young, **settings))
    assert (offer.rule.column, offer.rule.min, offer.rule.max) == ("years", TRIAL.age.min(), None)
    assert (offer.patients, offer.is_striking) == (len(inside) // 2, True)
    settings["external"][0]["filters"] = [offer.rule]
    assert not offers(run(TRIAL, young, **settings))


@pytest.mark.parametrize("name", examples.NAMES)
def test_no_offer_is_striking_in_an_example(name):
    assert not [offer for offer in offers(examples.result(name)) if offer.is_striking]
