"""A result in words and as a report, for scripts. Plotly is slow to import, so it waits for the first call."""

from pathlib import PurePath
from typing import TYPE_CHECKING

from pswbpp_core.design.answers import Answer
from pswbpp_core.result import Result

if TYPE_CHECKING:
    from pswbpp_core.present.report.document import Document


def describe(result: Result) -> dict[str, str]:
    """The sentences that lead the app's Results and Sensitivity views. The keys are stable; the wording is not."""
    from pswbpp_core.present import borrowing, fragility, verdict
    from pswbpp_core.present.outcomes import presenter

    view = presenter(result)
    return {
        "verdict": f"{verdict.verdict_sentence(view)} {verdict.alone_sentence(view)}",
        "effect": verdict.effect_sentence(view),
        "borrowed": borrowing.chain_sentence(view),
        "tipping_borrowing": fragility.borrowing_section(view).lead,
        "tipping_bias": fragility.bias_section(view).lead,
        "choices": fragility.choices_section(view).lead,
        "conflict": fragility.conflict_section(view).lead,
        "influence": fragility.influence_section(view, patients=False).lead,
    }


def report(result: Result) -> str:
    """The HTML that `pswbpp analyze --report` writes. Save it as UTF-8."""
    from pswbpp_core.present.report.analysis import analysis_report

    return analysis_report(result)


def report_file(subject: "Result | Answer | Document", path: PurePath) -> bytes:
    """What a report of that name holds: Word for .docx, and otherwise HTML."""
    from pswbpp_core.present.report.analysis import analysis_document
    from pswbpp_core.present.report.document import Document
    from pswbpp_core.present.report.formats import file_content

    assert isinstance(subject, Result | Document)
    return file_content(subject if isinstance(subject, Document) else analysis_document(subject), path)
