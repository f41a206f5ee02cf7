"""Simulations in threads of their own, so that a click elsewhere on the page does not start one again.

A job works only while a page watches it. One whose settings have changed, or that the user has stopped, therefore rests
at once, and goes on from the same place if it is soon wanted again.
"""

import time
import weakref
from collections.abc import Callable, Iterable
from threading import Event, Lock, Thread

from pages.ui.faults import APOLOGY, log_fault
from pswbpp_core.design.answers import Answer
from pswbpp_core.design.runner import Progress
from pswbpp_core.errors import InputError

Work = Callable[[Progress], Iterable[Answer]]  # gives ever more exact estimates of one answer

TICK_SECONDS = 0.1
_WATCHED_SECONDS = 2.0  # long enough for a page to be drawn between two looks
_RESTING_SECONDS = 120.0
_MOST_SECONDS = 180.0  # of the processor's time, for what the estimate of work cannot foresee
_MOST_JOBS = 12
_TOO_LONG = (
    "This takes longer than the app allows, so that a shared server stays responsive. Use fewer trials, or download "
    "the design and run it from the command line or Python."
)


class _Abandoned(Exception):
    pass


class Job:
    """`answer` is the best estimate so far. `error` may come after one."""

    def __init__(self, work: Work) -> None:
        self.answer: Answer | None = None
        self.error: InputError | None = None
        self.share_done = 0.0
        self.stopped = False
        self.finished = Event()
        self._work = work
        self._watched_until = 0.0
        self._dropped = False
        self._thread: Thread | None = None
        self._starting = Lock()

    @property
    def is_running(self) -> bool:
        return not (self.stopped or self.finished.is_set())

    def watch(self) -> None:
        """Keeps the work going, and waits a moment for it."""
        self._watched_until = time.monotonic() + _WATCHED_SECONDS
        with self._starting:
            if self.is_running and not (self._thread and self._thread.is_alive()):
                self._dropped, self._thread = False, Thread(target=self._run, daemon=True)
                self._thread.start()
        self.finished.wait(TICK_SECONDS)

    def rest(self) -> None:
        self._watched_until = 0.0

    def stop(self) -> None:
        self.stopped = True

    def go_on(self) -> None:
        self.stopped = False

    def drop(self) -> None:
        self._dropped = True

    def _run(self) -> None:
        try:
            for estimate in self._work(self._report):
                # Work that starts again repeats its rough estimates.
                if self.answer is None or estimate.trials >= self.answer.trials:
                    self.answer = estimate
        except _Abandoned:
            return
        except InputError as error:
            self.error = error.with_traceback(None)
        except Exception as error:
            log_fault(error)
            self.error = InputError(APOLOGY)
        self.finished.set()

    def _report(self, share_done: float) -> None:
        self.share_done = min(share_done, 1.0)
        if time.thread_time() > _MOST_SECONDS:
            raise InputError(_TOO_LONG)
        give_up = time.monotonic() + _RESTING_SECONDS
        while self._dropped or self.stopped or time.monotonic() > self._watched_until:
            if self._dropped or time.monotonic() > give_up:
                raise _Abandoned
            time.sleep(TICK_SECONDS)


class Jobs:
    """One tab's latest jobs, each under the settings that it answers."""

    def __init__(self) -> None:
        self._jobs: list[tuple[object, Job]] = []
        self._lock = Lock()
        # A resting thread must not keep the patients in memory once the tab's data are cleared.
        weakref.finalize(self, _drop_all, self._jobs)

    def find(self, inputs: object) -> Job | None:
        with self._lock:
            return next((job for each, job in self._jobs if each == inputs), None)

    def of(self, inputs: object, work: Work) -> Job:
        """`inputs` must fix all that `work` does."""
        with self._lock:
            job = next((job for each, job in self._jobs if each == inputs), None)
            if job is None:
                job = Job(work)
                for _, other in self._jobs:
                    other.rest()
            latest = [*(pair for pair in self._jobs if pair[1] is not job), (inputs, job)]
            _drop_all(latest[:-_MOST_JOBS])
            self._jobs[:] = latest[-_MOST_JOBS:]
            return job


def _drop_all(jobs: Iterable[tuple[object, Job]]) -> None:
    for _, job in jobs:
        job.drop()
