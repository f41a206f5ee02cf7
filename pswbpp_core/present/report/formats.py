"""A document as a file."""

from pathlib import PurePath

from pswbpp_core.present.report.document import Document
from pswbpp_core.present.report.html import as_html

__all__ = ["as_html", "as_word", "file_content"]


def as_word(document: Document) -> bytes:
    from pswbpp_core.present.report.word import write_word  # Matplotlib is slow to import, and only Word needs it

    return write_word(document)


def file_content(document: Document, path: PurePath) -> bytes:
    """Word for a name that ends in .docx, and otherwise HTML."""
    return as_word(document) if path.suffix.lower() == ".docx" else as_html(document).encode(errors="replace")
