"""Guesses and suggested mappings, against what a statistician would choose for each file."""

import numpy as np
import pandas as pd
import pytest

from pswbpp_core.data.matching import match_columns, match_levels
from pswbpp_core.data.reading.read import as_table
from pswbpp_core.data.suggest import Columns, guess_roles
from tests import examples

N = 60
NUMBERS = np.linspace(1, 9, N) ** 2


def guess(trial, *externals, **chosen):
    return guess_roles(
        Columns(as_table(trial, "trial")), [(Columns(as_table(each, "e")), {}) for each in externals], chosen
    )


def cycle(*values):
    return np.resize(values, N)


@pytest.mark.parametrize("name", examples.NAMES)
def test_each_example_is_guessed_as_its_plan_has_it(name):
    guessed, plan = guess(*examples.frames(name)), examples.plan(name).to_dict()
    assert list(map(str, guessed.pop("event_values"))) == list(map(str, plan["event_values"]))
    assert guessed == {key: plan[key] for key in guessed}


def test_an_adam_time_to_event_file():
    columns = {"USUBJID": [f"S-{i}" for i in range(N)], "TRT01P": cycle("Drug X", "Placebo"), "TRT01PN": cycle(1, 2)}
    columns |= {"AGE": NUMBERS, "SEX": cycle("M", "F", "F"), "ITTFL": cycle("Y", "Y", "N"), "AVAL": NUMBERS}
    assert guess(pd.DataFrame(columns | {"CNSR": cycle(0, 1, 1), "ADT": pd.date_range("2020-01-01", periods=N)})) == {
        "arm": "TRT01P",
        "treated": "Drug X",
        "control": "Placebo",
        "outcome_type": "survival",
        "outcome": "AVAL",
        "event": "CNSR",
        "event_values": ["0"],
        "covariates": ["AGE", "SEX"],
    }


def test_a_value_after_baseline_is_not_guessed_as_a_covariate():
    trial = pd.DataFrame({"ARM": cycle("Active", "Placebo"), **dict.fromkeys(["BASE", "AVAL", "CHG", "PCHG"], NUMBERS)})
    assert (guess(trial)["outcome"], guess(trial)["covariates"]) == ("CHG", ["BASE"])


@pytest.mark.parametrize("labels", [("A", "B"), (1, 2), ("Drug A", "Drug B"), ("A", "B", "C")])
def test_arms_whose_labels_do_not_say_which_is_the_control_are_left_to_the_user(labels):
    guessed = guess(pd.DataFrame({"arm": cycle(*labels), "y": NUMBERS}))
    assert (guessed["arm"], guessed["treated"], guessed["control"]) == ("arm", None, None)


@pytest.mark.parametrize(("name", "codes"), [("status", (0, 1, 2)), ("censor", (0, 1, 1)), ("failcens", (0, 1, 1))])
def test_a_status_that_could_be_coded_either_way_is_left_to_the_user(name, codes):
    columns = {"arm": cycle(0, 1), "failtime": NUMBERS, name: cycle(*codes), "survtime": NUMBERS, "age": NUMBERS}
    guessed = guess(pd.DataFrame(columns | {"survcens": cycle(0, 0, 1)} if name != "status" else columns))
    assert (guessed["event"], guessed["event_values"], guessed["covariates"]) == (name, [], ["age"])


def test_guesses_follow_what_the_user_chose():
    trial = pd.DataFrame({"arm": cycle("A", "B"), "cured": cycle("Yes", "No", "No"), "y": NUMBERS})
    guessed = guess(trial, outcome="cured", control="B")
    assert (guessed["outcome_type"], guessed["event_values"], guessed["treated"]) == ("binary", ["Yes"], "A")
    assert "outcome" not in guessed


def test_suggested_columns():
    own, trials = ["nodeg", "Gender", "re74", "AGE", "bmi"], ["nodegree", "sex", "re75", "age", "baseline"]
    assert match_columns(own, trials) == {"nodeg": "nodegree", "Gender": "sex"}


@pytest.mark.parametrize(
    ("own", "trials", "expected"),
    [
        (["M", "F"], ["Female", "Male"], {"M": "Male", "F": "Female"}),
        (["Y", "N"], ["0", "1"], {"Y": "1", "N": "0"}),
        (["1", "2"], ["Female", "Male"], {}),
        (["1", "2"], ["No", "Yes"], {}),
        (["M"], ["Mild", "Moderate"], {}),
        (["Stage II"], ["Stage III"], {}),
        (["Non-smoker"], ["Smoker"], {}),
        (["HER2+"], ["HER2-"], {}),
        (["Male", "male "], ["MALE"], {}),
    ],
)
def test_suggested_levels(own, trials, expected):
    assert match_levels(own, trials) == expected
