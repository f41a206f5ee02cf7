"""A file held in a session, and what was last worked out from it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pages.ui.memo import Memo
from pswbpp_core.data.reading.read import load_table, sheet_names
from pswbpp_core.data.suggest import Columns
from pswbpp_core.data.table import Table
from pswbpp_core.errors import InputError
from pswbpp_core.plan import ReadOptions

__all__ = ["Memo", "Upload"]


@dataclass(eq=False)
class Upload:
    name: str
    content: bytes = field(repr=False)
    memo: Memo = field(default_factory=Memo, repr=False)

    @cached_property
    def sheets(self) -> tuple[str, ...]:
        return sheet_names(self.content)

    def table(self, read: dict[str, Any]) -> Table:
        options = ReadOptions(**read)
        return self.memo("table", options, lambda: load_table(self.content, self.name, options))

    def columns(self, read: dict[str, Any]) -> Columns | None:
        """As the file has them, before any step. None if it cannot be read."""
        read = dict(read)
        try:
            return self.memo("columns", read, lambda: Columns(self.table(read)))
        except InputError:
            return None
