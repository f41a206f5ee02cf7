"""What a report holds, whichever format draws it. All text is plain."""

import datetime
import json
import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import pandas as pd

from pswbpp_core import __version__
from pswbpp_core.data.table import Origin
from pswbpp_core.errors import Notice
from pswbpp_core.present.report.templating import templates as templates
from pswbpp_core.present.section import Code, Section, Table

_PACKAGES = ("numpy", "scipy", "statsmodels", "pandas", "plotly")


@dataclass(frozen=True)
class Chapter:
    title: str
    sections: Sequence[Section]


@dataclass(frozen=True)
class Summary:
    """The first page: the question, a boxed answer, a row of (label, value, small print), and sections below."""

    answer: str
    tone: str  # "good", "plain", "caution" or "error"
    figures: Sequence[tuple[str, str, str]]
    body: Section
    question: str = ""
    more: Sequence[Section] = ()


@dataclass(frozen=True)
class Document:
    title: str
    summary: Summary
    chapters: Sequence[Chapter]
    author: str = ""

    @property
    def byline(self) -> str:
        today = datetime.date.today()
        made = f"Made with PSW-BPP on {today.day} {today:%B %Y}. The software carries no regulatory approval."
        return f"{self.author} · {made}" if self.author else made


def tone_of(notice: Notice) -> str:
    return {"serious": "error", "caution": "caution", "note": "plain"}[notice.severity]


def files_table(files: Sequence[Origin]) -> Table:
    rows = [
        (f"{origin.name} ({origin.kind})", origin.sha256 or "None: given as a table, not as a file") for origin in files
    ]
    caption = "The input files, each with the checksum that identifies its contents"
    return Table("files", pd.DataFrame(rows, columns=["File", "SHA-256"]), caption=caption)


def checksums(files: Sequence[Origin]) -> Code:
    """Each file's SHA-256, as `sha256sum` prints it."""
    lines = (f"{origin.sha256 or '(no checksum: given as a table, not as a file)'}  {origin.name}" for origin in files)
    return Code("\n".join(dict.fromkeys(lines)))


def settings_code(settings: Mapping[str, Any]) -> Code:
    """A plan or a design as JSON, with a line for each key: the usual indenting would fill pages."""
    lines = (f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in settings.items())
    return Code("{" + ",\n ".join(lines) + "}")


def file_arguments(files: Sequence[Origin]) -> list[str]:
    """The inputs as a command names them."""
    names = [origin.name if origin.sha256 else f"{origin.name}.csv" for origin in files]
    return [f"./{name}" if name.startswith("-") else name for name in names]


def versions_sentence() -> str:
    packages = ", ".join(f"{name} {metadata.version(name)}" for name in _PACKAGES)
    return f"Software: pswbpp {__version__}, {packages}, Python {platform.python_version()}."
