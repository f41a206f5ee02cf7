"""Words and views for test then pool."""

from typing import ClassVar

from pswbpp_core.borrowing.indices import mean_indices
from pswbpp_core.plan import Method
from pswbpp_core.present import numbers
from pswbpp_core.present.priors.base import Choice, PriorView, limit_words
from pswbpp_core.present.priors.power import MEAN_INDEX, index_plot, level_section, why_sections, why_title
from pswbpp_core.present.section import Section


class PoolingView(PriorView):
    name = "Test then pool"
    presets: ClassVar = {
        "test_then_pool": Choice(
            name, "All or nothing, and easy to explain. A bias too small for the test to notice is borrowed in full."
        )
    }
    dials: ClassVar = {"pool_level": "the level of the test for pooling"}
    references = (
        "Viele K, et al. Use of historical control data for assessing treatment effects in clinical trials. "
        "Pharmaceutical Statistics 2014; 13: 41–54.",
    )

    @classmethod
    def rule_words(cls, method: Method, outcome_type: str) -> str:
        rule = (
            "External controls were borrowed by test then pool (Viele et al. 2014). A weighted source was pooled with "
            f"the trial's controls if a two-sided p-value was above {numbers.plain(method.pool_level)}, and was "
            f"otherwise left out. That p-value is twice {MEAN_INDEX[outcome_type]}."
        )
        variance = ["The variance was not borrowed."] if outcome_type == "continuous" else []
        return " ".join([rule, *variance, *limit_words(method)])

    def sections(self) -> list[Section]:
        return [*why_sections(self.view, self._test_section, "P-value", 2), level_section(self.view)]

    def _test_section(self, position: int) -> Section:
        name, title = self.fit.names[position], why_title(self.view, position)
        if not self.fit.externals[position].size.usable:
            return Section(title, f"{name} has too few patients who resemble the trial's, so it lends nothing.")
        index = float(mean_indices(self.fit.model, self.fit.evidence)[position])
        test = f"{numbers.p_equals(2 * index)}, against a level of {numbers.plain(self.method.pool_level)}"
        if 2 * index > self.method.pool_level:
            lead = f"The test finds no clear difference in the {self.view.compared} ({test}), so {name} is pooled."
        else:
            lead = f"The test finds a difference in the {self.view.compared} ({test}), so {name} is left out."
        return Section(title, lead, [index_plot(self.view, position, index), "The p-value is twice the shaded tail."])
