"""Choosing the rows of one file, and accounting for every row that is set aside."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from pswbpp_core.arrays import Mask, Positions
from pswbpp_core.data.column import Column
from pswbpp_core.data.table import Table
from pswbpp_core.errors import InputError, Notice, count, listing, quote, suggestion
from pswbpp_core.labels import label_key, label_text, name_key
from pswbpp_core.plan import ExternalFile, Filter, Plan

ANALYSED = "Analysed"
_ARMS = ("treated", "control", "other", "not given")


@dataclass(frozen=True)
class FlowRow:
    """`rows` rows of `file`, in `arm`, were analysed or set aside for `reason`."""

    cohort: str  # "trial" or "external"
    file: str
    reason: str
    arm: str
    rows: int


class Selection:
    """The rows of a file still in the analysis. Columns are asked for by the trial's names."""

    def __init__(self, table: Table, plan: Plan, external: ExternalFile | None) -> None:
        self.table, self.plan, self.external = table, plan, external
        self.name = table.origin.name
        self.kept: Mask = np.ones(len(table.frame), dtype=bool)
        self.notices = list(table.origin.notices)
        self.flow: list[FlowRow] = []
        self._own = {name_key(name): str(name) for name in table.frame.columns}
        self._mapped = self._map_columns(external.columns if external else {})
        self._levels = {name_key(name): levels for name, levels in (external.levels if external else {}).items()}
        self._positions = np.arange(len(table.frame))
        self._arms = self._read_arms()
        if empty := len(table.origin.empty_rows):
            self.flow.append(FlowRow(self._cohort, self.name, "Empty row", _ARMS[-1], empty))

    @property
    def treated(self) -> Mask:
        return np.equal(self._arms[self.kept], 0)

    def has(self, name: str) -> bool:
        return name_key(name) in self._mapped

    def column(self, name: str, role: str) -> Column:
        """The kept rows of the column that stands for the trial's `name`."""
        if not self.has(name):
            remedy = "Map one of its columns to that name" if self.external else "Choose one of its columns"
            raise self._no_column(name, role, remedy)
        renamed = {label_key(old): new for old, new in self._levels.get(name_key(name), {}).items()}
        return self._column(self._mapped[name_key(name)], renamed)

    def own_column(self, name: str, role: str) -> Column:
        """The kept rows of a column, by the file's own name for it."""
        if name_key(name) not in self._own:
            raise self._no_column(name, role, "Choose one of its columns")
        return self._column(self._own[name_key(name)], {})

    def set_aside(self, rows: Mask, reason: str) -> int:
        """Leaves out `rows`, a mask over those still kept, and returns how many they are."""
        if rows.any():
            self.record(rows, reason)
            self.kept[np.flatnonzero(self.kept)[rows]] = False
        return int(rows.sum())

    def record(self, rows: Mask, reason: str) -> None:
        by_arm = zip(_ARMS, np.bincount(self._arms[self.kept][rows], minlength=len(_ARMS)), strict=True)
        self.flow += [FlowRow(self._cohort, self.name, reason, arm, int(n)) for arm, n in by_arm if n]

    def warn(self, code: str, message: str) -> None:
        self.notices.append(Notice(code, message))

    def choose_cohort(self, filters: Iterable[Filter]) -> None:
        """Applies the cohort column and the row filters."""
        if not self.kept.any():
            raise InputError(f"{quote(self.name)} has no rows of data. Choose a file with at least one patient.")
        marker = self.plan.cohort
        if marker and (self.external is None or name_key(marker.column) in self._own):
            column = self.own_column(marker.column, "the cohort column")
            if self.external is None or marker.external:
                inside = self._matching(column, marker.trial if self.external is None else marker.external or ())
            else:
                inside = ~column.isin(marker.trial) & ~column.missing
            if not inside.any():
                raise InputError(f"{column} marks no external patients. Check which of its values mean the trial.")
            if unmarked := self.set_aside(column.missing, f"Missing {column.name}"):
                self.warn("missing_cohort", f"{column} is empty in {count(unmarked, 'row')}, left out of both cohorts.")
                inside = inside[~column.missing]
            self.set_aside(~inside, f"Not in this cohort, by {column.name}")
        for rule in filters:
            column = self.own_column(rule.column, "a row filter")
            inside = ~column.isin(rule.values) if rule.exclude else self._matching(column, rule.values)
            if not inside.any():
                raise InputError(f"The filter on {quote(column.name)} leaves no row of {quote(self.name)}. Widen it.")
            known = {*self._all_rows(column).keys, ""}
            if unknown := [value for value in rule.values if label_key(value) not in known]:
                self.warn(
                    "filter", f"{column} has no value {listing(unknown)}, which a filter names. Check the spelling."
                )
            self.set_aside(~inside, f"Filter on {column.name}")

    def _all_rows(self, column: Column) -> Column:
        return Column(column.name, column.origin, self.table.frame[column.name], self._positions, column.renamed)

    def choose_trial_arms(self) -> None:
        plan = self.plan
        arm = self.column(plan.arm, "the arm")
        for label in (plan.treated, plan.control):
            self._matching(arm, [label])
        others = [text for key, text in arm.labels.items() if key not in map(label_key, (plan.treated, plan.control))]
        if blank := self.set_aside(arm.missing, "Arm not given"):
            self.warn("missing_arm", f"{arm} is empty for {count(blank, 'patient')}, who are left out.")
        if left := self.set_aside(self._arms[self.kept] == 2, "In another arm"):
            self.warn("other_arms", f"{arm} puts {count(left, 'patient')} in {listing(others)}, who are left out.")

    def choose_external_controls(self, named: Iterable[object] | None) -> None:
        plan = self.plan
        if not self.has(plan.arm) and named is None:
            self._arms[:] = 1
            return
        arm = self.column(plan.arm, "the arm")
        labels, blank = arm.labels, arm.missing
        if named is not None:
            controls = self._matching(arm, named)
        elif label_key(plan.control) in labels or set(labels) <= {label_key(plan.treated)}:
            controls = arm.isin([plan.control])
        elif len(labels) == 1:
            controls = ~blank
            self.warn(
                "external_arm",
                f"{arm} holds only {listing(labels.values())}, not the control label {quote(plan.control)}. These "
                "patients are taken as controls: check that they are.",
            )
        else:
            raise InputError(
                f"{arm} has the arms {listing(labels.values())}, and none is the control label "
                f'{quote(plan.control)}. Say which of them are controls (plan key "control" under "external").'
            )
        if not (controls | blank).any():
            raise InputError(f"{arm} shows only treated patients ({quote(plan.treated)}). Give a file of controls.")
        if labels and blank.any():
            self.warn("external_arm", f"{arm} is empty for {count(int(blank.sum()), 'patient')}, taken as controls.")
        self._arms[arm.positions[controls | blank]] = 1
        left = ~(controls | blank)
        if self.set_aside(left, "Not a control"):
            self.warn(
                "external_treated",
                f"{arm} shows {count(int(left.sum()), 'patient')} treated with "
                f"{listing(arm.only(left).labels.values())}. Only controls can be borrowed, so they are left out.",
            )

    @property
    def _cohort(self) -> str:
        return "external" if self.external else "trial"

    def _column(self, name: str, renamed: Mapping[str, object]) -> Column:
        return Column(name, self.table.origin, self.table.frame[name], self._positions, renamed).only(self.kept)

    def _matching(self, column: Column, labels: Iterable[object]) -> Mask:
        rows = column.isin(labels)
        if not rows.any():
            raise InputError(
                f"{column} has no row with {listing(map(label_text, labels))}. It holds "
                f"{listing(column.labels.values()) or 'no values'}. Choose among those."
            )
        return rows

    def _no_column(self, name: str, role: str, remedy: str) -> InputError:
        return InputError(
            f"{quote(self.name)} has no column {quote(name)}, which is needed for {role}."
            f"{suggestion(name, self._own.values())} {remedy}: {listing(self._own.values(), most=12)}."
        )

    def _map_columns(self, mapping: Mapping[str, str]) -> dict[str, str]:
        moved: dict[str, str] = {}
        for own, trials in mapping.items():
            if name_key(own) not in self._own:
                raise self._no_column(own, f"the mapping to {quote(trials)}", "Map one of its columns")
            if name_key(trials) in moved:
                raise InputError(f"Two columns of {quote(self.name)} are mapped to {quote(trials)}. Keep one.")
            moved[name_key(trials)] = self._own[name_key(own)]
        return {key: name for key, name in self._own.items() if name not in moved.values()} | moved

    def _read_arms(self) -> Positions:
        arms = np.full(len(self.kept), 3)
        if self.has(self.plan.arm):
            arm = self.column(self.plan.arm, "the arm")
            arms[~arm.missing] = 2
            arms[arm.isin([self.plan.treated])], arms[arm.isin([self.plan.control])] = 0, 1
        return arms
