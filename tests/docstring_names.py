"""A pytest plugin: the `result` that the docstrings' examples start from, as docs/python.md says."""

import pytest


@pytest.fixture(scope="session", autouse=True)
def _docstring_names(doctest_namespace):
    from tests import examples

    doctest_namespace["result"] = examples.result("alzheimers")
