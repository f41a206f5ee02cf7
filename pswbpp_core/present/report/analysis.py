"""The report of one analysis."""

import shlex
from collections.abc import Sequence

from pswbpp_core.errors import Notice, count
from pswbpp_core.present import balance, borrowing, fragility, verdict
from pswbpp_core.present.methods import CITATION, methods_paragraph
from pswbpp_core.present.outcomes import presenter
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.report.document import (
    Chapter,
    Document,
    Summary,
    file_arguments,
    files_table,
    versions_sentence,
)
from pswbpp_core.present.report.formats import as_html
from pswbpp_core.present.section import Block, Code, Section
from pswbpp_core.present.study import baseline_section, flow_section
from pswbpp_core.result import Result
from pswbpp_core.settings import dump_json


def analysis_report(result: Result, design: Section | None = None) -> str:
    return as_html(analysis_document(result, [design] if design else []))


def analysis_document(result: Result, design: Sequence[Section] = ()) -> Document:
    view, fit, plan = presenter(result), result._fit, result.plan
    tipping = [fragility.borrowing_section(view), fragility.bias_section(view), fragility.choices_section(view)]
    checks = [
        fragility.conflict_section(view),
        *view.check_sections(patients=False),
        fragility.influence_section(view, patients=False),
    ]
    relevance = [line for line in plan.rationale.splitlines() if line.strip()] or ["The statistician gave no text."]
    weights = [
        part for each in fit.weightings for part in (balance.balance_section(each), balance.weights_section(each))
    ]
    effect = Section(
        "Effect", verdict.effect_sentence(view), [verdict.verdict_sentence(view), verdict.alone_sentence(view)]
    )
    chapters = [
        Chapter(
            "Data sources",
            [
                Section("Files", "", [files_table(fit.study.files)]),
                Section("Why the external data are relevant", "", relevance),
                flow_section(fit.study),
            ],
        ),
        Chapter("Baseline and balance", [baseline_section(fit.study, plan), *weights]),
        Chapter("The prior and how much was borrowed", borrowing.prior_sections(view)),
        Chapter("Result", [effect, verdict.degrees_section(view), *view.outcome_sections()]),
        Chapter(
            "Sensitivity",
            [*tipping, *([borrowing.leave_out_section(view)] if len(result.sources) > 1 else []), *checks],
        ),
        Chapter("Warnings", [Section("", "" if result.warnings else "The analysis raised none.", result.warnings)]),
        Chapter("Operating characteristics", design),
        Chapter("Methods", [Section("", "", [methods_paragraph(view), f"Reference: {CITATION}"])]),
        Chapter("Repeating this analysis", [_repeating(result)]),
    ]
    return Document("Trial analysis with external controls", _summary(view, tipping), chapters)


def _summary(view: Presenter, tipping: Sequence[Section]) -> Summary:
    result, fragile = view.result, verdict.depends_on_borrowing(view)
    alone = verdict.alone_sentence(view)
    unbalanced = [each for each in view.fit.weightings if not balance.is_balanced(each)]
    blocks: list[Block] = [
        Notice("depends", alone) if fragile else alone,
        verdict.posterior_plot(view),
        f"{flow_section(view.fit.study).lead} {borrowing.chain_sentence(view)}",
        " ".join(map(balance.balance_sentence, (unbalanced or view.fit.weightings)[:3])),
        f"{tipping[0].lead} {tipping[1].lead}",
        verdict.RISK,
    ]
    if result.warnings:
        blocks.append(
            Notice("warnings", f"The analysis raised {count(len(result.warnings), 'warning')}, listed under Warnings.")
        )
    tone = "good" if result.success else "plain"
    return Summary(verdict.verdict_sentence(view), tone, verdict.headline_figures(view), Section("", "", blocks))


def repeat_command(result: Result) -> str:
    paths = file_arguments(result._fit.study.files)
    return shlex.join(["pswbpp", "analyze", *paths, "--plan", "plan.json", "--report", "report.html"])


def _repeating(result: Result) -> Section:
    return Section(
        "",
        "Save the plan below as plan.json beside the input files, check their SHA-256 against Data sources, and run:",
        [
            Code(repeat_command(result)),
            versions_sentence(),
            Code(dump_json(result.plan.to_dict())),
        ],
    )
