"""The answers that belong to one trial, and how each is shown beside the others."""

from dataclasses import dataclass
from typing import Self

from pswbpp_core.design.answers import Answer
from pswbpp_core.design.cells import Simulation
from pswbpp_core.design.profile import DriftProfile
from pswbpp_core.design.sizing import SampleSize
from pswbpp_core.design.spec import Design
from pswbpp_core.design.tradeoff import Tradeoff
from pswbpp_core.errors import Notice
from pswbpp_core.present.design import cells, headline, tradeoff
from pswbpp_core.present.design.curves import Curves
from pswbpp_core.present.design.headline import Headline
from pswbpp_core.present.design.outline import answer_sections
from pswbpp_core.present.section import Section

Main = Headline | DriftProfile  # an answer that gives a trial's power and type I error at each drift


def curves_of(answer: Main) -> dict[str, Curves]:
    """By rule, for the trial of `answer.design`."""
    if isinstance(answer, DriftProfile):
        return {"plan": (answer.drifts, answer.borrowing), "none": (answer.drifts, answer.no_borrowing)}
    trials = {"plan": headline.borrowing_trial(answer)}
    if not isinstance(answer, SampleSize):  # whose trial alone has another size
        trials["none"] = answer.no_borrowing
    return {rule: (trial.drifts, trial.rates) for rule, trial in trials.items()}


@dataclass(frozen=True)
class DesignRun:
    """The answer that leads, and further ones about the trial of `main.design`."""

    main: Answer
    further: tuple[Answer, ...] = ()

    @classmethod
    def of(cls, *answers: Answer | None) -> Self:
        """From those that are not None, with the main one first."""
        main, *further = (each for each in answers if each is not None)
        return cls(main, tuple(further))

    @property
    def design(self) -> Design:
        return self.main.design

    @property
    def answers(self) -> tuple[Answer, ...]:
        return self.main, *self.further

    @property
    def warnings(self) -> list[Notice]:
        """Each once, without those that the headline says in its own words."""
        notices = (notice for answer in self.answers for notice in answer.warnings)
        return list(dict.fromkeys(notice for notice in notices if notice.code not in headline.WORDED))

    def section(self, answer: Answer) -> Section:
        """A further answer repeats no rate of the main one with other noise."""
        main = self.main
        if isinstance(answer, Tradeoff) and isinstance(main, Headline):
            return tradeoff.tradeoff_section(answer, main)
        if isinstance(answer, Simulation) and isinstance(main, Main):
            return cells.accuracy_section(answer, main.effect, curves_of(main))
        return next(iter(answer_sections(answer).values()))
