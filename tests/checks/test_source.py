"""Two slips that no single run would show, looked for in the source itself."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCES = [path for folder in ("pages", "pswbpp_core") for path in (ROOT / folder).rglob("*.py")]


@pytest.mark.parametrize(
    "words",
    [
        pytest.param("catch_warnings", id="changes the filters of every user's thread"),
        pytest.param("Probability of success", id="means assurance to a trial statistician"),
    ],
)
def test_no_file_has(words):
    assert SOURCES
    assert not [path.name for path in SOURCES if words in path.read_text(encoding="utf-8")]
