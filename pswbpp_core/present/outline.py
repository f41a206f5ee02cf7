"""A result or a design answer in brief, for a terminal and a notebook."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd
import plotly.graph_objects as go

from pswbpp_core.design.answers import Answer
from pswbpp_core.errors import InputError, Notice, count, listing, quote
from pswbpp_core.plan import Plan
from pswbpp_core.present import balance, borrowing, comparison, fragility, tipping, verdict, visits
from pswbpp_core.present.design.outline import answer_sections, answer_table
from pswbpp_core.present.outcomes import presenter
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.report.templating import templates
from pswbpp_core.present.section import Section
from pswbpp_core.present.warnings import Sorted, check_first_headline
from pswbpp_core.result import Result

Topics = Mapping[str, Callable[[], Sequence[Section]]]  # each is worked out only when it is asked for
_WIDTH = 100


@dataclass(frozen=True)
class Outline:
    """The first of the `topics` is the main one. `described` are those whose lead `describe` gives."""

    answer: str
    frame: pd.DataFrame
    notes: Sequence[str]
    topics: Topics
    described: Sequence[str]

    def text(self) -> str:
        answer, *notes = (textwrap.fill(each, _WIDTH, break_on_hyphens=False) for each in (self.answer, *self.notes))
        return "\n\n".join([answer, self.frame.to_string(index=False), *notes])

    def html(self) -> str:
        return templates.get_template("outline.html").render(outline=self)

    def table(self) -> pd.DataFrame:
        return self.frame

    def sentences(self) -> dict[str, str]:
        return {topic: self.topics[topic]()[0].lead for topic in self.described}

    def plot(self, topic: str | None) -> go.Figure:
        for name in self.topics if topic is None else [topic]:
            if name in self.topics and (found := self._figures(name)):
                return found[0]
        offered = listing(self.figures(), most=len(self.topics))
        raise InputError(f"There is no figure for {quote(topic)}. The topics with one are {offered}.")

    def figures(self) -> dict[str, list[go.Figure]]:
        return {topic: found for topic in self.topics if (found := self._figures(topic))}

    def _figures(self, topic: str) -> list[go.Figure]:
        return [chart for section in self.topics[topic]() for chart in section.figures]


def _warnings_note(warnings: Sequence[Notice], plan: Plan | None = None) -> list[str]:
    """One line on the cautions, so that a printed answer stays short and hides none."""
    cautions = Sorted.of(warnings, plan).cautions
    if not cautions:
        return []
    codes = listing(dict.fromkeys(notice.code for notice in cautions), quoted=False)
    return [f"Read the {count(len(cautions), 'caution')} in .warnings ({codes})."]


_Topic = Callable[[Presenter], Sequence[Section]]


def _about_verdict(make: Callable[[Presenter], Section]) -> _Topic:
    """A topic that would give the verdict away, so it waits for the serious warnings to be answered."""
    return lambda view: [Section("", check_first_headline(view.standing)) if view.standing else make(view)]


_RESULT_TOPICS: dict[str, _Topic] = {
    "effect": lambda view: [Section("", verdict.effect_sentence(view), [verdict.posterior_plot(view)])],
    "verdict": lambda view: [Section("", verdict.answer_paragraph(view))],
    "outcomes": lambda view: view.outcome_sections(),
    "borrowed": borrowing.prior_sections,
    "balance": lambda view: [
        part for each in view.fit.weightings for part in balance.balance_sections(each, view.names)
    ],
    "weights": lambda view: [balance.weights_section(each) for each in view.fit.weightings],
    "tipping_borrowing": _about_verdict(tipping.borrowing_section),
    "tipping_bias": _about_verdict(tipping.bias_section),
    "methods": _about_verdict(comparison.methods_section),
    "choices": _about_verdict(fragility.choices_section),
    "conflict": lambda view: [fragility.conflict_section(view)],
    "model": lambda view: view.check_sections(patients=True),
    "influence": _about_verdict(partial(fragility.influence_section, patients=False)),
}
_DESCRIBED = ("verdict", "effect", "borrowed", "tipping_borrowing", "tipping_bias", "choices", "conflict", "influence")
_VISIT_TOPICS: dict[str, _Topic] = {
    "completers": visits.completers_sections,
    "visits": visits.visit_sections,
    "tipping_dropouts": _about_verdict(lambda view: visits.dropout_tipping_sections(view)[0]),
}


def result_outline(result: Result) -> Outline:
    view = presenter(result)
    notes = [borrowing.chain_sentence(view), *_warnings_note(result.warnings, result.plan)]
    more = _VISIT_TOPICS if result.plan.visits else {}
    topics = {name: partial(make, view) for name, make in (_RESULT_TOPICS | more).items()}
    table = verdict.effect_table(view).shown
    return Outline(verdict.answer_paragraph(view), table, notes, topics, [*_DESCRIBED, *more])


def answer_outline(answer: Answer) -> Outline:
    sections = answer_sections(answer)
    topics: Topics = {name: partial(list, [section]) for name, section in sections.items()}
    main = next(iter(sections.values()))
    plan = answer.design.plan
    standing = Sorted.of(answer.warnings, plan).standing
    lead = check_first_headline(standing) if standing else main.lead
    return Outline(lead, answer_table(answer), _warnings_note(answer.warnings, plan), topics, list(sections))
