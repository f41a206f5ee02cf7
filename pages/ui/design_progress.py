"""Watching a simulation from a page: the first estimate at once, its progress, and a button that stops it."""

import streamlit as st

from pages.ui import draw
from pages.ui.design_jobs import Job
from pages.ui.draft import NotReady
from pswbpp_core.design.answers import Answer
from pswbpp_core.errors import count

# Streamlit's own Stop would strand the page.
STYLES = '.stApp:has([class*="st-key-simulating"]) [data-testid="stStatusWidget"] { display: none; }'
_QUIET_TICKS = 3  # an answer that comes this soon needs no progress bar


class Watch:
    """Takes its place on the page where it is made. `name` tells apart two of one page."""

    def __init__(self, job: Job, name: str) -> None:
        self.job, self._name = job, name
        self._place = st.empty()  # always drawn, so that what follows keeps its place
        self._bar: st.delta_generator.DeltaGenerator | None = None
        self._shown: Answer | None = None
        self.is_final = False

    def estimate(self) -> Answer:
        """Waits for the first one, and says so above it if it is not the last."""
        job = self.job
        self._wait_while_same(None)
        # Read in this order, as the work may end between the two.
        running, self._shown = job.is_running, job.answer
        self.is_final = not running
        if running:
            self._draw_progress()
        else:
            self._draw_end()
        if self._shown is None:
            raise job.error or NotReady("The simulation was stopped. Go on with it, or change a setting.")
        return self._shown

    def last_estimate(self) -> Answer:
        """Waits until the work has ended or is stopped."""
        while self.job.is_running:
            self._wait_while_same(self.job.answer)
        return self.estimate()

    def follow(self) -> None:
        """Call it last on the page, which it draws again as soon as there is a better estimate."""
        if not self.is_final:
            self._wait_while_same(self._shown)
            st.rerun()

    def _wait_while_same(self, answer: Answer | None) -> None:
        ticks = 0
        while self.job.is_running and self.job.answer is answer:
            self.job.watch()
            ticks += 1
            # Drawing is also what lets Streamlit end this run after a click.
            if self._bar or ticks >= _QUIET_TICKS:
                self._draw_progress()

    def _draw_progress(self) -> None:
        if self._bar is None:
            with self._place.container(horizontal=True, vertical_alignment="center", key=f"simulating_{self._name}"):
                self._bar = st.empty()
                st.button("Stop the simulation", f"stop.{self._name}", on_click=self.job.stop)
        doing = "Simulating" if self._shown is None else "This is a first estimate. Simulating on for a precise one"
        self._bar.progress(self.job.share_done, f"{doing}: {self.job.share_done:.0%}")

    def _draw_end(self) -> None:
        job = self.job
        self._place.empty()
        if job.finished.is_set() and not (job.error and self._shown):
            return
        with self._place.container(horizontal=True, vertical_alignment="center"):
            if self._shown:
                rough = f"This is a rough estimate, from {count(self._shown.simulated, 'simulated trial')}."
                draw.box(f"{rough} {job.error or 'The simulation was stopped.'}", "caution")
            if not job.finished.is_set():
                st.button("Go on simulating", f"go_on.{self._name}", on_click=job.go_on, type="primary")
