"""Mapping, filters, identifiers and arms. Each odd file must give the result of its clean twin."""

import numpy as np
import pandas as pd
import pytest

from pswbpp_core import InputError, analyze, read_table
from tests.core.helpers import (
    DATA,
    REGISTRY,
    TRIAL,
    assert_names,
    assert_same,
    changed,
    codes,
    flow,
    plan,
    refusal,
    run,
    warning,
)

CLEAN = run()
NAMED = TRIAL.assign(id=[f"T{i}" for i in TRIAL.index]), REGISTRY.assign(id=[f"E{i}" for i in REGISTRY.index])
JOINED = pd.concat([TRIAL.assign(origin="RCT"), REGISTRY.assign(origin="Registry")], ignore_index=True)
BY_ORIGIN = {"column": "origin", "trial": ["RCT"]}


def assert_clean(result, *extra_codes):
    assert_same(result, CLEAN)
    assert codes(result) == codes(CLEAN) | set(extra_codes)


def stacked(*frames):
    return pd.concat(frames, ignore_index=True)


def test_paths_and_frames_agree_and_frames_are_left_as_they_were():
    trial, external = TRIAL.copy(), REGISTRY.copy()
    assert_clean(run(DATA / "trial.csv", str(DATA / "registry.csv")))
    assert_clean(run(trial, external))
    assert trial.equals(TRIAL)
    assert external.equals(REGISTRY)


def test_a_frame_with_a_repeating_index():
    assert_clean(run(TRIAL.set_axis([7] * len(TRIAL)), REGISTRY.set_axis(REGISTRY.sex.tolist())))


def test_names_and_labels_match_across_case_and_padding():
    trial = changed(changed(TRIAL, [0], arm=" PLACEBO "), [1], arm="active", sex="m ")
    external = REGISTRY.assign(stage=REGISTRY.stage.str.upper() + " ").rename(columns=lambda name: f" {name.upper()}")
    assert_clean(run(trial, external, outcome="Change", treated="ACTIVE"))


@pytest.mark.parametrize(("held", "given"), [((1, 0), ("1", "0")), ((1.0, 0.0), (1, 0)), ((True, False), (1.0, "0"))])
def test_numbers_as_arm_labels(held, given):
    assert_clean(run(TRIAL.assign(arm=np.where(TRIAL.arm == "Active", *held)), treated=given[0], control=given[1]))


def test_columns_and_levels_are_mapped():
    external = REGISTRY.assign(sex=REGISTRY.sex.map({"M": "Male", "F": "Female"}))
    external = external.rename(columns={"sex": "gender", "baseline": "base", "change": "chg"})
    columns = {"gender": "sex", "base": "baseline", "chg": "change"}
    for name in ("sex", "gender"):
        levels = {name: {"male": "M", "Female": "F"}}
        assert_clean(run(TRIAL, external, external=[{"columns": columns, "levels": levels}]))


def test_two_columns_can_swap_names():
    swap = {"age": "baseline", "baseline": "age"}
    assert_clean(run(TRIAL, REGISTRY.rename(columns=swap), external=[{"columns": swap}]))


def test_a_level_mapped_to_nothing_is_missing():
    external = changed(REGISTRY, [0, 1], sex="Unknown", age=-99)
    for levels in ({"sex": {"Unknown": ""}}, {"age": {-99: ""}}):
        assert_same(run(TRIAL, external, external=[{"levels": levels}]), run(TRIAL, REGISTRY[2:]))


def test_an_absent_column_gets_a_suggestion():
    message = refusal(TRIAL, REGISTRY.rename(columns={"baseline": "baselin"}))
    assert_names(message, '"external" has no column "baseline"', 'Did you mean "baselin"', "Map")
    assert_names(refusal(outcome="chnage"), '"current" has no column "chnage"', 'Did you mean "change"')


@pytest.mark.parametrize(
    ("mapping", "words"),
    [
        ({"columns": {"years": "age"}}, 'no column "years"'),
        ({"columns": {"months": "age", "response": "age"}}, 'mapped to "age"'),
        ({"levels": {"gender": {"M": "Male"}}}, 'no column "gender"'),
        ({"levels": {"sex": {"M": "F"}, "SEX": {"M": "M"}}}, "mapped twice"),
        ({"levels": {"sex": {"M": "F", " m": "M"}}}, "mapped twice"),
    ],
)
def test_bad_mappings(mapping, words):
    assert words in refusal(external=[mapping])


