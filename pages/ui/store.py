"""Every tab's work, held in memory so that it outlives a connection. docs/deployment.md gives the rules."""

import gc
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, Protocol

from pages.ui.faults import log_fault
from pages.ui.memory import Footprint, footprint

_MOST_LOSSES = 10_000  # whose owners can still be told why
_SWEEP_SECONDS = 30


class Connection(Protocol):
    """The Streamlit session through which a tab reaches its work."""

    @property
    def is_open(self) -> bool: ...

    def empty(self) -> None:
        """Drops all that the session holds."""


@dataclass(frozen=True)
class Keys:
    """The secrets that a browser makes and sends. A tab takes a new key with each loading of the page."""

    browser: str
    tab: str
    earlier: tuple[str, ...] = ()  # the tab's keys before a reload, or those of the tab that it is a duplicate of


class Loss(Enum):
    """Why a tab's work is no longer there."""

    EXPIRED = auto()
    CROWDED_OUT = auto()
    TOO_LARGE = auto()
    MOVED = auto()
    UNKNOWN = auto()


@dataclass(eq=False)
class Work:
    keys: Keys
    connection: Connection
    last_used: float
    things: dict[str, Any] = field(default_factory=dict)
    about: str = ""  # a few words on what it holds, or none while there is nothing to lose
    page: str = ""
    loss: Loss | None = None  # why the tab's earlier work is gone, until new work is begun
    size: Footprint = field(default_factory=Footprint)
    measured: bool = False


class Store:
    def __init__(self, idle_seconds: float, most_bytes: float, clock: Callable[[], float] = time.time) -> None:
        self.idle_seconds, self.most_bytes, self.clock = idle_seconds, most_bytes, clock
        self._works: dict[tuple[str, str], Work] = {}
        self._losses: OrderedDict[tuple[str, str], Loss | None] = OrderedDict()
        self._lock = threading.RLock()
        self._due = threading.Event()
        self._garbage = False

    def claim(self, keys: Keys, connection: Connection, *, reconnected: bool) -> Work:
        """The work that these keys lead to, or else new work."""
        work = Work(keys, connection, self.clock())
        with self._lock:
            self._expire()
            names = [(keys.browser, tab) for tab in (keys.tab, *keys.earlier)]
            name = next((name for name in names if name in self._works or name in self._losses), None)
            if name is None:
                work.loss = Loss.UNKNOWN if reconnected or keys.earlier else None
            elif name in self._losses:
                work.loss = self._losses.pop(name)
            elif name != names[0] and self._works[name].connection.is_open:
                # A duplicated tab goes its own way from here.
                work.things, work.about = deepcopy(self._works[name].things), self._works[name].about
            else:
                self.move(self._works[name], work)
            self._works[names[0]] = work
            self._losses.pop(names[0], None)
        return work

    def move(self, source: Work, target: Work) -> None:
        """Hands the work of a tab that has gone to another tab of the same browser."""
        with self._lock:
            target.things, target.about = source.things, source.about
            target.page, target.loss = source.page, source.loss
            self._drop(source, Loss.MOVED)

    def use(self, work: Work) -> bool:
        """Restarts the idle time. False if the work is gone."""
        with self._lock:
            if not self.holds(work):
                return False
            work.last_used = self.clock()
            return True

    def holds(self, work: Work) -> bool:
        with self._lock:
            self._expire()
            return self._works.get(_name(work)) is work

    def left_behind(self, work: Work) -> list[Work]:
        """What this browser's closed tabs hold, the latest first."""
        with self._lock:
            siblings = [each for each in self._works.values() if each.keys.browser == work.keys.browser]
        left = [each for each in siblings if each is not work and each.about and not each.connection.is_open]
        return sorted(left, key=lambda each: each.last_used, reverse=True)

    def clear(self, work: Work) -> None:
        """Empties this tab, and drops what the browser's closed tabs hold. Its other open tabs keep theirs."""
        with self._lock:
            for each in self.left_behind(work):
                self._drop(each, None)
            work.things, work.about, work.loss = {}, "", None
            self._garbage = True

    def changed(self, work: Work) -> None:
        """Has the work measured again, away from the thread that draws the page."""
        work.measured = False
        self._due.set()

    def sweep(self) -> None:
        """Applies the idle time and the cap."""
        with self._lock:
            unmeasured = [work for work in self._works.values() if not work.measured]
        for work in unmeasured:
            work.measured = True
            before, work.size = work.size, footprint(work.things)
            if before.files - work.size.files:
                self._garbage = True
        with self._lock:
            self._expire()
            self._apply_cap()
            garbage, self._garbage = self._garbage, False
        if garbage:
            gc.collect()  # tables in reference cycles would otherwise stay until Python next looks for them

    def is_too_large(self, work: Work) -> bool:
        return work.size.bytes > self.most_bytes

    def start_sweeping(self) -> None:
        def sweep_forever() -> None:
            while True:
                self._due.wait(min(_SWEEP_SECONDS, self.idle_seconds))
                self._due.clear()
                try:
                    self.sweep()
                except Exception as error:  # one fault must not end expiry for everyone
                    log_fault(error)
                time.sleep(0.5)  # a burst of clicks is measured once

        threading.Thread(target=sweep_forever, name="pswbpp-sweeper", daemon=True).start()

    def _expire(self) -> None:
        for work in list(self._works.values()):
            if self.clock() - work.last_used > self.idle_seconds:
                self._drop(work, Loss.EXPIRED)

    def _apply_cap(self) -> None:
        total = 0
        for work in sorted(self._works.values(), key=lambda each: each.last_used, reverse=True):
            if self.is_too_large(work):
                # Dropping everyone else's would not make room for it, so it lasts only as long as its connection.
                if not work.connection.is_open:
                    self._drop(work, Loss.TOO_LARGE)
            elif work.about:
                total += work.size.bytes
                if total > self.most_bytes:
                    self._drop(work, Loss.CROWDED_OUT)
            elif not work.connection.is_open:
                self._drop(work, None)  # an empty tab that has been closed

    def _drop(self, work: Work, loss: Loss | None) -> None:
        if self._works.get(_name(work)) is not work:
            return
        del self._works[_name(work)]
        self._losses[_name(work)] = loss if work.about else work.loss
        while len(self._losses) > _MOST_LOSSES:
            self._losses.popitem(last=False)
        work.things, work.about = {}, ""
        work.connection.empty()
        if loss is not Loss.MOVED and work.size.files:
            self._garbage = True


def _name(work: Work) -> tuple[str, str]:
    return work.keys.browser, work.keys.tab
