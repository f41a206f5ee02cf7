"""The report of one analysis: the answer, the analysis, its diagnostics, and how to repeat it."""

import shlex
from collections.abc import Sequence

from pswbpp_core.present import balance, borrowing, comparison, fragility, tipping, verdict, visits
from pswbpp_core.present.methods import methods_paragraphs, references
from pswbpp_core.present.outcomes import presenter
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.report.document import (
    Chapter,
    Document,
    checksums,
    file_arguments,
    settings_code,
    versions_sentence,
)
from pswbpp_core.present.report.estimand import estimand_section
from pswbpp_core.present.report.first_page import first_page
from pswbpp_core.present.section import Block, Code, Section
from pswbpp_core.present.steps import preparation_section
from pswbpp_core.present.study import baseline_section, flow_section
from pswbpp_core.present.warnings import warning_sections
from pswbpp_core.result import Result

UNTITLED = "Trial analysis with external controls"


def analysis_document(result: Result, design: Sequence[Section] = ()) -> Document:
    """`design` gives the operating characteristics of this trial's design, if it was simulated."""
    view, plan = presenter(result), result.plan
    warnings = warning_sections(result.warnings, plan) if result.warnings else []
    # Every sensitivity analysis is about the verdict, so they wait with it for the serious warnings to be answered.
    tipping_points = [] if view.standing else _tipping_points(view)
    chapters = [
        Chapter("Warnings", warnings if view.standing else []),
        Chapter("Estimand", [estimand_section(view)]),
        Chapter("Patients", _patients(view)),
        Chapter("Result", _result(view)),
        Chapter("What was borrowed", borrowing.prior_sections(view)),
        Chapter("Sensitivity analyses", [] if view.standing else [*tipping_points, *_other_analyses(view)]),
        Chapter("Diagnostics", _diagnostics(view)),
        Chapter("Warnings", [] if view.standing else warnings),
        Chapter("Operating characteristics", design),
        Chapter("Methods", [Section("", "", methods_paragraphs(view))]),
        Chapter("References", [Section("", "", references(plan))]),
        Chapter("Repeating this analysis", _repeating(result)),
    ]
    summary = first_page(view, [section.lead for section in tipping_points])
    return Document(plan.title.strip() or UNTITLED, summary, chapters, plan.author)


def _patients(view: Presenter) -> list[Section]:
    study, plan = view.fit.study, view.plan
    return [
        Section("Why the external data are relevant", "", plan.rationale.splitlines()),
        preparation_section(study, plan),
        flow_section(study),
        *([baseline_section(study, plan)] if plan.all_covariates else []),
    ]


def _result(view: Presenter) -> list[Section]:
    answer = verdict.verdict_sentence(view) if view.standing else verdict.answer_paragraph(view)
    return [
        Section("", verdict.effect_sentence(view), [answer, verdict.effect_table(view)]),
        *visits.completers_sections(view),
        *view.outcome_sections(),
        *visits.visit_sections(view),
    ]


def _tipping_points(view: Presenter) -> list[Section]:
    return [tipping.borrowing_section(view), tipping.bias_section(view), *visits.dropout_tipping_sections(view)]


def _other_analyses(view: Presenter) -> list[Section]:
    choices = fragility.choices_section(view)
    return [
        verdict.degrees_section(view),
        *([borrowing.leave_out_section(view)] if len(view.result.sources) > 1 else []),
        comparison.methods_section(view),
        *([choices] if choices.blocks else []),
    ]


def _diagnostics(view: Presenter) -> list[Section]:
    sections = []
    for weighting in view.fit.weightings:
        sections += [*balance.balance_sections(weighting, view.names), balance.weights_section(weighting, named=True)]
    sections += [fragility.conflict_section(view), *view.check_sections(patients=False)]
    if view.fit.weightings and not view.standing:
        sections.append(fragility.influence_section(view, patients=False))
    return sections


def repeat_command(result: Result) -> str:
    study = result._fit.study
    joins = [word for name in file_arguments(study.joined) for word in ("--join", name)]
    options = ["--plan", "plan.json", *joins, "--report", "report.html"]
    return shlex.join(["pswbpp", "analyze", *file_arguments(study.files), *options])


def _repeating(result: Result) -> list[Section]:
    study = result._fit.study
    steps: list[Block] = [
        "Check that you have the same files, by their SHA-256 checksums:",
        checksums([*study.files, *study.joined]),
        "Save the plan below as plan.json beside them, and run:",
        Code(repeat_command(result)),
        versions_sentence(),
    ]
    return [Section("Files and command", "", steps), Section("The plan", "", [settings_code(result.plan.to_dict())])]
