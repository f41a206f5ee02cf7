"""From tables and a plan to checked cohorts, with every row accounted for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from pswbpp_core.arrays import Array, Mask, Positions
from pswbpp_core.data.events import read_events
from pswbpp_core.data.identity import check_patients
from pswbpp_core.data.missing import set_aside_incomplete
from pswbpp_core.data.selection import ANALYSED, FlowRow, Selection
from pswbpp_core.data.table import Origin, Table
from pswbpp_core.data.units import unit_ratio
from pswbpp_core.data.variables import read_covariate
from pswbpp_core.errors import InputError, Notice, count, quote
from pswbpp_core.labels import name_key
from pswbpp_core.plan import Filter, Plan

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

    def __len__(self) -> int:
        return len(self.positions)

    def only(self, kept: Mask) -> "Cohort":
        arrays = {name: getattr(self, name)[kept] for name in ("positions", "treated", "values", "events")}
        return replace(self, **arrays, covariates={key: values[kept] for key, values in self.covariates.items()})


@dataclass(frozen=True)
class Study:
    """Cohorts that share one coding. The trial comes first, if there is one."""

    cohorts: tuple[Cohort, ...]
    levels: dict[str, tuple[str, ...]]  # of each categorical covariate, by name_key
    files: tuple[Origin, ...]
    flow: tuple[FlowRow, ...]
    notices: tuple[Notice, ...]
    selections: tuple[Selection, ...] = ()  # each file's rows, with all their columns

    @property
    def trial(self) -> Cohort:
        return self.cohorts[0]

    @property
    def sources(self) -> tuple[Cohort, ...]:
        return self.cohorts[1:]


def prepare(trial: Table | None, externals: Sequence[Table], plan: Plan) -> Study:
    """The analysed patients. Without a trial, as in a design, every cohort is an external source."""
    files = (*([trial.origin] if trial else []), *(table.origin for table in externals))
    selections = _select(trial, externals, plan)
    check_patients(selections, plan.patient_id)
    for selection in selections:
        set_aside_incomplete(selection, plan)
    cohorts, levels, notices = _read_cohorts(selections, plan)
    parts = _named_apart([part for pair in zip(selections, cohorts, strict=True) for part in _split(*pair)])
    notices += _check_units(parts, [name for name in plan.all_covariates if name_key(name) not in levels])
    return Study(
        parts,
        levels,
        files,
        tuple(row for selection in selections for row in selection.flow),
        tuple(dict.fromkeys([*(notice for selection in selections for notice in selection.notices), *notices])),
        tuple(selections),
    )


def _select(trial: Table | None, externals: Sequence[Table], plan: Plan) -> list[Selection]:
    """Each file's rows after the cohort column, the filters and the choice of arms."""
    shared = False
    if not externals and trial and plan.cohort:
        externals, shared = [trial], True
    if not externals:
        raise InputError("There is no external file. Give one, or name the column that tells the cohorts apart.")
    if len(plan.external) > len(externals):
        raise InputError(
            f"The plan describes {count(len(plan.external), 'external file')}, but the analysis was given "
            f'{len(externals)}. Give them all, in the order of the plan, or shorten its "external" list.'
        )
    selections = [Selection(trial, plan, None, shared=shared)] if trial else []
    selections += [Selection(table, plan, plan.external_file(i), shared=shared) for i, table in enumerate(externals)]
    treatments: set[str] = set()
    for selection in selections:
        selection.choose_cohort((selection.external or plan.trial).filters)
        if selection.external:
            selection.choose_external_controls(selection.external.control, treatments)
            _check_trial_filters(selection, selection.external.filters)
        else:
            treatments = selection.choose_trial_arms()
    return selections


def _check_trial_filters(selection: Selection, own: Sequence[Filter]) -> None:
    """The trial's filters do not reach external rows, which is easy to overlook when the files are alike."""
    plan = selection.plan
    settled = {name_key(rule.column) for rule in own} | {name_key(plan.arm)}
    for rule in plan.trial.filters:
        if not selection.has(rule.column):
            continue
        column = selection.column(rule.column, "a row filter")
        passing = column.isin(rule.values) != rule.exclude
        # With no row passing, the column tells the cohorts apart, as a study's name does.
        outside = int((~passing & ~column.missing).sum()) * bool(passing.any())
        if outside and name_key(column.name) not in settled:
            selection.warn(
                "unfiltered",
                f"The trial is filtered on {quote(rule.column)}, but the {selection.patients} are not, and that "
                f"filter would remove {count(outside, 'row')}. Give the external file a filter of its own.",
            )


def _check_units(cohorts: Sequence[Cohort], numeric: Sequence[str]) -> list[Notice]:
    notices = []
    for name in numeric:
        first, *others = (values[~np.isnan(values)] for values in (each.covariates[name_key(name)] for each in cohorts))
        for source, values in zip(cohorts[1:], others, strict=True):
            if ratio := unit_ratio(first, values):
                message = (
                    f"{quote(name)} in {quote(source.name)} is about {ratio} its size in {quote(cohorts[0].name)}."
                )
                notices.append(Notice("units", f"{message} Check that the units match."))
    return notices


def _read_cohorts(
    selections: Sequence[Selection], plan: Plan
) -> tuple[list[Cohort], dict[str, tuple[str, ...]], list[Notice]]:
    values = events = [np.zeros(len(selection.treated)) for selection in selections]
    notices: list[Notice] = []
    if plan.value_column is not None:
        columns = [selection.column(plan.value_column, "the outcome") for selection in selections]
        values = [column.numbers() for column in columns]
        if plan.event_column is not None:
            for column, times in zip(columns, values, strict=True):
                column.refuse(times < 0, "has negative times", "Correct them: follow-up starts at 0.")
    if plan.event_column is not None:
        columns = [selection.column(plan.event_column, "the events") for selection in selections]
        events, notices = read_events(columns, plan.event_values)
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
            "external" if selection.shared else PurePath(selection.name).stem,
            selection.table.origin,
            np.flatnonzero(selection.kept),
            selection.treated,
            values[i],
            events[i],
            {key: covariate.values[i] for key, covariate in covariates.items()},
        )
        for i, selection in enumerate(selections)
    ]
    levels = {key: covariate.levels for key, covariate in covariates.items() if covariate.levels is not None}
    return cohorts, levels, notices + [notice for covariate in covariates.values() for notice in covariate.notices]


def _split(selection: Selection, cohort: Cohort) -> list[Cohort]:
    selection.record(np.ones(len(cohort), dtype=bool), ANALYSED)
    if selection.external is None:
        return [replace(cohort, name="trial")]
    if selection.external.split_by is None:
        return [cohort]
    column = selection.own_column(selection.external.split_by, "the study column")
    labels = column.labels
    if len(labels) > MOST_SOURCES:
        raise InputError(
            f"{column} has {len(labels):,} values, and a file can be split into at most {MOST_SOURCES} sources. "
            "Choose the column that names the study."
        )
    return [replace(cohort.only(column.isin([key])), name=text) for key, text in labels.items()]


def _named_apart(cohorts: Sequence[Cohort]) -> tuple[Cohort, ...]:
    named: dict[str, Cohort] = {}
    for cohort in cohorts:
        name, copy = cohort.name, 1
        while name in named:
            copy += 1
            name = f"{cohort.name} ({copy})"
        named[name] = replace(cohort, name=name)
    return tuple(named.values())
