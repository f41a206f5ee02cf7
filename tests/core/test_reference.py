"""The cases of tests/data/cases.json, whose values come from a separate implementation on statsmodels and quadrature.

The case "published_script" also agrees with the R script of the paper's authors.
"""

import json

import pytest

from pswbpp_core import Plan, analyze, read_table
from tests.core.helpers import DATA

CASES = json.loads((DATA / "cases.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_reference_case(case):
    externals = [read_table(DATA / name) for name in case["external"]]
    result = analyze(read_table(DATA / case["current"]), externals, Plan.from_dict(case["plan"]))
    found, expected = json.loads(json.dumps(result.to_dict(), allow_nan=False)), case["expected"]

    assert (found["n_treated"], found["n_control"]) == (expected["n_treated"], expected["n_control"])
    width = expected["effect"]["upper"] - expected["effect"]["lower"]
    assert found["effect"] == pytest.approx(expected["effect"], abs=0.001 * width)
    assert found["probability"] == pytest.approx(expected["probability"], abs=0.0005)
    assert found["success"] is (expected["probability"] > 0.975)
    for source, wanted in zip(found["sources"], expected["sources"], strict=True):
        assert source["n"] == wanted["n"]
        assert source["ess"] == pytest.approx(wanted["ess"], abs=0.01)
        assert (source["a1"], source["a2"]) == pytest.approx((wanted["a1"], wanted.get("a2")), abs=0.0005)
        assert source["borrowed"] == pytest.approx(source["a1"] * source["ess"])
