"""A design's settings and files at one moment, and the simulations that belong to them.

As for an analysis, both the work and the key that it is kept under come from a copy that no click can change.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from pages.ui.design_cohort import CohortFiles
from pages.ui.design_draft import DesignDraft
from pages.ui.design_grid import drift_grid, likely_controls
from pages.ui.design_jobs import Job, Jobs
from pages.ui.draft import NotReady
from pages.ui.snapshot import Snapshot
from pswbpp_core.design.answers import Answer
from pswbpp_core.design.assumed import Assumed
from pswbpp_core.design.cells import run_cells
from pswbpp_core.design.patients import Patients
from pswbpp_core.design.prior import run_assurance
from pswbpp_core.design.profile import run_profile
from pswbpp_core.design.refining import first_trials, next_trials
from pswbpp_core.design.resampled import Resampled
from pswbpp_core.design.runner import Progress, Simulator
from pswbpp_core.design.sizing import run_sizing
from pswbpp_core.design.spec import Design
from pswbpp_core.design.suggest import suggested_effect, suggested_reach
from pswbpp_core.design.tradeoff import run_tradeoff
from pswbpp_core.design.tuning import run_tuning
from pswbpp_core.present import numbers
from pswbpp_core.present.design.run import DesignRun, Main
from pswbpp_core.settings import SettingError

MOST_WORK = 500_000.0  # of one simulation: about a minute on one core
USUAL_BUDGET = 0.05
_REACH = 4  # of drift, in standard errors of the control level


@dataclass(frozen=True)
class Question:
    """A function of the core, with the arguments that follow its simulator."""

    taken: Snapshot
    simulator: Simulator
    ask: Callable[..., Answer]
    given: tuple[Any, ...] = ()

    def job(self) -> Job:
        # The work must not hold the snapshot, through which it would keep its own tab's jobs alive.
        simulator, ask, given = self.simulator, self.ask, self.given
        return self._jobs.of(self._inputs, lambda progress: _estimates(simulator, progress, ask, given))

    def known(self) -> Answer | None:
        """The best estimate so far, without starting any work."""
        job = self._jobs.find(self._inputs)
        return job.answer if job else None

    @property
    def _jobs(self) -> Jobs:
        return self.taken.memo("design_jobs", None, Jobs)

    @property
    def _inputs(self) -> object:
        return self.ask, self.given, self.simulator.design.model_dump_json(), self.simulator.patients.description


def _estimates(
    simulator: Simulator, progress: Progress, ask: Callable[..., Answer], given: tuple[Any, ...]
) -> Iterator[Answer]:
    """A quick one first, then on at least the design's number of trials, and on more until the noise is small."""
    least, trials = simulator.design.trials, first_trials(simulator)
    while True:
        answer = ask(replace(simulator.with_trials(trials), progress=progress), *given)
        yield answer
        more = max(next_trials(answer) or 0, least)
        if more <= trials:
            return
        trials = more
        progress(0.0)


def patients_of(design: Design, files: CohortFiles) -> Patients:
    if design.cohort is None:
        return Assumed(design)
    study = files.study(design.adjusting_plan)
    inputs = id(study), design.model_dump_json(include={"measure", "method", "population", "cohort", "summaries"})
    # The study is kept beside its patients, so that its id stays its own.
    return files.taken.memo("design_patients", inputs, lambda: (Resampled(design, study), study))[0]


def check_benefit(design: Design, effect: float) -> None:
    if not design.is_benefit(effect):
        rule = design.success
        raise SettingError(
            "effects",
            f"{rule.direction.capitalize()} is better here, so give a value "
            f"{'above' if rule.direction == 'higher' else 'below'} {numbers.plain(rule.margin)}, or change which way "
            "is better.",
        )


