"""How a file was read, and the fields that overrule it."""

import streamlit as st

from pages.ui.fields import Form
from pages.ui.upload import Upload
from pswbpp_core.data.table import Table
from pswbpp_core.errors import count, quote

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", " ": "space"}
_DECIMALS = {".": "point", ",": "comma"}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western (Windows-1252)",
    "cp1250": "Central European (Windows-1250)",
    "cp1251": "Cyrillic (Windows-1251)",
    "cp1253": "Greek (Windows-1253)",
    "cp1254": "Turkish (Windows-1254)",
    "cp932": "Japanese (Shift JIS)",
    "gb18030": "Chinese (GB 18030)",
    "cp949": "Korean (Windows-949)",
    "mac-roman": "Mac Roman",
}


def describe(table: Table) -> str:
    used, (rows, columns) = table.origin.options, table.frame.shape
    parts = [
        table.origin.kind,
        used.sheet and f"sheet {quote(used.sheet)}",
        used.encoding and f"encoding {used.encoding}",
        used.separator and f"separator {_SEPARATORS.get(used.separator, used.separator)}",
        used.decimal and f"decimal {_DECIMALS[used.decimal]}",
        used.header_row and f"header in row {used.header_row}",
    ]
    return f"{count(rows, 'row')} and {count(columns, 'column')}. {', '.join(map(str, filter(None, parts)))}."


def read_options(upload: Upload, form: Form) -> None:
    """A choice among several tables is in sight, and the rest is folded away."""

    def override(label: str, key: str, names: dict[str, str]) -> None:
        loaded = {} if form[key] is None else {form[key]: names.get(form[key], form[key])}
        form.choice(label, key, {None: "Detect", **names, **loaded}, placeholder="Detect")

    if len(upload.sheets) > 1 or form["sheet"]:
        override("Sheet or table", "sheet", dict(zip(upload.sheets, upload.sheets, strict=True)))
    with st.expander("How the file is read"):
        left, right = st.columns(2)
        with left:
            override("Encoding", "encoding", _ENCODINGS)
            if not upload.sheets or form["separator"]:
                override("Separator", "separator", _SEPARATORS)
        with right:
            override("Decimal mark", "decimal", _DECIMALS)
            form.number("Header row", "header_row", 1, step=1, optional=True, placeholder="Detect")
