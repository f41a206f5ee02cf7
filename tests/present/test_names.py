"""Labels and units, from the plan and from the files."""

import pyreadstat
import pytest

from pswbpp_core import analyze, describe
from pswbpp_core.present.names import Names
from tests import examples

LABELS = {"sbp_change": "Change in Systolic Pressure (mmHg)", "age": "Age (years)", "diabetes": "Diabetes (Y/N)"}
WRITERS = {"dta": pyreadstat.write_dta, "sav": pyreadstat.write_sav, "xpt": pyreadstat.write_xport}


def labelled(folder, kind, name, frame):
    path = folder / f"{name}.{kind}"
    WRITERS[kind](frame, path, column_labels=[LABELS.get(column) for column in frame])
    return path


def names_of(result):
    return Names.of(result.plan, result._fit.study)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_files_labels_fill_in_what_the_plan_leaves_out(tmp_path, kind):
    trial, external = examples.frames("conflict")
    plan = examples.plan("conflict", labels={"AGE": "Age at entry"}, units={})
    result = analyze(labelled(tmp_path, kind, "trial", trial), external, plan)
    assert "mean change in systolic pressure is lower" in describe(result)["verdict"]
    assert "−2.02 mmHg" in describe(result)["effect"]
    titles = list(map(names_of(result).titled, plan.covariates))
    assert titles == ["Age at entry (years)", "baseline_sbp", "Diabetes (Y/N)"]


def test_a_joined_column_brings_its_label_and_a_derived_one_loses_it(tmp_path):
    trial, external = examples.frames("conflict")
    trial["id"] = trial.index
    halved = {"kind": "scale", "name": "sbp_change", "column": "sbp_change", "factor": 0.5}
    steps = {"join": [{"file": "adsl.dta", "on": ["id"]}], "derive": [halved]}
    plan = examples.plan("conflict", labels={}, units={}, trial=steps, external=[{"derive": [halved]}])
    joined = {"adsl.dta": labelled(tmp_path, "dta", "adsl", trial[["id", "age"]])}
    names = names_of(
        analyze(labelled(tmp_path, "dta", "trial", trial.drop(columns="age")), external, plan, joined=joined)
    )
    assert (names.titled("age"), names.titled("sbp_change")) == ("Age (years)", "sbp_change")


def test_a_label_keeps_the_capitals_of_a_name_and_shows_its_unit_once():
    names = Names({"k": "Karnofsky Score", "w": "Weight (kg)"}, {"w": "kg"})
    assert (names.phrase("k"), names.titled("w")) == ("Karnofsky score", "Weight (kg)")
