"""A file's analysed patients, with the columns by which one could be recognised elsewhere."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pswbpp_core.arrays import Array, Mask
from pswbpp_core.checks.files import File
from pswbpp_core.checks.twins import Rows, sample
from pswbpp_core.codes import Severity
from pswbpp_core.data.column import Column
from pswbpp_core.data.names import likeliest_identifiers
from pswbpp_core.errors import quote
from pswbpp_core.labels import name_key

MATTERS = 0.05  # the share of a cohort from which repeats are serious
_MOST_SPARE = 30  # columns outside the plan that are looked at
_MOST_COPIES = 30  # of one patient, under an identifier whose name does not say that it is one
_FEW = 10
_GROUP = re.compile(r"site|cent(er|re)|hosp|match|pair|fam|strat|clus|subclass|(^|[ _.-])set")


@dataclass(frozen=True, eq=False)
class Patients:
    """The sources that a file is split into are taken together."""

    file: File

    def __len__(self) -> int:
        return len(self.file.positions)

    def __str__(self) -> str:
        return f"the trial in {quote(self.file.name)}" if self.file.is_trial else quote(self.file.name)

    @cached_property
    def covariates(self) -> Rows:
        return Rows.blank(len(self)).plus([self.file.covariate(name) for name in self.file.plan.all_covariates])

    @cached_property
    def analysed(self) -> Rows:
        """The covariates and the outcome."""
        plan, cohorts = self.file.plan, self.file.cohorts
        outcomes = []
        if plan.value_column is not None:
            outcomes.append(np.concatenate([cohort.values for cohort in cohorts]))
        if plan.event_column is not None:
            outcomes.append(np.concatenate([cohort.events for cohort in cohorts]))
        return self.covariates.plus(outcomes)

    @cached_property
    def controls(self) -> Mask:
        return ~np.concatenate([cohort.treated for cohort in self.file.cohorts])

    def by_cohort(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        return np.split(values, np.cumsum([len(cohort) for cohort in self.file.cohorts])[:-1])

    def severity(self, rows: Mask) -> Severity:
        """Of counting these rows twice."""
        return "serious" if max(part.mean() for part in self.by_cohort(rows)) >= MATTERS else "caution"

    def series(self, name: str) -> "pd.Series[Any]":
        return self.file.selection.table.frame[name].iloc[self.file.positions]

    def column(self, name: str | None = None) -> Column:
        """By the file's own name. Without one, the outcome."""
        name = name or self.file.column(self.file.plan.outcome).name
        return Column(name, self.file.selection.table.origin, self.series(name), self.file.positions)

    @cached_property
    def is_identified(self) -> bool:
        """Whether it has the plan's identifier, under which repeats have already been refused."""
        name = self.file.plan.patient_id
        return name is not None and self.file.selection.has(name)

    @cached_property
    def named_identifiers(self) -> list[str]:
        return [] if self.is_identified else likeliest_identifiers(map(str, self.file.selection.table.frame.columns))

    @cached_property
    def spare(self) -> dict[str, str]:
        """The names of columns with many values that the plan does not use, by name_key."""
        return {name_key(name): name for name in self._glimpses}

    @cached_property
    def identifiers(self) -> list[str]:
        """Spare columns of text or whole numbers that could identify a patient, whatever they are called."""
        found = []
        for name, seen in self._glimpses.items():
            is_measured = seen.dtype.kind in "mM" or (seen.dtype.kind == "f" and (seen % 1 > 0).any())
            is_varied = seen.nunique() >= 0.6 * min(len(seen), len(self) / _MOST_COPIES)
            if is_varied and not is_measured and not _GROUP.search(name_key(name)):
                found.append(name)
        return found

    @cached_property
    def unique_identifiers(self) -> list[str]:
        return [name for name in self.identifiers if self._glimpses[name].is_unique][:3]

    @cached_property
    def _glimpses(self) -> dict[str, "pd.Series[Any]"]:
        """A few hundred values of each spare column."""
        plan, frame = self.file.plan, self.file.selection.table.frame
        used = [self.file.column(name) for name in filter(None, [plan.outcome, plan.event, *plan.all_covariates])]
        taken = {each.name for column in used for each in (column, *self.file.inputs(column))}
        names = dict.fromkeys([*self.named_identifiers, *map(str, frame.columns)])
        rows = sample(self.file.positions, 500)
        seen = {name: frame[name].iloc[rows] for name in [name for name in names if name not in taken][:_MOST_SPARE]}
        return {name: values for name, values in seen.items() if values.nunique() >= _FEW}


def coded(series: "pd.Series[Any]") -> Array:
    """Numbers that are equal where the values are. Measurements stay, so that a derived one can be told."""
    if series.dtype.kind == "f" or (series.dtype.kind in "iu" and series.abs().max() < 2**53):
        return series.to_numpy(dtype=np.float64, na_value=np.nan)
    return pd.factorize(series)[0].astype(np.float64)


def is_finely_measured(columns: Sequence[Array]) -> bool:
    """Whether some column has decimals and many values. Patients who were matched do not agree on such a one."""
    return any(np.mean(values[:200] % 1 > 0) > 0.5 and len(np.unique(values[:2000])) >= 15 for values in columns)
