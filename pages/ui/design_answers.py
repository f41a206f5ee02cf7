"""The Design page's questions, each answered when its tab is open, with a progress bar that can be stopped."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui import draw
from pages.ui.design_fields import LABELS, step_for, suggested
from pages.ui.design_state import DesignState
from pages.ui.draft import NotReady
from pswbpp_core.design.answers import Answer
from pswbpp_core.design.calibration import run_calibration
from pswbpp_core.design.cells import run_cells
from pswbpp_core.design.prior import run_assurance
from pswbpp_core.design.profile import DriftProfile, run_profile
from pswbpp_core.design.runner import Simulator
from pswbpp_core.design.sizing import run_sizing
from pswbpp_core.design.suggest import suggested_reach
from pswbpp_core.errors import InputError
from pswbpp_core.present.design import cells, drift, planning
from pswbpp_core.present.design.report import DesignRun
from pswbpp_core.present.section import Section

Found = TypeVar("Found", bound=Answer)

_MOST_SECONDS = 180  # of the processor's time, for what the estimate of work cannot foresee
_REFINED = 10_000


@dataclass(frozen=True)
class Questions:
    state: DesignState
    simulator: Simulator

    def profile(self) -> None:
        answer = self._profile()
        self._show(drift.profile_section(answer), answer)

    def calibration(self) -> None:
        form, design = self.state.question_form, self.simulator.design
        reach = suggested_reach(design, self.simulator.patients, list(design.effects), 2)
        with st.container(horizontal=True):
            form.number(LABELS["alpha"], "alpha", step=0.005)
            suggested(form, "For drifts from", "held_low", -reach, step=step_for(reach))
            suggested(form, "Up to", "held_high", reach, step=step_for(reach))
            self._drift_field()
        held = self._or("held_low", -reach), self._or("held_high", reach)
        answer = self._answer("calibration", run_calibration, form["alpha"], held, None, form["drift"])
        threshold = answer.borrowing.threshold
        self._show(drift.calibration_section(answer), answer).button(
            "Use this threshold for the sample size",
            on_click=lambda: form.values.update(threshold=threshold),
            disabled=form["threshold"] == threshold,
        )

    def size(self) -> None:
        form, design = self.state.question_form, self.simulator.design
        with st.container(horizontal=True):
            form.number(LABELS["power"], "power", step=0.05)
            suggested(form, LABELS["allocation"], "allocation", round(design.n_treated / design.n_control, 4), step=0.5)
            hint = "Such as a calibrated one. The trial without borrowing keeps the design's. Clear it to do the same."
            suggested(form, LABELS["threshold"], "threshold", design.success.threshold, step=0.005, help=hint)
            self._drift_field()
        given = form["power"], form["allocation"], form["threshold"], None, form["drift"]
        answer = self._answer("size", run_sizing, *given)
        self._show(planning.size_section(answer), answer)

    def assurance(self) -> None:
        form, design = self.state.question_form, self.simulator.design
        margin, effect = design.effects[0], design.effects[-1 if len(design.effects) < 2 else 1]
        sd = float(f"{abs(math.log(effect / margin) if design.is_ratio else effect - margin) / 2:.2g}")
        with st.container(horizontal=True):
            suggested(form, LABELS["effect"], "prior_effect", effect, step=step_for(effect))
            suggested(form, LABELS["sd"] + ", on the log scale" * design.is_ratio, "prior_sd", sd, step=step_for(sd))
            self._drift_field()
        prior = self._or("prior_effect", effect), self._or("prior_sd", sd)
        answer = self._answer("assurance", run_assurance, *prior, form["drift"])
        self._show(planning.assurance_section(answer), answer)

    def cells(self) -> None:
        answer = self._answer("simulation", run_cells)
        with self._show(cells.cells_section(answer), answer):
            draw.download_csv("Download the cells", answer.to_frame, "cells")

    def comparison(self) -> None:
        state, answer = self.state, self._profile()
        same = state.pinned == answer
        with st.container(horizontal=True):
            st.button("Pin this design", on_click=lambda: setattr(state, "pinned", answer), disabled=same)
            if state.pinned:
                st.button(
                    "Go back to the pinned design", on_click=state.load, args=(state.pinned.design,), disabled=same
                )
        if state.pinned and not same:
            self._show(drift.comparison_section(state.pinned, answer), answer)
        else:
            draw.lead(f"{'This design is pinned. C' if same else 'Pin this design, then c'}hange a setting to compare.")

    def _profile(self) -> DriftProfile:
        return self._answer("profile", run_profile)

    def _or(self, key: str, default: float) -> float:
        return default if self.state.questions[key] is None else float(self.state.questions[key])

    def _drift_field(self) -> None:
        step = step_for(max(map(abs, self.simulator.design.drifts)))
        self.state.question_form.number(LABELS["drift"], "drift", step=step, help="Power is worked out at this drift.")

    def _show(self, section: Section, answer: Answer) -> DeltaGenerator:
        """Returns the row of buttons under the first picture."""
        draw.lead(section.lead)
        draw.warnings(answer.warnings)
        draw.section(replace(section, lead="", blocks=section.blocks[:1]), titled=False, key="first")
        buttons = st.container(horizontal=True)
        if answer.trials < _REFINED:
            buttons.button(
                f"Refine with {_REFINED:,} trials",
                on_click=lambda: self.state.draft.values.update(trials=_REFINED),
                help="Monte Carlo error falls with the root of the number of trials.",
            )
        draw.section(replace(section, lead="", blocks=section.blocks[1:]), titled=False)
        return buttons

    def _answer(self, name: str, ask: Callable[..., Found], *given: Any) -> Found:
        """`name` is the answer's field in the session's run."""
        state, design, patients = self.state, self.simulator.design, self.simulator.patients.description
        inputs = name, design, patients, given
        # Always drawn, so that what follows keeps its place.
        stop = st.empty()
        if state.stopped == inputs:
            stop.button("Run again", on_click=lambda: setattr(state, "stopped", None), type="primary")
            raise NotReady("The simulation was stopped. Change a setting, or run it again.")

        def compute() -> Found:
            # An answer to other inputs must not reach a report if this one is stopped or refused.
            if run := state.run_of(self.simulator):
                run = replace(run, **{name: None})  # type: ignore[arg-type]
                state.run = run if run.answers else None
            with stop.container(key="design_running"):
                progress = _progress(st.progress(0.0, "Simulating"))
                st.button("Stop the simulation", on_click=lambda: setattr(state, "stopped", inputs))
            try:
                return ask(replace(self.simulator, progress=progress), *given)
            finally:
                stop.empty()

        answer = state.memo(name, inputs, compute)
        run = state.run_of(self.simulator) or DesignRun(design, patients)
        state.run, state.stopped = replace(run, **{name: answer}), None  # type: ignore[arg-type]
        return answer


def _progress(bar: DeltaGenerator) -> Callable[[float], None]:
    """Drawing is also what lets Streamlit end the script when the user stops it or changes a setting."""
    start = time.thread_time()

    def report(done: float) -> None:
        if time.thread_time() - start > _MOST_SECONDS:
            raise InputError(
                "This takes longer than the app allows, so that a shared server stays responsive. Use fewer trials, "
                "or download the design and run it from the command line or Python."
            )
        bar.progress(min(done, 1.0), f"Simulating: {done:.0%}")

    return report
