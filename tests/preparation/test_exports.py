"""From raw exports to a result, on the command line and in Python."""

import hashlib
import json

import pandas as pd
import pytest
from click.testing import CliRunner

from pswbpp_core import Plan, analyze, report
from pswbpp_core.cli import main
from tests import examples
from tests.core.helpers import assert_names, assert_same, codes
from tests.preparation import exports
from tests.preparation.exports import ADAM, ADAM_STEPS, CANCER, CANCER_STEPS


def command(folder, plan, *arguments):
    (folder / "plan.json").write_text(json.dumps(plan))
    return CliRunner().invoke(main, ["analyze", *map(str, arguments), "--plan", str(folder / "plan.json"), "--json"])


def adam(**changes):
    long, adsl = exports.adam_files()
    return analyze(long, None, Plan(**ADAM | ADAM_STEPS | changes), joined={"adsl.xpt": adsl})


def test_a_trial_and_a_registry(tmp_path):
    trial, registry = exports.cancer_files()
    outcome = command(tmp_path, CANCER | CANCER_STEPS, *examples.write(tmp_path, trial=trial, registry=registry))
    assert json.loads(outcome.stdout)["effect"] == pytest.approx(exports.cancer_by_hand().to_dict()["effect"])


def test_an_adam_study_with_its_report(tmp_path):
    long, adsl = exports.write_adam(tmp_path)
    outcome = command(tmp_path, ADAM | ADAM_STEPS, long, "--join", adsl, "--report", tmp_path / "report.html")
    assert json.loads(outcome.stdout)["effect"] == pytest.approx(exports.adam_by_hand().to_dict()["effect"])
    text = (tmp_path / "report.html").read_text(encoding="utf-8").replace("<wbr>", "")
    steps = "Join adsl.xpt by USUBJID.", "Keep the rows where PARAMCD is", "Take the rows where SITEGR1 is 701 or 703."
    assert_names(text, *steps, "--join adsl.xpt", hashlib.sha256(adsl.read_bytes()).hexdigest())


def test_a_plan_never_opens_the_file_that_it_names(tmp_path):
    long, adsl = exports.write_adam(tmp_path)
    trial = ADAM_STEPS["trial"] | {"join": [{"file": str(adsl), "on": ["USUBJID"]}]}
    outcome = command(tmp_path, ADAM | ADAM_STEPS | {"trial": trial}, long)
    assert outcome.exit_code == 2
    assert_names(outcome.stderr, "no file of that name was given", "--join")


def test_a_report_cannot_overwrite_a_joined_file(tmp_path):
    long, adsl = exports.write_adam(tmp_path)
    content = adsl.read_bytes()
    assert "overwrite" in command(tmp_path, ADAM | ADAM_STEPS, long, "--join", adsl, "--report", adsl).stderr
    assert adsl.read_bytes() == content


def test_the_flow_counts_every_row_once_and_the_frames_stay_as_they_were():
    trial, registry = exports.cancer_files()
    result = analyze(trial, registry, Plan(**CANCER | CANCER_STEPS))
    assert result.flow().groupby("cohort").rows.sum().to_dict() == {"trial": len(trial), "external": len(registry)}
    assert result.flow().query("reason == 'Filter on nodes'").rows.sum() == (registry.nodes == 0).sum()
    assert adam().flow().rows.sum() == len(exports.adam_files()[0])
    for used, fresh in zip((trial, registry), exports.cancer_files(), strict=True):
        pd.testing.assert_frame_equal(used, fresh)
    assert_names(
        report(result), "Derive size by cutting size at 20 and 50.", "Keep the rows where nodes is at least 1."
    )


def test_same_rules_is_the_same_as_giving_the_rules_twice():
    twice = adam(cohort=ADAM_STEPS["cohort"] | {"same_rules": False}, external=[ADAM_STEPS["trial"]])
    assert_same(adam(), twice)
    assert_same(adam(external=[ADAM_STEPS["trial"]]), twice)


def test_the_external_rows_own_rules_come_after_the_trials():
    long, _ = exports.adam_files()
    rows = long[(long[list(exports.KEPT)] == pd.Series(exports.KEPT)).all(axis=1)]
    expected = len(rows.query("SITEGR1 > 703 and TRTP == 'Placebo' and AGE <= 75"))
    assert adam(external=[{"filters": [{"column": "AGE", "max": 75}]}]).sources[0].n == expected


def test_a_plan_without_same_rules_keeps_the_trials_filters_to_the_trial():
    trial, external = examples.frames("scenario1")
    both = pd.concat([trial.assign(cohort="RCT"), external.assign(cohort="Registry")])
    settings = {"cohort": {"column": "cohort", "trial": ["RCT"]}, "trial": {"filters": [{"column": "x1", "max": 1.5}]}}
    result = analyze(both, None, examples.plan("scenario1", **settings))
    assert result.sources[0].n == len(external)
    assert "unfiltered" in codes(result)