def test_a_long_adam_file_works_as_it_is():
    def long(frame, prefix):
        wanted = frame.assign(USUBJID=[f"{prefix}-{i}" for i in frame.index], PARAMCD="ADAS", AVISIT="Week 24", FL="Y")
        other = wanted.assign(change=wanted.change[::-1].to_numpy())
        excluded = other[:7].assign(USUBJID=other.USUBJID[:7] + "x", FL=None)
        return stacked(other.assign(PARAMCD="MMSE"), wanted, other.assign(AVISIT="Week 12"), excluded)

    files = long(TRIAL, "T"), long(REGISTRY, "E")
    keep = {"PARAMCD": "ADAS", "AVISIT": "week 24", "FL": "Y"}
    filters = {"filters": [{"column": column, "values": [value]} for column, value in keep.items()]}
    result = run(*files, trial=filters, external=[filters], patient_id="USUBJID")
    assert_clean(result)
    reasons = result.flow().query("cohort == 'trial'").groupby("reason").rows.sum().to_dict()
    assert reasons == {"Analysed": 150, "Filter on PARAMCD": 150, "Filter on AVISIT": 150, "Filter on FL": 7}

    assert '"USUBJID"' in warning(run(*files), "repeated_patients")
    assert '"PARAMCD"' in warning(run(*(each.drop(columns="USUBJID") for each in files)), "repeated_patients")
    assert '"PARAMCD"' in warning(run(*files, trial=filters), "unfiltered")


def test_a_filter_can_exclude():
    result = run(external=[{"filters": [{"column": "age", "values": [70, 71], "exclude": True}]}])
    assert_same(result, run(TRIAL, REGISTRY[~REGISTRY.age.isin([70, 71])]))


def test_rows_that_are_filtered_out_may_hold_anything():
    trial = stacked(TRIAL.assign(keep="Y"), TRIAL[:2].assign(keep="N", change="see note", age="<5"))
    assert_clean(run(trial, trial={"filters": [{"column": "keep", "values": ["Y"]}]}))


def test_filters_that_miss():
    def only(*values, **rest):
        return {"trial": {"filters": [{"column": "sex", "values": values, **rest}]}}

    assert_names(refusal(**only("Male")), '"sex"', '"Male"', '"F" and "M"')
    assert "leaves no row" in refusal(**only("F", "M", exclude=True))
    assert '"Mael"' in warning(run(**only("Mael", exclude=True)), "filter")


def test_one_file_holds_both_cohorts():
    result = run(JOINED.sample(frac=1, random_state=0), None, cohort=BY_ORIGIN)
    assert_clean(result)
    assert result.flow().rows.sum() == len(JOINED)
    assert_clean(run(JOINED, JOINED, cohort=BY_ORIGIN))


def test_the_arm_column_can_tell_the_cohorts_apart():
    joined = stacked(TRIAL, REGISTRY.assign(arm="External"))
    assert_clean(run(joined, None, cohort={"column": "arm", "trial": ["Active", "Placebo"], "external": ["External"]}))


def test_rows_of_neither_cohort_are_accounted_for():
    joined = stacked(JOINED, TRIAL[:3].assign(origin="Pilot"), TRIAL[:2].assign(origin=None))
    result = run(joined, None, cohort=BY_ORIGIN | {"external": ["Registry"]})
    assert_clean(result, "missing_cohort")
    assert result.flow().rows.sum() == len(joined)


def test_a_cohort_column_that_marks_no_external_patient():
    assert "no external patients" in refusal(JOINED, None, cohort={"column": "origin", "trial": ["RCT", "Registry"]})


def test_distinct_patients_pass():
    assert_clean(run(*NAMED, patient_id="id"))


def test_a_repeated_patient_is_refused():
    assert_names(refusal(changed(NAMED[0], [5], id=" t2"), NAMED[1], patient_id="id"), "repeats", "row 3", "row 6")


def test_a_patient_in_both_cohorts_is_refused():
    message = refusal(NAMED[0], changed(NAMED[1], [8], id="T0"), patient_id="id")
    assert_names(message, '"id" in "external"', 'also in "current"', "row 9")


def test_patients_who_cannot_be_checked_warn():
    assert '"external" has no column "id"' in warning(run(NAMED[0], patient_id="id"), "patient_id")
    assert "2 rows" in warning(run(changed(NAMED[0], [0, 1], id=None), NAMED[1], patient_id="id"), "patient_id")


