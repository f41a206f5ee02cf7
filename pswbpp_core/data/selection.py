"""Choosing the rows of one file, and accounting for every row that is set aside."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from pswbpp_core.arrays import Mask, Positions
from pswbpp_core.data.column import Column, no_column
from pswbpp_core.data.facts import Fact, Kind
from pswbpp_core.data.filters import passing, rows_concerned
from pswbpp_core.data.preparation import Preparation
from pswbpp_core.data.preparation.step import Step
from pswbpp_core.data.table import Origin
from pswbpp_core.data.visits import VisitValues
from pswbpp_core.errors import InputError, listing, quote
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


class UnnamedControls(InputError):
    """An external file has several arms, and the plan does not say which are controls."""

    def __init__(self, message: str, origin: Origin | None = None) -> None:
        super().__init__(message)
        self.origin = origin


class Selection:
    """The rows of a file still in the analysis. Columns are asked for by the trial's names.

    A `shared` file serves both cohorts, whose two selections record each of its rows once between them.
    """

    def __init__(self, prepared: Preparation, plan: Plan, *, shared: bool = False) -> None:
        table, settings = prepared.table, prepared.settings
        external = settings if isinstance(settings, ExternalFile) else None
        self.table, self.settings, self.steps = table, settings, tuple(prepared.steps)
        self.plan, self.external, self.shared = plan, external, shared
        self.name = table.origin.name
        self.kept: Mask = np.ones(len(table.frame), dtype=bool)
        self.facts: list[Fact] = []
        self.filtered: list[tuple[Filter, int, int]] = []  # each filter, with the rows before and after it
        self._concerned: dict[Step, Mask] = {}
        self.flow: list[FlowRow] = []
        self._own = {name_key(name): str(name) for name in table.frame.columns}
        self._mapped = self._map_columns(external.columns if external else {})
        self._positions = np.arange(len(table.frame))
        self._levels = self._map_levels(settings.levels)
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
            remedy = (
                "Map one of its columns to that name, or derive it" if self.external else "Choose one of its columns"
            )
            raise no_column(self.table, name, role, remedy)
        return self._column(self._mapped[name_key(name)], self._levels.get(name_key(name), {}))

    def own_column(self, name: str, role: str) -> Column:
        """The kept rows of a column, by the file's own name for it."""
        if name_key(name) not in self._own:
            raise no_column(self.table, name, role, "Choose one of its columns")
        return self._column(self._own[name_key(name)], {})

    def entry_column(self) -> Column | None:
        """The kept rows' times of entry, by either name, if the file has any."""
        name, role = self.settings.entry, "the time of entry"
        if name is None:
            return None
        return self.column(name, role) if self.has(name) else self.own_column(name, role)

    def view(self, rows: Mask | None = None) -> Self:
        """For reading the columns of other rows than those kept: by default, of all."""
        view = copy(self)
        view.kept = np.ones_like(self.kept) if rows is None else rows
        return view

    def at_visits(self) -> Self:
        """Every row that holds an outcome of the kept patients. In a long file, a patient has several."""
        return self

    def visit_values(self) -> VisitValues | None:
        """The kept patients' outcomes at each visit, in a long file."""
        return None

    def marked(self, step: Step) -> Mask:
        """The rows that a step marked, among those that it concerns."""
        return self._concerned[step] & (False if step.marked is None else step.marked)

    def set_aside(self, rows: Mask, reason: str) -> int:
        """Leaves out `rows`, a mask over those still kept, and returns how many they are."""
        if rows.any():
            self.record(rows, reason)
            self.kept[np.flatnonzero(self.kept)[rows]] = False
        return int(rows.sum())

    def record(self, rows: Mask, reason: str) -> None:
        by_arm = zip(_ARMS, np.bincount(self._arms[self.kept][rows], minlength=len(_ARMS)), strict=True)
        self.flow += [FlowRow(self.cohort, self.name, reason, arm, int(n)) for arm, n in by_arm if n]

    def note(self, kind: Kind, *columns: Column, labels: Iterable[str] = ()) -> None:
        self.facts.append(Fact(kind, columns, tuple(labels)))

    def choose_cohort(self) -> None:
        """Applies the cohort column and the row filters."""
        if not self.kept.any():
            raise InputError(f"{quote(self.name)} has no rows of data. Choose a file with at least one patient.")
        marker = self.plan.cohort
        if marker and (self.external is None or self.has_own(marker.column)):
            self._choose_by(marker)
        self._concerned = rows_concerned(self.table, self.steps, self.settings.filters, self.kept)
        for step, rows in self._concerned.items():
            step.refuse(rows)
        for rule in self.settings.filters:
            self._filter(rule)

    def _filter(self, rule: Filter) -> None:
        column = self.own_column(rule.column, "a row filter")
        if rule.values is None:
            column.numbers(", or filter by values")  # refuses text, which would fall outside any range unseen
            if column.missing.any() and not rule.exclude:
                self.note("blank_in_range", column.only(column.missing))
        elif not rule.exclude:
            self._matching(column, rule.values)
        inside = passing(column, rule)
        if not inside.any():
            raise InputError(f"The filter on {quote(column.name)} leaves no row of {quote(self.name)}. Widen it.")
        self._check_named(column, rule.values or (), "unknown_in_filter")
        self.set_aside(~inside, f"Filter on {column.name}")
        self.filtered.append((rule, len(inside), int(inside.sum())))

    def choose_trial_arms(self) -> set[str]:
        """Keeps the two arms of the plan, and returns the keys of any others."""
        plan = self.plan
        arm = self.column(plan.arm, "the arm")
        for label in (plan.treated, plan.control):
            self._matching(arm, [label])
        others = {
            key: text for key, text in arm.labels.items() if key not in map(arm.key, (plan.treated, plan.control))
        }
        if self.set_aside(arm.missing, "Arm not given"):
            self.note("blank_arm", arm.only(arm.missing))
        if self.set_aside(self._arms[self.kept] == 2, "In another arm"):
            self.note("other_arms", arm.only(self._arms[arm.positions] == 2), labels=others.values())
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
            self._check_named(arm, named, "unknown_in_controls")
        elif label_key(plan.control) in labels or set(labels) <= {label_key(plan.treated)}:
            controls = arm.isin([plan.control])
        elif len(labels) == 1 and labels.keys().isdisjoint(treatments):
            controls = ~blank
            self.note("unfamiliar_arm", arm.only(controls), labels=labels.values())
        else:
            raise UnnamedControls(
                f"{arm} holds {listing(labels.values())}, but not the control label {quote(plan.control)}. Say which "
                'arms are controls (plan key "control" under "external").',
                arm.origin,
            )
        if not (controls | blank).any():
            raise InputError(f"{arm} shows only treated patients ({quote(plan.treated)}). Give a file of controls.")
        if labels and blank.any():
            self.note("blank_external_arm", arm.only(blank))
        self._arms[arm.positions[controls | blank]] = 1
        left = ~(controls | blank)
        if self.set_aside(left, "Not a control"):
            self.note("not_controls", arm.only(left), labels=arm.only(left).labels.values())

    def _choose_by(self, marker: CohortColumn) -> None:
        column = self.own_column(marker.column, "the cohort column")
        trial, blank = column.isin(marker.trial), column.missing
        external = column.isin(marker.external) if marker.external else ~trial & ~blank
        named = marker.external if self.external else marker.trial
        inside = self._matching(column, named) if named else external
        if not inside.any():
            raise InputError(f"{column} marks no external patients. Check which of its values mean the trial.")
        if self.external is None or self.shared:
            self._check_named(column, named or (), "unknown_in_cohort")
        if self.shared:
            self.kept &= inside if self.external else ~external
        unmarked = blank & ~inside & self.kept
        if self.set_aside(unmarked[self.kept], f"Missing {column.name}"):
            self.note("blank_cohort", column.only(unmarked))
        self.set_aside(~inside[self.kept], f"Not in {'either' if self.shared else 'this'} cohort, by {column.name}")

    def _check_named(self, column: Column, labels: Sequence[object], kind: Kind) -> None:
        """Notes labels that no row of the whole file has, as a misspelt one would change the cohort quietly."""
        if not labels:
            return
        whole = Column(column.name, column.origin, self.table.frame[column.name], self._positions, column.renamed)
        known = {*whole.keys, ""}
        if unknown := [label_text(label) for label in labels if whole.key(label) not in known]:
            self.note(kind, whole.only(np.zeros_like(self.kept)), labels=unknown)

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

    def _map_columns(self, mapping: Mapping[str, str]) -> dict[str, str]:
        moved: dict[str, str] = {}
        for own, trials in mapping.items():
            if name_key(own) not in self._own:
                raise no_column(
                    self.table, own, f"the mapping to {quote(trials)}", "Map this file's name to the trial's"
                )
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
                raise no_column(self.table, name, "a mapping of levels", "Choose one of its columns")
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
