"""The cases of tests/data/priors.json, whose values come from a separate implementation by dense quadrature.

The summaries of "spondylitis" and "crohn" are the published figures of Baeten et al. 2013 and Hueber et al. 2012, as
RBesT lists them. The trials beside them are synthetic.
"""

import json

import pytest

from pswbpp_core import Plan, analyze
from tests.core.helpers import DATA

CASES = json.loads((DATA / "priors.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_reference_case(case):
    plan = Plan.from_dict(case["plan"])
    result = analyze(DATA / case["current"], [DATA / name for name in case["external"]] or None, plan)
    found, expected = json.loads(json.dumps(result.to_dict(), allow_nan=False)), case["expected"]

    assert Plan.from_dict(json.loads(json.dumps(plan.to_dict()))) == plan
    assert (found["n_treated"], found["n_control"]) == (expected["n_treated"], expected["n_control"])
    width = expected["effect"]["upper"] - expected["effect"]["lower"]
    assert found["effect"] == pytest.approx(expected["effect"], abs=0.001 * width)
    assert found["probability"] == pytest.approx(expected["probability"], abs=0.0005)
    for source, wanted in zip(found["sources"], expected["sources"], strict=True):
        for key, value in wanted.items():
            assert source[key] == pytest.approx(value, abs=0.0005 if key in ("a1", "a2") else 0.01), key
    assert found.keys() & {"prior", "strata"} == expected.keys() & {"prior", "strata"}
    if prior := expected.get("prior"):
        for key in ("estimate", "lower", "upper"):
            assert found["prior"][key] == pytest.approx(prior[key], abs=0.005 * (prior["upper"] - prior["lower"]))
        assert found["prior"]["ess"] == pytest.approx(prior["ess"], rel=0.02)
        assert found["prior"]["informative_weight"] == pytest.approx(prior["informative_weight"], abs=0.002)
        assert {source[key] for source in found["sources"] for key in ("a1", "a2", "borrowed")} == {None}
    if strata := expected.get("strata"):
        lent = [each["borrowed"] for each in found["strata"]]
        assert lent == pytest.approx([each["borrowed"] for each in strata], abs=0.01)
        assert (found["sources"][0]["a1"], found["sources"][0]["a2"]) == (None, None)
