"""A document as a file."""

from pathlib import PurePath

from pswbpp_core.present.report.document import Document, render_document


def as_html(document: Document) -> str:
    return render_document(document.title, document.summary, document.chapters)


def as_word(document: Document) -> bytes:
    raise NotImplementedError


def file_content(document: Document, path: PurePath) -> bytes:
    """Word for a name that ends in .docx, and otherwise HTML."""
    return as_word(document) if path.suffix.lower() == ".docx" else as_html(document).encode()
