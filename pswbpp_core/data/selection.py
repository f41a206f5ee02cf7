"""Choosing the rows of one file, and accounting for every row that is set aside."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pswbpp_core.arrays import Mask, Positions
from pswbpp_core.data.column import Column
from pswbpp_core.data.table import Table
from pswbpp_core.errors import InputError, Notice, count, listing, quote, suggestion
from pswbpp_core.labels import label_key, label_text, name_key
from pswbpp_core.plan import CohortColumn, ExternalFile, Filter, Plan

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
    """The rows of a file still in the analysis. Columns are asked for by the trial's names.

    A `shared` file serves both cohorts, whose two selections record each of its rows once between them.
    """

    def __init__(self, table: Table, plan: Plan, external: ExternalFile | None, *, shared: bool = False) -> None:
        self.table, self.plan, self.external, self.shared = table, plan, external, shared
        self.name = table.origin.name
        self.kept: Mask = np.ones(len(table.frame), dtype=bool)
        self.notices = list(table.origin.notices)
        self.flow: list[FlowRow] = []
        self._own = {name_key(name): str(name) for name in table.frame.columns}
        self._mapped = self._map_columns(external.columns if external else {})
        self._positions = np.arange(len(table.frame))
        self._levels = self._map_levels(external.levels if external else {})
        self._arms = self._read_arms()
        if (empty := len(table.origin.empty_rows)) and not (shared and external):
            self.flow.append(FlowRow(self.cohort, self.name, "Empty row", _ARMS[-1], empty))

    @property
    def treated(self) -> Mask:
        return np.equal(self._arms[self.kept], 0)

    @property
    def cohort(self) -> str:
        return "external" if self.external else "trial"

    @property
    def patients(self) -> str:
        """How a message names them. The file alone would not do, as it can hold both cohorts."""
        return f"{self.cohort} patients in {quote(self.name)}"

    def has(self, name: str) -> bool:
        return name_key(name) in self._mapped

    def has_own(self, name: str) -> bool:
        return name_key(name) in self._own

    def column(self, name: str, role: str) -> Column:
        """The kept rows of the column that stands for the trial's `name`."""
        if not self.has(name):
            remedy = "Map one of its columns to that name" if self.external else "Choose one of its columns"
            raise self._no_column(name, role, remedy)
        return self._column(self._mapped[name_key(name)], self._levels.get(name_key(name), {}))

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
        self.flow += [FlowRow(self.cohort, self.name, reason, arm, int(n)) for arm, n in by_arm if n]

    def warn(self, code: str, message: str) -> None:
        self.notices.append(Notice(code, message))

    def choose_cohort(self, filters: Iterable[Filter]) -> None:
        """Applies the cohort column and the row filters."""
        if not self.kept.any():
            raise InputError(f"{quote(self.name)} has no rows of data. Choose a file with at least one patient.")
        marker = self.plan.cohort
        if marker and (self.external is None or self.has_own(marker.column)):
            self._choose_by(marker)
        for rule in filters:
            column = self.own_column(rule.column, "a row filter")
            inside = ~column.isin(rule.values) if rule.exclude else self._matching(column, rule.values)
            if not inside.any():
                raise InputError(f"The filter on {quote(column.name)} leaves no row of {quote(self.name)}. Widen it.")
            self._check_named(column, rule.values, "a filter")
            self.set_aside(~inside, f"Filter on {column.name}")

    def choose_trial_arms(self) -> set[str]:
        """Keeps the two arms of the plan, and returns the keys of any others."""
        plan = self.plan
        arm = self.column(plan.arm, "the arm")
        for label in (plan.treated, plan.control):
            self._matching(arm, [label])
        others = {
            key: text for key, text in arm.labels.items() if key not in map(arm.key, (plan.treated, plan.control))
        }
        if blank := self.set_aside(arm.missing, "Arm not given"):
            self.warn("missing_arm", f"{arm} is empty for {count(blank, 'patient')}, left out of the analysis.")
        if left := self.set_aside(self._arms[self.kept] == 2, "In another arm"):
            message = f"{arm} puts {count(left, 'patient')} in {listing(others.values())}, left out of the analysis."
            self.warn("other_arms", message)
        return set(others)

    def choose_external_controls(self, named: Sequence[object] | None, treatments: Collection[str] = ()) -> None:
        """`named` are the arms that count as control. `treatments` are the keys of the trial's unused arms."""
        plan, marker = self.plan, self.plan.cohort
        if named is None and marker and name_key(marker.column) == name_key(plan.arm) and self.has_own(plan.arm):
            named = marker.external
        if not self.has(plan.arm) and named is None:
            self._arms[:] = 1
            return
        arm = self.column(plan.arm, "the arm")
        labels, blank = arm.labels, arm.missing
        if named is not None:
            controls = self._matching(arm, named)
            self._check_named(arm, named, "the list of control arms")
        elif label_key(plan.control) in labels or set(labels) <= {label_key(plan.treated)}:
            controls = arm.isin([plan.control])
        elif len(labels) == 1 and labels.keys().isdisjoint(treatments):
            controls = ~blank
            self.warn(
                "external_arm",
                f"{arm} holds only {listing(labels.values())}, not the control label {quote(plan.control)}. These "
                "patients are taken as controls: check that they are.",
            )
        else:
            raise InputError(
                f"{arm} holds {listing(labels.values())}, but not the control label {quote(plan.control)}. Say which "
                'arms are controls (plan key "control" under "external").'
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
                f"{arm} puts {count(int(left.sum()), 'patient')} in {listing(arm.only(left).labels.values())}, left "
                "out of the analysis as only controls can be borrowed.",
            )

    def _choose_by(self, marker: CohortColumn) -> None:
        column = self.own_column(marker.column, "the cohort column")
        trial, blank = column.isin(marker.trial), column.missing
        external = column.isin(marker.external) if marker.external else ~trial & ~blank
        named = marker.external if self.external else marker.trial
        inside = self._matching(column, named) if named else external
        if not inside.any():
            raise InputError(f"{column} marks no external patients. Check which of its values mean the trial.")
        if self.external is None or self.shared:
            self._check_named(column, named or (), "the cohort rule")
        if self.shared:
            self.kept &= inside if self.external else ~external
        if unmarked := self.set_aside((blank & ~inside)[self.kept], f"Missing {column.name}"):
            self.warn("missing_cohort", f"{column} is empty in {count(unmarked, 'row')}, left out of both cohorts.")
        self.set_aside(~inside[self.kept], f"Not in {'either' if self.shared else 'this'} cohort, by {column.name}")

    def _check_named(self, column: Column, labels: Iterable[object], rule: str) -> None:
        """Warns of labels that no row of the whole file has, as a misspelt one would change the cohort quietly."""
        whole = Column(column.name, column.origin, self.table.frame[column.name], self._positions, column.renamed)
        known = {*whole.keys, ""}
        if unknown := [label_text(label) for label in labels if whole.key(label) not in known]:
            self.warn("filter", f"{column} has no value {listing(unknown)}, which {rule} names. Check the spelling.")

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
                raise self._no_column(own, f"the mapping to {quote(trials)}", "Map this file's name to the trial's")
            if name_key(trials) in moved:
                raise InputError(f"Two columns of {quote(self.name)} are mapped to {quote(trials)}. Keep one.")
            moved[name_key(trials)] = self._own[name_key(own)]
        return {key: name for key, name in self._own.items() if name not in moved.values()} | moved

    def _map_levels(self, mapping: Mapping[str, Mapping[str, object]]) -> dict[str, Mapping[str, object]]:
        trials = {name_key(own): key for key, own in self._mapped.items()}
        levels: dict[str, Mapping[str, object]] = {}
        for name, renamed in mapping.items():
            # A renamed column answers to either name.
            key = name_key(name) if self.has(name) else trials.get(name_key(name))
            if key is None:
                raise self._no_column(name, "a mapping of levels", "Choose one of its columns")
            if levels.setdefault(key, renamed) != renamed:
                raise InputError(f"The levels of {quote(name)} in {quote(self.name)} are mapped twice. Keep one.")
        return levels

    def _read_arms(self) -> Positions:
        arms = np.full(len(self.kept), 3)
        if self.has(self.plan.arm):
            arm = self.column(self.plan.arm, "the arm")
            arms[~arm.missing] = 2
            arms[arm.isin([self.plan.treated])], arms[arm.isin([self.plan.control])] = 0, 1
        return arms