@dataclass(frozen=True, eq=False)
class DesignSnapshot:
    """`draft` is a copy that nothing edits. Whatever needs the design raises InputError if that is impossible."""

    draft: DesignDraft
    taken: Snapshot

    @cached_property
    def simulator(self) -> Simulator:
        files, values = CohortFiles(self.taken, self.draft), self.draft.values
        outline = files.outline() if self.draft.from_cohort else self.draft.outline(None, {})
        patients = patients_of(outline, files)
        effect = self._effect(outline, patients)
        more = outline.replace(effects=values["more_effects"]).effects if values["more_effects"] else ()
        outline = outline.replace(effects=list(dict.fromkeys([outline.success.margin, effect, *more])))
        design = outline.replace(drifts=values["drifts"] or self._drifts(outline, patients, effect))
        return Simulator(design, patients, most_work=MOST_WORK).checked()

    def main(self) -> Question:
        """The size and the dial are each found, unless the user has fixed them."""
        values, budget = self.draft.values, self.draft.values["max_type1"]
        if not values["fixed_size"]:
            given = values["power"], values["allocation"], None, None, values["drift"], budget
            return Question(self.taken, self.simulator, run_sizing, given)
        if budget is None:
            return Question(self.taken, self.simulator, run_profile)
        return Question(self.taken, self.simulator, run_tuning, (budget,))

    def known_answer(self) -> Main | None:
        """The main question's best estimate so far, if it has been asked."""
        return cast(Main | None, self.main().known())

    def final_answer(self) -> Main:
        """Waits until the work on the main question has ended or is stopped."""
        job = self.main().job()
        while job.is_running:
            job.watch()
        if job.answer is None:
            raise job.error or NotReady("The simulation was stopped.")
        return cast(Main, job.answer)

    def methods(self, main: Main) -> Question:
        return self._about(main, run_tradeoff, self.draft.values["max_type1"] or USUAL_BUDGET)

    def assurance(self, main: Main) -> Question:
        return self._about(main, run_assurance, *self.prior(main), self.draft.values["drift"])

    def cells(self, main: Main) -> Question:
        return self._about(main, run_cells)

    def prior(self, main: Main) -> tuple[float, float]:
        """The likely effect and its SD: by default the effect designed for, two SDs from the margin."""
        values, margin = self.draft.values, main.design.success.margin
        distance = abs(np.log(main.effect / margin) if main.design.is_ratio else main.effect - margin)
        effect = main.effect if values["prior_effect"] is None else values["prior_effect"]
        return effect, float(f"{distance / 2:.2g}") if values["prior_sd"] is None else values["prior_sd"]

    def run(self, main: Main) -> DesignRun:
        """With each further answer that has been opened for this trial."""
        return DesignRun.of(main, *(ask(main).known() for ask in (self.methods, self.assurance, self.cells)))

    def _about(self, main: Main, ask: Callable[..., Answer], *given: object) -> Question:
        """A further question, about the trial that the main answer found."""
        design = main.design.replace(trials=self.simulator.design.trials)
        return Question(self.taken, replace(self.simulator, design=design), ask, given)

    def _effect(self, outline: Design, patients: Patients) -> float:
        if (typed := self.draft.values["effect"]) is not None:
            check_benefit(outline, typed)
            return float(typed)
        # It stays put until its scale changes, so that one design compares with the next.
        rule, source = outline.success, self.draft.from_data and (outline.plan.outcome, outline.summaries)
        scale = outline.measure, rule.direction, rule.margin, source
        effect = self.taken.memo("design_effect", scale, lambda: suggested_effect(outline, patients))
        try:
            patients.check_effects("effects", np.array([effect]), np.zeros(1))
        except SettingError:  # as after a change of the control rate
            return suggested_effect(outline, patients)
        return effect

    def _drifts(self, outline: Design, patients: Patients, effect: float) -> list[float]:
        values = self.draft.values
        if not values["fixed_size"]:  # the range follows the trial that will be found, not the sizes that are hidden
            allocation = values["allocation"] or outline.n_treated / outline.n_control
            outline = outline.replace(n_control=likely_controls(outline, patients, effect, values["power"], allocation))
        reach = suggested_reach(outline, patients, list(outline.effects), _REACH)
        low = -reach if values["drift_low"] is None else values["drift_low"]
        high = reach if values["drift_high"] is None else values["drift_high"]
        return drift_grid(low, high, values["drift_points"])
