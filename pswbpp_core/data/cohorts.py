"""From tables and a plan to checked cohorts, with every row accounted for."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np

from pswbpp_core.arrays import Array, Mask, Positions
from pswbpp_core.data.events import event_indicators
from pswbpp_core.data.filters import passing
from pswbpp_core.data.identity import check_patients
from pswbpp_core.data.long import LongSelection
from pswbpp_core.data.missing import set_aside_incomplete
from pswbpp_core.data.preparation import Joined, Preparation
from pswbpp_core.data.selection import ANALYSED, FlowRow, Selection
from pswbpp_core.data.swapped import refuse_swapped
from pswbpp_core.data.table import Origin, Table
from pswbpp_core.data.variables import read_covariate
from pswbpp_core.data.visits import VisitValues
from pswbpp_core.errors import InputError, Notice, count, quote
from pswbpp_core.labels import name_key
from pswbpp_core.plan import ExternalFile, Plan

MOST_SOURCES = 50


@dataclass(frozen=True)
class Cohort:
    """The analysed patients of the trial, or of one external source."""

    name: str
    origin: Origin
    positions: Positions  # their rows in the table
    treated: Mask
    values: Array  # measurements or times; 0 where the outcome type has none
    events: Array  # likewise
    covariates: dict[str, Array]  # by name_key: numbers with NaN for missing, or places in the levels
    entry: Array = field(default_factory=lambda: np.zeros(0))  # the time from which each is at risk; by default 0
    file: int = 0  # its place among the study's selections
    visits: VisitValues | None = None  # with these, `values` are those at the target visit, or NaN

    def __post_init__(self) -> None:
        if not len(self.entry):
            object.__setattr__(self, "entry", np.zeros(len(self)))

    def __len__(self) -> int:
        return len(self.positions)

    def only(self, kept: Mask) -> "Cohort":
        arrays = {name: getattr(self, name)[kept] for name in ("positions", "treated", "values", "events", "entry")}
        covariates = {key: values[kept] for key, values in self.covariates.items()}
        return replace(self, **arrays, covariates=covariates, visits=self.visits and self.visits.only(kept))

    @property
    def completers(self) -> "Cohort":
        """The patients with an outcome at the target visit, as a cohort of that visit alone."""
        return replace(self, visits=None).only(~np.isnan(self.values)) if self.visits else self


@dataclass(frozen=True, eq=False)
class Study:
    """Cohorts that share one coding. The trial comes first, if there is one."""

    cohorts: tuple[Cohort, ...]
    levels: dict[str, tuple[str, ...]]  # of each categorical covariate, by name_key
    files: tuple[Origin, ...]
    flow: tuple[FlowRow, ...]
    notices: tuple[Notice, ...]  # from reading the files; checks.about_data gives every warning
    selections: tuple[Selection, ...] = ()  # each file's rows, with all their columns

    @property
    def trial(self) -> Cohort:
        return self.cohorts[0]

    @property
    def sources(self) -> tuple[Cohort, ...]:
        return self.cohorts[1:]

    @property
    def joined(self) -> tuple[Origin, ...]:
        """The files that were joined to those in `files`."""
        return _joined(self.selections)

    @property
    def completers(self) -> "Study":
        """Every cohort's completers. The flow and the selections stay those of the whole study."""
        if not self.trial.visits:
            return self
        return replace(self, cohorts=tuple(cohort.completers for cohort in self.cohorts))


def prepare(trial: Table | None, externals: Sequence[Table], plan: Plan, joined: Joined | None = None) -> Study:
    """The analysed patients. Without a trial, as in a design, every cohort is an external source."""
    files = tuple(table.origin for table in (trial, *externals) if table)
    try:
        selections = _select(trial, externals, plan, joined or {})
    except InputError as error:
        if trial:
            refuse_swapped(trial, externals, plan, error)
        raise
    check_patients(selections, plan.patient_id)
    for selection in selections:
        set_aside_incomplete(selection, plan)
    cohorts, levels = _read_cohorts(selections, plan)
    return Study(
        _named_apart([part for pair in zip(selections, cohorts, strict=True) for part in _split(*pair)]),
        levels,
        files,
        tuple(row for selection in selections for row in selection.flow),
        tuple(dict.fromkeys(notice for origin in (*files, *_joined(selections)) for notice in origin.notices)),
        tuple(selections),
    )


def shared_settings(plan: Plan) -> ExternalFile:
    """The rules for the external rows of a file that holds both cohorts."""
    own = plan.external_file(0)
    return own.after(plan.trial) if plan.cohort and plan.cohort.same_rules else own


def _joined(selections: Sequence[Selection]) -> tuple[Origin, ...]:
    origins = [step.joined for selection in selections for step in selection.steps if step.joined]
    return tuple({(origin.name, origin.options): origin for origin in origins}.values())


