"""A prior that is added as docs/development.md says works everywhere. It is the same as a fixed a1 of 0.25."""

from typing import ClassVar

import numpy as np
import pytest

from pswbpp_core import Design, borrowing, compare_methods, report, simulate
from pswbpp_core.borrowing.base import Powers
from pswbpp_core.borrowing.power import PowerPrior
from pswbpp_core.plan import method
from pswbpp_core.present import priors
from pswbpp_core.present.priors.base import Choice, PriorView
from tests import examples

FIXED = {"a1": 0.25, "a2": 0}


class Quarter(PowerPrior):
    def wanted(self, evidence):
        return [Powers(a1=np.array(0.25), a2=np.array(0.0)) for _ in evidence.externals]


class QuarterView(PriorView):
    name = "Quarter"
    presets: ClassVar = {"quarter": Choice(name, "For those who cannot decide.")}
    dials: ClassVar = {"max_borrowed": "the most patients borrowed"}
    references = ()

    @classmethod
    def rule_words(cls, method, outcome_type):
        return "A quarter of each source was borrowed."

    def sections(self):
        return []


@pytest.fixture(autouse=True)
def listed(monkeypatch):
    traits = method.PriorTraits(frozenset({"weights", "max_borrowed"}), (method.MAX_BORROWED,))
    monkeypatch.setitem(method.PRIORS, "quarter", traits)
    monkeypatch.setitem(method.PRESETS, "quarter", {"prior": "quarter"})
    monkeypatch.setitem(borrowing._PRIORS, "quarter", Quarter)
    monkeypatch.setitem(priors.VIEWS, "quarter", QuarterView)
    monkeypatch.setitem(priors.METHODS, "quarter", QuarterView.presets["quarter"])


def test_in_an_analysis_its_comparison_and_its_report():
    result = examples.result("scenario1", method="quarter")
    assert result.effect == examples.result("scenario1", method=FIXED).effect
    assert list(compare_methods(result).query("planned").analysis) == ["quarter"]
    assert "A quarter of each source was borrowed." in report(result)


def test_in_a_design_and_its_report():
    design = Design(n_treated=30, n_control=30, n_external=100, effects=[0.5], drifts=[0], trials=300)
    quarter, fixed = (simulate(design.replace(method=each, borrowing=["plan"])) for each in ("quarter", FIXED))
    assert [cell["success_rate"] for cell in quarter.to_dict()["cells"]] == [
        cell["success_rate"] for cell in fixed.to_dict()["cells"]
    ]
    assert "A quarter of each source was borrowed." in report(quarter)
