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
