"""Results and design answers in words and as reports. Plotly is slow to import, so it waits for the first call."""

from os import PathLike
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, overload

from pswbpp_core.design.answers import Answer
from pswbpp_core.display import Outline, outline_of
from pswbpp_core.errors import InputError, quote
from pswbpp_core.result import Result

if TYPE_CHECKING:
    from pswbpp_core.present.report.document import Document


def describe(result: Result | Answer) -> dict[str, str]:
    """The app's sentences about a result or a design answer, by topic. The keys are stable; the wording is not.

    >>> describe(result)["verdict"]
    'Success: the probability that mean ADAS-13 improvement is higher with Active than with Placebo is ...'
    """
    return outline_of(result).sentences()


@overload
def report(result: Result | Answer) -> str: ...
@overload
def report(result: Result | Answer, path: str | PathLike[str]) -> None: ...
def report(result: Result | Answer, path: str | PathLike[str] | None = None) -> str | None:
    """The report of a result or a design answer, as HTML text. With a `path`, it is saved there: .html or .docx.

    >>> "<h1>A synthetic trial in early Alzheimer" in report(result)
    True
    """
    from pswbpp_core.present.report.formats import as_html

    if path is None:
        return as_html(_document(result))
    file = Path(path)
    if file.suffix.lower() not in (".html", ".htm", ".docx"):
        raise InputError(f"A report is HTML or Word, and {quote(file.name)} is neither. End it in .html or .docx.")
    file.write_bytes(report_file(result, file))
    return None


def report_file(subject: "Result | Answer | Document", path: PurePath) -> bytes:
    """What a report of that name holds: Word for .docx, and otherwise HTML."""
    from pswbpp_core.present.report.formats import file_content

    return file_content(_document(subject), path)


def _document(subject: "Result | Answer | Document") -> "Document":
    from pswbpp_core.present.design.report import document_of
    from pswbpp_core.present.report.analysis import analysis_document
    from pswbpp_core.present.report.document import Document

    if isinstance(subject, Result):
        return analysis_document(subject)
    if isinstance(subject, Answer):
        return document_of(subject)
    if isinstance(subject, Document):
        return subject
    raise TypeError(f"Give the result of an analysis or the answer to a design question, not {type(subject).__name__}.")


@outline_of.register
def _result_outline(result: Result) -> Outline:
    from pswbpp_core.present.outline import result_outline

    return result_outline(result)


@outline_of.register
def _answer_outline(answer: Answer) -> Outline:
    from pswbpp_core.present.outline import answer_outline

    return answer_outline(answer)
