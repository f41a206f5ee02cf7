"""What was last worked out, for the several threads that one tab can run at once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Lock
from typing import Any, TypeVar, cast

from pswbpp_core.errors import InputError

T = TypeVar("T")


@dataclass
class _Entry:
    inputs: object
    lock: Lock = field(default_factory=Lock)
    done: bool = False
    value: Any = None


class Memo:
    """Keeps the latest value under each name while its inputs stay the same. A refusal is kept too.

    `inputs` and `compute` must both come from values that cannot change meanwhile, such as a snapshot's.
    """

    def __init__(self) -> None:
        self._entries: dict[str, _Entry] = {}

    def __call__(self, name: str, inputs: object, compute: Callable[[], T]) -> T:
        entry = self._entries.get(name)
        if entry is None or entry.inputs != inputs:
            entry = self._entries[name] = _Entry(inputs)
        # A run that a click has replaced may be at this very step. Waiting for it is quicker than starting again.
        with entry.lock:
            if not entry.done:
                try:
                    entry.value = compute()
                except InputError as error:
                    entry.value = error
                entry.done = True
        if isinstance(entry.value, InputError):
            raise entry.value.with_traceback(None)
        return cast(T, entry.value)

    def __deepcopy__(self, _: object) -> "Memo":
        return Memo()
