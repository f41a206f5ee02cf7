"""A file held in a session, and what was last worked out from it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar, cast

from pswbpp_core.data.reading.read import load_table, sheet_names
from pswbpp_core.data.suggest import Columns
from pswbpp_core.data.table import Table
from pswbpp_core.errors import InputError
from pswbpp_core.plan import ReadOptions

T = TypeVar("T")


class Memo:
    """Keeps the latest value under each name while its inputs stay the same. A refusal is kept too."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[object, Any]] = {}

    def __call__(self, name: str, inputs: object, compute: Callable[[], T]) -> T:
        if name not in self._kept or self._kept[name][0] != inputs:
            try:
                self._kept[name] = inputs, compute()
            except InputError as error:
                self._kept[name] = inputs, error
        value = self._kept[name][1]
        if isinstance(value, InputError):
            raise value.with_traceback(None)
        return cast(T, value)


@dataclass(eq=False)
class Upload:
    name: str
    content: bytes = field(repr=False)
    _memo: Memo = field(default_factory=Memo)

    @cached_property
    def sheets(self) -> tuple[str, ...]:
        return sheet_names(self.content)

    def table(self, read: dict[str, Any]) -> Table:
        return self._memo("table", dict(read), lambda: load_table(self.content, self.name, ReadOptions(**read)))

    def columns(self, read: dict[str, Any]) -> Columns | None:
        """None if the file cannot be read."""
        try:
            return self._memo("columns", dict(read), lambda: Columns(self.table(read)))
        except InputError:
            return None
