"""Guesses and suggested mappings, against what a statistician would choose for each file."""

import numpy as np
import pandas as pd
import pytest

from pswbpp_core.data.matching import match_columns, match_levels
from pswbpp_core.data.reading.read import as_table
from pswbpp_core.data.suggest import Columns, guess_roles, join_key, long_layout
from tests import examples

N = 60
NUMBERS = np.linspace(1, 9, N) ** 2


def columns_of(frame):
    return Columns(as_table(frame, "file"))


def guess(frame, *externals, **chosen):
    return guess_roles(columns_of(frame), [(columns_of(each), {}) for each in externals], chosen)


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
        "patient_id": "USUBJID",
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


def simple(**more):
    return pd.DataFrame({"arm": cycle("Active", "Placebo"), **more, "outcome": NUMBERS})


def measured(seed):
    return np.random.default_rng(seed).normal(60, 10, N).round()


@pytest.mark.parametrize("name", ["pid", "rownames", "Unnamed: 0", "QSSEQ", "case_id", "SITEID", "caseId", "Obs"])
def test_a_column_named_as_an_identifier_or_a_counter_is_no_covariate(name):
    assert guess(simple(**{name: measured(1), "lipid": measured(2)}))["covariates"] == ["lipid"]


def test_a_counter_is_known_by_its_values_whatever_its_name():
    rng = np.random.default_rng(0)
    counters = {"a": np.arange(N) * 37, "b": rng.permutation(N) + 1000 * cycle(1, 2)}
    platelets = rng.choice(400_000, N, replace=False)
    assert guess(simple(**counters, platelets=platelets))["covariates"] == ["platelets"]


def test_of_twins_the_label_is_kept_and_of_bands_the_measurement():
    age = measured(1)
    trial = simple(RACEN=cycle(1, 2, 6), RACE=cycle("A", "B", "C"), older=age > 60, age=age, dose=cycle(50, 0))
    assert guess(trial)["covariates"] == ["RACE", "age"]
    assert guess(trial, trial.drop(columns=["RACE", "age"]))["covariates"] == ["RACEN", "older"]


@pytest.fixture
def adsl():
    people = {"USUBJID": [f"S-{i}" for i in range(N)], "AGE": measured(1), "SEX": cycle("M", "F", "F")}
    return pd.DataFrame(people | {"TRTDUR": measured(2), "WEIGHTBL": measured(3)})


@pytest.fixture
def adqs(adsl):
    """Two parameters at two visits. "pulse" changes between visits, and BASE between parameters."""
    parts = []
    for place, (code, week) in enumerate([("TOT", 8), ("TOT", 24), ("ITEM", 8), ("ITEM", 24)]):
        part = {"TRTP": cycle("Drug", "Placebo"), "PARAMCD": code, "PARAM": code.title(), "AVISIT": f"Week {week}"}
        part |= {"ANL01FL": cycle("Y", "Y", ""), "EFFFL": "Y", "DTHFL": "Y", "BASE": measured(10 + place // 2)}
        part |= {name: measured(20 + 4 * at + place) for at, name in enumerate(["AVAL", "CHG", "pulse", "AWTDIFF"])}
        parts.append(adsl[["USUBJID", "AGE"]].assign(**part))
    return pd.concat(parts, ignore_index=True)


def test_the_layout_of_a_long_adam_file(adqs, adsl):
    long = long_layout(columns_of(adqs))
    assert (long.patient, long.parameter, long.visit) == ("USUBJID", "PARAMCD", "AVISIT")
    assert (long.flags, long.parameter_names) == (("EFFFL", "ANL01FL"), {"TOT": "Tot", "ITEM": "Item"})
    assert long_layout(columns_of(adqs[adqs.PARAMCD == "TOT"])).parameter is None
    assert long_layout(columns_of(adsl)) is None


def test_what_varies_within_a_patient_is_no_covariate_even_at_one_visit(adqs, adsl):
    filters = [{"column": "PARAMCD", "values": ["TOT"]}, {"column": "AVISIT", "values": ["Week 24"]}, {"column": None}]
    joined = adqs.merge(adsl)
    guessed = guess(joined, trial={"filters": filters})
    assert (guessed["patient_id"], guessed["outcome"]) == ("USUBJID", "CHG")
    assert guessed["covariates"] == ["AGE", "BASE", "SEX", "WEIGHTBL"]
    assert guess(joined)["covariates"] == ["AGE", "SEX", "WEIGHTBL"]


def test_only_a_file_about_the_same_patients_is_one_to_join(adqs, adsl):
    def key(trial, other):
        return join_key(columns_of(trial), columns_of(other))

    assert key(adqs, adsl) == "USUBJID"
    assert key(adsl, adqs) is None
    assert key(adqs, adsl[1::2]) is None  # the controls alone
    assert key(adqs, adsl.assign(USUBJID="X" + adsl.USUBJID)) is None
    assert key(*(each.rename(columns={"USUBJID": "id"}) for each in (adqs, adsl))) is None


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
