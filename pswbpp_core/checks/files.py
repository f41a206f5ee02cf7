"""A file as the checks see it: its analysed patients, its columns, and the plan's settings for it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pswbpp_core.arrays import Array, Positions
from pswbpp_core.data.cohorts import Cohort, Study
from pswbpp_core.data.column import Column
from pswbpp_core.data.selection import Selection
from pswbpp_core.errors import Path
from pswbpp_core.labels import name_key
from pswbpp_core.plan import Plan
from pswbpp_core.plan.derived import Derivation


@dataclass(frozen=True)
class File:
    """`cohorts` are the trial, or the sources that this file is split into."""

    selection: Selection
    cohorts: tuple[Cohort, ...]
    plan: Plan
    path: Path  # to its settings in the plan

    @property
    def name(self) -> str:
        return self.selection.name

    @property
    def is_trial(self) -> bool:
        return self.selection.external is None

    @cached_property
    def settings(self) -> dict[str, Any]:
        """As the plan's JSON holds them."""
        place = self.path[-1]
        return (self.plan.external_file(place) if isinstance(place, int) else self.plan.trial).to_dict()

    @cached_property
    def positions(self) -> Positions:
        """One row of the table for each analysed patient."""
        return np.concatenate([cohort.positions for cohort in self.cohorts])

    def column(self, name: str) -> Column:
        """The analysed rows of the column that stands for the trial's `name`. Of the outcome, at every visit."""
        selection = self.selection.at_visits() if name == self.plan.outcome else self.selection
        return selection.column(name, "a check")

    def covariate(self, name: str) -> Array:
        """One value for each analysed patient."""
        parts = [cohort.covariates[name_key(name)] for cohort in self.cohorts]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def studies(self, column: Column) -> dict[str, Column]:
        """The column's rows in each source that the file is split into, by the source's name."""
        if len(self.cohorts) == 1:
            return {}
        return {cohort.name: column.only(np.isin(column.positions, cohort.positions)) for cohort in self.cohorts}

    def inputs(self, column: Column) -> list[Column]:
        """The analysed rows of the file's own columns from which this one was derived. None, if it was not."""
        wanted = {name_key(column.name)}
        found: dict[str, Column] = {}
        for step in reversed(self.selection.steps):
            made = wanted & set(map(name_key, step.made))
            if made and isinstance(step.rule, Derivation):
                used = {name_key(each.name): each for each in step.used}
                wanted = (wanted - made) | used.keys()
                found = {key: each for key, each in found.items() if key not in made} | used
        if not found:
            return []
        rows = np.zeros_like(self.selection.kept)
        rows[column.positions] = True
        return [each.only(rows) for each in found.values()]

    def entry(self, setting: str, column: Column, name: str) -> tuple[Path, Any]:
        """Where a setting that is keyed by column belongs, and what it holds there now, if anything.

        `name` is the trial's name for the column, under which the plan may already have it.
        """
        for key, value in self.settings.get(setting, {}).items():
            if name_key(key) in (name_key(column.name), name_key(name)):
                return (*self.path, setting, key), value
        return (*self.path, setting, column.name), None

    def extended(self, setting: str, *items: dict[str, Any]) -> dict[Path, Any]:
        """The change that adds items to a setting that is a list."""
        return {(*self.path, setting): [*self.settings.get(setting, []), *items]}


def files_of(study: Study, plan: Plan) -> list[File]:
    files = []
    externals = 0
    for place, selection in enumerate(study.selections):
        path: Path = ("trial",)
        if selection.external is not None:
            path, externals = ("external", externals), externals + 1
        files.append(File(selection, tuple(cohort for cohort in study.cohorts if cohort.file == place), plan, path))
    return files
