"""The command's output where the encoding lacks our signs, as when it is redirected on Windows."""

import click
import pytest
from click.testing import CliRunner

from pswbpp_core import __version__
from pswbpp_core.cli import main


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "−2.02 ≥ α ± 3 × Zürich Łódź"),
        ("cp1252", "-2.02 >= alpha ± 3 × Zürich \\u0141ódz"),
        ("cp932", "−2.02 >= α ± 3 × Zurich \\u0141odz"),
    ],
)
def test_signs_are_spelled_plainly_and_none_becomes_a_question_mark(encoding, expected, monkeypatch):
    say = click.Command("say", callback=lambda: click.echo("−2.02 ≥ α ± 3 × Zürich Łódź"))
    monkeypatch.setitem(main.commands, "say", say)
    printed = CliRunner(charset=encoding).invoke(main, ["say"]).stdout_bytes
    assert printed.rstrip() == expected.encode(encoding)


def test_the_version():
    assert __version__ in CliRunner().invoke(main, ["--version"]).stdout
