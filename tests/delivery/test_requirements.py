"""The pinned files against pyproject.toml, and against what the installed packages say they need."""

import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
DECLARED = {
    "requirements.txt": PROJECT["dependencies"],
    "requirements-dev.txt": PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"],
}
each_file = pytest.mark.parametrize("file", DECLARED)


def lines(file):
    return (ROOT / file).read_text(encoding="utf-8").splitlines()


def applies(requirement, extras=()):
    return not requirement.marker or any(requirement.marker.evaluate({"extra": extra}) for extra in ("", *extras))


def pins(file):
    """Each package's version on this platform."""
    here = filter(applies, map(Requirement, lines(file)))
    return {canonicalize_name(pin.name): next(iter(pin.specifier)).version for pin in here}


def needed(declared):
    """The declared requirements and, in turn, all of theirs."""
    found, waiting = set(), list(filter(applies, map(Requirement, declared)))
    while waiting:
        if (requirement := waiting.pop()) not in found:
            found.add(requirement)
            theirs = map(Requirement, metadata.requires(requirement.name) or ())
            waiting += [each for each in theirs if applies(each, requirement.extras)]
    return found


@each_file
def test_every_line_is_an_exact_version_with_no_address(file):
    assert lines(file)
    for pin in map(Requirement, lines(file)):  # an option, such as an index, does not parse
        assert pin.url is None
        assert [(each.operator, "*" in each.version) for each in pin.specifier] == [("==", False)], pin


@each_file
def test_pins_meet_pyproject(file):
    pinned = pins(file)
    for requirement in map(Requirement, DECLARED[file]):
        version = pinned.get(canonicalize_name(requirement.name))
        assert version is not None, f"{requirement} is not in {file}. Run: make pins"
        assert version in requirement.specifier, f"{file} does not meet {requirement}. Run: make pins"


def test_the_app_pins_all_that_it_needs_and_nothing_else():
    names = {canonicalize_name(each.name) for each in needed(DECLARED["requirements.txt"])}
    assert set(pins("requirements.txt")) == names, "Run: make pins"


def test_tests_run_on_the_versions_that_users_get():
    assert set(lines("requirements.txt")) <= set(lines("requirements-dev.txt"))
    pinned = pins("requirements.txt")
    assert {name: metadata.version(name) for name in pinned} == pinned