def _select(trial: Table | None, externals: Sequence[Table], plan: Plan, joined: Joined) -> list[Selection]:
    """Each file's rows after its steps, the cohort column, the filters and the choice of arms."""
    sources = [(table, plan.external_file(i)) for i, table in enumerate(externals)]
    shared = False
    if not externals and trial and plan.cohort:
        sources, shared = [(trial, shared_settings(plan))], True
    if not sources and not (trial and plan.summaries):
        raise InputError(
            "There is no external file. Give one, enter published summaries, or name the column that tells the "
            "cohorts apart."
        )
    if len(plan.external) > len(sources):
        raise InputError(
            f"The plan describes {count(len(plan.external), 'external file')}, but the analysis was given "
            f'{len(sources)}. Give them all, in the order of the plan, or shorten its "external" list.'
        )
    select = LongSelection if plan.visits else Selection
    prepared = [Preparation.of(trial, plan.trial, joined)] if trial else []
    for table, settings in sources:
        prepared.append(prepared[0].under(settings, table) if shared else Preparation.of(table, settings, joined))
    selections = [select(each, plan, shared=shared) for each in prepared]
    treatments: set[str] = set()
    for selection in selections:
        _check_settings(selection)
        selection.choose_cohort()
        if selection.external:
            selection.choose_external_controls(selection.external.control, treatments)
            _note_trial_filters(selection)
        else:
            treatments = selection.choose_trial_arms()
    return selections


def _check_settings(selection: Selection) -> None:
    plan = selection.plan
    if selection.settings.entry is not None and plan.outcome_type != "survival":
        raise InputError(f'A time of entry applies only to time to event. Remove "entry" for {quote(selection.name)}.')
    if selection.shared and plan.cohort and selection.external and not selection.has_own(plan.cohort.column):
        raise InputError(
            f"The cohort column {quote(plan.cohort.column)} comes from a step that only the trial's rows take. Apply "
            'the trial\'s rules to every row (plan key "same_rules" under "cohort").'
        )


def _note_trial_filters(selection: Selection) -> None:
    """The trial's filters do not reach external rows, which is easy to overlook when the files are alike."""
    plan = selection.plan
    settled = {name_key(rule.column) for rule in selection.settings.filters} | {name_key(plan.arm)}
    for rule in plan.trial.filters:
        if not selection.has(rule.column):
            continue
        column = selection.column(rule.column, "a row filter")
        if name_key(column.name) in settled or (rule.values is None and column.is_date):
            continue
        inside = passing(column, rule)
        outside = ~inside & ~column.missing
        # With no row passing, the column tells the cohorts apart, as a study's name does.
        if outside.any() and inside.any():
            selection.note("unfiltered", column.only(outside), labels=[rule.column])


def _read_cohorts(selections: Sequence[Selection], plan: Plan) -> tuple[list[Cohort], dict[str, tuple[str, ...]]]:
    values = events = [np.zeros(len(selection.treated)) for selection in selections]
    visits = [selection.visit_values() for selection in selections]
    if plan.visits:
        values = [each.at_target for each in visits if each]
    elif plan.value_column is not None:
        columns = [selection.column(plan.value_column, "the outcome") for selection in selections]
        values = [column.numbers() for column in columns]
        if plan.event_column is not None:
            for column, times in zip(columns, values, strict=True):
                column.refuse(times < 0, "has negative times", "Correct them: follow-up starts at 0.")
    if plan.event_column is not None:
        columns = [selection.column(plan.event_column, "the events") for selection in selections]
        events = event_indicators(columns, plan.event_values)
    for name in plan.categorical:
        selections[0].column(name, "a categorical covariate")  # refuses a misspelt name
    declared = set(map(name_key, plan.categorical))
    covariates = {
        name_key(name): read_covariate(
            [each.column(name, "a covariate") for each in selections], name_key(name) in declared
        )
        for name in plan.all_covariates
    }
    cohorts = [
        Cohort(
            _name(selection),
            selection.table.origin,
            np.flatnonzero(selection.kept),
            selection.treated,
            values[i],
            events[i],
            {key: covariate.values[i] for key, covariate in covariates.items()},
            _entry(selection, values[i]),
            i,
            visits[i],
        )
        for i, selection in enumerate(selections)
    ]
    levels = {key: covariate.levels for key, covariate in covariates.items() if covariate.levels is not None}
    return cohorts, levels


def _name(selection: Selection) -> str:
    if selection.external is None:
        return "trial"
    return selection.external.name or ("external" if selection.shared else PurePath(selection.name).stem)


def _entry(selection: Selection, times: Array) -> Array:
    column = selection.entry_column()
    if column is None:
        return np.zeros(len(times))
    entry = column.numbers()
    column.refuse(entry < 0, "has negative times of entry", "Correct them: follow-up starts at 0.")
    remedy = "Count both from the same start and in the same unit, or correct those rows."
    column.refuse(entry > times, f"has an entry after the exit in {quote(selection.plan.outcome)}", remedy)
    if (entry == times).all():
        raise InputError(
            f"{column} equals the time of exit for every patient, so none is ever at risk. Choose another."
        )
    return entry


def _split(selection: Selection, cohort: Cohort) -> list[Cohort]:
    selection.record(np.ones(len(cohort), dtype=bool), ANALYSED)
    if selection.external is None or selection.external.split_by is None:
        return [cohort]
    column = selection.own_column(selection.external.split_by, "the study column")
    labels = column.labels
    if len(labels) > MOST_SOURCES:
        raise InputError(
            f"{column} has {len(labels):,} values, and a file can be split into at most {MOST_SOURCES} sources. "
            "Choose the column that names the study."
        )
    parts = {text: cohort.only(column.isin([key])) for key, text in labels.items()}
    return [replace(part, name=name, visits=part.visits and part.visits.of_study(name)) for name, part in parts.items()]


def _named_apart(cohorts: Sequence[Cohort]) -> tuple[Cohort, ...]:
    named: dict[str, Cohort] = {}
    for cohort in cohorts:
        name, copy = cohort.name, 1
        while name in named:
            copy += 1
            name = f"{cohort.name} ({copy})"
        named[name] = replace(cohort, name=name)
    return tuple(named.values())
