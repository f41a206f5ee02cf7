"""What each prior says and draws in its own way."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from pswbpp_core.plan import Inference, Method
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.section import Section


@dataclass(frozen=True)
class Choice:
    """A preset as users see it: its name, and a line on when it suits."""

    name: str
    suits: str


class PriorView(ABC):
    name: ClassVar[str]  # of the prior, for settings that are no preset's
    presets: ClassVar[dict[str, Choice]]
    dials: ClassVar[dict[str, str]]  # each dial's setting, in plain words
    references: ClassVar[tuple[str, ...]]
    size_key: ClassVar[str] = "ess"  # the size at which a weighted source enters the prior
    size_is_final: ClassVar[bool] = True  # whether the size borrowed allows for conflict with the trial
    size_note: ClassVar[str] = (
        "These are amounts of information, not lists of patients: each patient contributes by their weight."
    )
    # For each outcome type, the priors of its model's parameters.
    model_priors: ClassVar[dict[str, str]] = {
        "continuous": "Before any borrowing, the priors on the coefficients and the log variance were flat.",
        "binary": "Before any borrowing, each arm's rate had a Beta(½, ½) prior.",
        "survival": "The priors were 1/λ on each hazard and Normal(0, 10²) on the marginal log hazard ratio.",
    }

    def __init__(self, view: Presenter) -> None:
        self.view, self.result, self.fit, self.method = view, view.result, view.fit, view.plan.method

    @classmethod
    @abstractmethod
    def rule_words(cls, method: Method, outcome_type: str) -> str:
        """The methods text for the prior. A design has it too, so it needs no result."""

    @classmethod
    def departures(cls, settings: Inference, sources: int) -> str:
        """How these settings differ from the method as its authors give it."""
        return "This is the software's own version of the method. Its manual says where that differs from the original."

    @abstractmethod
    def sections(self) -> list[Section]:
        """Why the prior lends what it does."""

    @property
    def lent_unit(self) -> str:
        """What the size borrowed counts."""
        return "patients"

    @property
    def after_weighting(self) -> str:
        """The label of the chain's middle step."""
        if not self.fit.weightings:
            return "Counted as"
        return "After weighting and dropouts" if self.view.plan.visits else "After weighting"

    def why_nothing(self) -> str:
        """The end of the sentence that says that nothing is borrowed."""
        return ""

    def chain_sentence(self) -> str:
        sources = self.result.sources
        patients, weighted = sum(each.n for each in sources), sum(each.ess for each in sources)
        step = self.after_weighting.lower() if self.fit.weightings else "in a trial of this size"
        start = f"The {patients:,} external patients count as {numbers.fixed(weighted, 1)} {step}"
        if self.fit.borrowed == 0:
            return f"{start}, and none is borrowed for the {self.view.compared}{self.why_nothing()}."
        return (
            f"{start}, and the equivalent of {numbers.fixed(self.fit.borrowed, 1)} is borrowed, beside the trial's "
            f"{self.result.n_control:,} controls."
        )


def limit_words(method: Method) -> list[str]:
    if method.max_borrowed is None:
        return []
    return [f"Powers were scaled down to borrow at most {numbers.plain(method.max_borrowed)} patients in all."]
