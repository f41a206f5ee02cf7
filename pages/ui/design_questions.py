"""The questions that come after the Design page's answer. Each is about the trial that the answer found."""

from collections.abc import Callable
from dataclasses import dataclass, field

import streamlit as st

from pages.ui import draw, warnings
from pages.ui.design_fields import LABELS, step_for, suggested
from pages.ui.design_progress import Watch
from pages.ui.design_snapshot import DesignSnapshot, Question
from pages.ui.design_state import DesignState
from pages.ui.draft import NotReady
from pages.ui.methods import SETTINGS
from pswbpp_core.design.profile import DriftProfile
from pswbpp_core.present.design import words
from pswbpp_core.present.design.pinned import pinned_section
from pswbpp_core.present.design.protocol import protocol_paragraph
from pswbpp_core.present.design.run import DesignRun, Main


@dataclass(frozen=True)
class Questions:
    """`watches` gathers the simulations that the open question has started."""

    state: DesignState
    asked: DesignSnapshot
    main: Main
    is_final: bool
    watches: list[Watch] = field(default_factory=list)

    def protocol(self) -> None:
        main = self.main
        if isinstance(main, DriftProfile):
            draw.lead("Give a budget for the type I error, and this tab writes a paragraph for the protocol.")
        else:
            self._wait_for_main()
            st.code(protocol_paragraph(main), language=None, wrap_lines=True)
        draw.note(words.patients_paragraph(main.design, main.patients))

    def methods(self) -> None:
        self._show(self.asked.methods)

    def assurance(self) -> None:
        form, (effect, sd) = self.state.form, self.asked.prior(self.main)
        with st.container(horizontal=True):
            suggested(form, LABELS["effect"], "prior_effect", effect, step=step_for(effect), width=220)
            hint = "On the log scale." if self.main.design.is_ratio else "The SD of a normal prior for the effect."
            suggested(form, LABELS["sd"], "prior_sd", sd, step=step_for(sd), width=220, help=hint)
        self._show(self.asked.assurance)

    def accuracy(self) -> None:
        self._show(self.asked.cells)

    def pinned(self) -> None:
        self._wait_for_main()
        state, main = self.state, self.main
        pinned, same = state.pinned, state.is_pinned(main)
        with st.container(horizontal=True):
            st.button("Pin this design", on_click=state.pin, args=(self.asked.draft, main), disabled=same)
            if pinned:
                st.button("Go back to the pinned design", on_click=state.back_to_pinned, disabled=same)
        if pinned and not same:
            labels = LABELS | {f"method.{key}": each.label for key, each in SETTINGS.items()}
            draw.section(pinned_section(pinned.answer, main, labels), titled=False)
        elif same:
            draw.lead("This design is pinned. Change a setting to compare.")
        else:
            draw.lead("Pin this design, then change a setting to compare.")

    def _wait_for_main(self) -> None:
        if not self.is_final:
            raise NotReady("This follows once the simulation above has ended, or you have stopped it.")

    def _show(self, ask: Callable[[Main], Question]) -> None:
        self._wait_for_main()
        watch = Watch(ask(self.main).job(), "further")
        answer = watch.estimate()
        self.watches.append(watch)
        run = DesignRun(self.main, (answer,))
        draw.section(run.section(answer), titled=False)
        warnings.others(
            [each for each in run.warnings if each not in self.main.warnings], answer.design.plan, key="more"
        )


QUESTIONS = {
    "For the protocol": Questions.protocol,
    "Other methods": Questions.methods,
    "Uncertain effect": Questions.assurance,
    "Bias and coverage": Questions.accuracy,
    "Compare designs": Questions.pinned,
}