def test_a_shared_usubjid_warns_without_being_chosen():
    files = (each.rename(columns={"id": "USUBJID"}) for each in (NAMED[0], changed(NAMED[1], [8], id="T0")))
    assert "shares 1 patient" in warning(run(*files), "repeated_patients")


def test_a_third_arm_is_left_out_of_every_model():
    result = run(stacked(TRIAL[:40].assign(arm="Low dose", age=30), TRIAL, TRIAL[:2].assign(arm=None)))
    assert_clean(result, "other_arms", "missing_arm")
    assert_names(warning(result, "other_arms"), "40 patients", '"Low dose"')
    assert flow(result, "trial") == {
        ("Analysed", "treated"): 100,
        ("Analysed", "control"): 50,
        ("In another arm", "other"): 40,
        ("Arm not given", "not given"): 2,
    }


def test_an_arm_label_that_the_trial_lacks():
    assert_names(refusal(treated="Drug"), '"arm"', '"Drug"', '"Active" and "Placebo"')


@pytest.mark.parametrize("arm", [None, np.nan, "", " ", "placebo"])
def test_the_external_arm_may_be_blank_or_the_control_label(arm):
    assert_clean(run(TRIAL, REGISTRY.assign(arm=arm)))


def test_treated_external_patients_are_left_out():
    result = run(TRIAL, stacked(REGISTRY[:30].assign(arm="Active", change=50), REGISTRY.assign(arm="Placebo")))
    assert_clean(result, "external_treated")
    assert_names(warning(result, "external_treated"), "30 patients", '"Active"')
    assert flow(result, "external") == {("Analysed", "control"): 400, ("Not a control", "treated"): 30}


def test_external_arms_without_the_control_label_must_be_named():
    external = stacked(REGISTRY.assign(arm="Usual care"), REGISTRY[:30].assign(arm="Drug X"))
    assert_names(refusal(TRIAL, external), '"Drug X" and "Usual care"', "Say which")
    assert_clean(run(TRIAL, external, external=[{"control": ["usual care"]}]), "external_treated")
    assert_clean(run(TRIAL, external, external=[{"levels": {"arm": {"Usual care": "Placebo"}}}]), "external_treated")


def test_one_external_arm_of_another_name_is_taken_as_control():
    assert_clean(run(TRIAL, REGISTRY.assign(arm="Usual care")), "external_arm")


def test_an_external_file_of_treated_patients_is_refused():
    assert "only treated patients" in refusal(TRIAL, REGISTRY.assign(arm="Active"))
    three_arms = stacked(TRIAL, TRIAL[:9].assign(arm="Low dose"))
    assert "Say which" in refusal(three_arms, REGISTRY.assign(arm="Low dose"))


def test_stray_text_in_a_number_is_reported_with_its_row(tmp_path):
    changed(REGISTRY, [6], baseline="<5").to_csv(tmp_path / "labs.csv", index=False)
    assert_names(refusal(TRIAL, tmp_path / "labs.csv"), '"baseline"', '"labs.csv"', 'row 8 ("<5")')
    assert_names(refusal(changed(TRIAL, [0], change="12 mg")), '"change"', 'row 1 ("12 mg")')
    assert_names(refusal(changed(TRIAL, [0], age=np.inf)), '"age"', "infinite")


def test_numeric_codes_can_be_declared_a_category():
    coded = [each.assign(stage=each.stage.map({"early": 3, "mid": 1, "late": 2})) for each in (TRIAL, REGISTRY)]
    assert_clean(run(*coded, categorical=["stage"]))
    assert 'no column "stgae"' in refusal(*coded, categorical=["stgae"])


def test_what_is_not_a_table_or_a_plan():
    assert "DataFrame" in refusal({"arm": [1]})
    assert '"external" has no' in refusal(TRIAL, REGISTRY[:0])
    with pytest.raises(InputError, match=r"Plan\.from_dict"):
        analyze(TRIAL, REGISTRY, plan().to_dict())


def test_a_table_read_otherwise_than_the_plan_says():
    message = refusal(read_table(DATA / "trial.csv"), trial={"read": {"separator": ";"}})
    assert_names(message, '"trial.csv"', "separator")


def test_truth_values_match_across_the_languages_of_a_spreadsheet():
    trial = TRIAL.assign(sex=TRIAL.sex == TRIAL.sex[0])
    registry = REGISTRY.assign(sex=REGISTRY.sex == TRIAL.sex[0])
    assert_same(
        run(trial, registry.assign(sex=registry.sex.map({True: "WAHR", False: "FALSCH"}))), run(trial, registry)
    )
