"""The synthetic examples are what their script writes, and show what they are meant to."""

from sample_data.generate import files
from tests import examples


def test_the_files_are_those_of_the_seeded_script():
    written = dict(files())
    assert {path.name: path.read_text(encoding="utf-8") for path in examples.SAMPLES.glob("synthetic_*")} == written


def test_no_example_raises_a_warning_and_only_conflicting_sources_are_switched_off():
    results = {name: examples.result(name) for name in examples.NAMES}
    assert not [notice for result in results.values() for notice in result.warnings]
    off = [source.name for result in results.values() for source in result.sources if source.a1 == 0]
    assert off == ["Clinic registry", "Clinic registry"]


def test_the_examples_of_other_sources_raise_notes_at_most():
    for name in set(examples.EVERY) - set(examples.NAMES):
        assert {notice.severity for notice in examples.result(name).warnings} <= {"note"}


def test_every_example_has_a_title_and_names_for_its_sources_and_outcome():
    for plan in map(examples.plan, examples.EVERY):
        assert "synthetic" in plan.title
        assert plan.outcome in plan.labels
        assert all(source.name for source in plan.external or plan.summaries)
