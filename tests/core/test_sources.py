"""Several external sources. Expected values are those of each source alone, or of a twin with separate files."""

import pandas as pd
import pytest

from tests.core.helpers import (
    EARLIER,
    OUTCOMES,
    REGISTRY,
    TRIAL,
    assert_names,
    assert_nothing_borrowed,
    assert_same,
    changed,
    flow,
    interval,
    refusal,
    run,
    warning,
)

BOTH = [REGISTRY, EARLIER]
STACKED = pd.concat([REGISTRY.assign(study="A"), EARLIER.assign(study="B")], ignore_index=True)
SPLIT = [{"split_by": "study"}]


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_each_source_has_the_weights_and_powers_that_it_has_alone(outcome):
    result = run(TRIAL, BOTH, **outcome)
    for source, frame in zip(result.sources, BOTH, strict=True):
        (alone,) = run(TRIAL, frame, **outcome).sources
        assert (source.n, source.ess, source.a1, source.a2) == pytest.approx((alone.n, alone.ess, alone.a1, alone.a2))
    assert interval(run(TRIAL, BOTH[::-1], **outcome)) == pytest.approx(interval(result))


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_a_conflicting_source_is_switched_off_and_an_agreeing_one_kept(outcome):
    conflicting = EARLIER.assign(change=5 * EARLIER.change + 40, response=1, months=EARLIER.months / 10)
    result = run(TRIAL, [REGISTRY, conflicting], **outcome)
    assert [source.a1 > 0 for source in result.sources] == [True, False]
    assert interval(result) == pytest.approx(interval(run(**outcome)))


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_max_borrowed_limits_the_total_by_one_factor(outcome):
    free, limited = run(TRIAL, BOTH, **outcome), run(TRIAL, BOTH, method={"max_borrowed": 12}, **outcome)
    factor = 12 / sum(source.borrowed for source in free.sources)
    assert [source.a1 for source in limited.sources] == pytest.approx([factor * each.a1 for each in free.sources])
    assert_same(run(TRIAL, BOTH, method={"max_borrowed": 1000}, **outcome), free)
    assert_nothing_borrowed(run(TRIAL, BOTH, method={"max_borrowed": 0}, **outcome))


def test_max_borrowed_limits_fixed_powers_and_the_variance():
    sources = run(TRIAL, BOTH, method={"a1": 1, "a2": 0.5, "max_borrowed": 12}).sources
    assert sum(each.borrowed for each in sources) == pytest.approx(12)
    assert sum(each.borrowed_variance for each in sources) == pytest.approx(12)


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_one_file_split_by_study(outcome):
    result = run(TRIAL, STACKED.sample(frac=1, random_state=1), external=SPLIT, **outcome)
    assert_same(result, run(TRIAL, BOTH, **outcome))
    assert [source.name for source in result.sources] == ["A", "B"]


def test_a_patient_with_no_study_is_set_aside():
    result = run(TRIAL, changed(STACKED, [0, 1], study=None), external=SPLIT)
    assert_same(result, run(TRIAL, [REGISTRY[2:], EARLIER]))
    assert flow(result, "external") == {("Analysed", "control"): 488, ("Missing study", "control"): 2}


def test_a_study_that_loses_every_patient_is_named():
    result = run(TRIAL, changed(STACKED, STACKED.study == "B", age=None), external=SPLIT)
    assert_same(result, run())
    assert '"B"' in warning(result, "empty_source")


def test_an_identifier_cannot_split_a_file():
    assert_names(refusal(TRIAL, STACKED.assign(study=range(490)), external=SPLIT), '"study"', "at most 50 sources")


def test_each_file_has_its_own_mapping():
    files = [REGISTRY.rename(columns={"age": "years"}), EARLIER.assign(sex=EARLIER.sex.map({"F": 2, "M": 1}))]
    mappings = [{"columns": {"years": "age"}}, {"levels": {"sex": {1: "M", 2: "F"}}}]
    assert_same(run(TRIAL, files, external=mappings), run(TRIAL, BOTH))


@pytest.mark.parametrize("missing", ["complete_cases", "impute"])
def test_an_odd_source_leaves_the_others_alone(missing):
    odd = changed(changed(EARLIER, [0, 1, 2], stage="aberrant"), [3, 4], age=None)
    result, twin = run(TRIAL, [REGISTRY, odd], missing=missing), run()
    assert (result.sources[0].ess, result.sources[0].a1) == pytest.approx((twin.sources[0].ess, twin.sources[0].a1))
    assert result.balance().query("source == 'external 1'").covariate.tolist() == twin.balance().covariate.tolist()


def test_files_of_one_name_stay_apart(tmp_path):
    paths = [tmp_path / folder / "controls.csv" for folder in "ab"]
    for path, frame in zip(paths, BOTH, strict=True):
        path.parent.mkdir()
        frame.to_csv(path, index=False)
    result = run(TRIAL, paths)
    assert_same(result, run(TRIAL, BOTH))
    assert [source.name for source in result.sources] == ["controls", "controls (2)"]


def test_the_same_source_twice_warns():
    assert "counted twice" in warning(run(TRIAL, [REGISTRY, REGISTRY]), "repeated_patients")


def test_the_plan_and_the_files_must_match_in_number():
    assert "2 external files" in refusal(external=[{}, {}])
    assert "no external file" in refusal(TRIAL, [])
