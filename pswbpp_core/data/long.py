"""From a long file, with a row for each patient and visit, to one row for each patient."""

from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from pswbpp_core.arrays import Array, Mask, Positions
from pswbpp_core.data.column import Column
from pswbpp_core.data.patients import Patients, comparable, telling_apart
from pswbpp_core.data.selection import Selection
from pswbpp_core.data.visits import VisitValues
from pswbpp_core.errors import InputError, listing, quote
from pswbpp_core.plan.visits import Visits

# The columns by which ADaM tells apart the rows of one patient and visit.
_ADAM_KEYS = ("PARAMCD", "ANL01FL", "DTYPE", "ATPT", "BASETYPE")
_REMEDIES = {
    "arm": "Use the arm to which each patient was randomized, or check that no two patients share an identifier.",
    "covariate": "A covariate must be measured before randomization. Use its baseline value, or take it off the "
    "covariates.",
    "study": "Give each patient an identifier that no other study uses.",
}


class LongSelection(Selection):
    """After the filters, one row stands for each patient, so that every later step and the flow count patients.

    Unless a method says otherwise, its masks and positions are over all the table's rows.
    """

    _listed: Mask  # the rows that passed the filters and are at a listed visit
    _values: Array  # (visits, patients), in the order of the patients' codes

    @property
    def visits(self) -> Visits:
        assert self.plan.visits is not None
        return self.plan.visits

    def visit_values(self) -> VisitValues:
        """Of the patients who are still kept. Refuses an arm or a file that lacks the target."""
        values = self._values[:, self._patients.codes[self.kept]]
        visits = VisitValues(values, self.visits.names, self.visits.place, f"the {self.patients}")
        if self.external is None:
            visits.only(self.treated).called(f"the treated patients in {quote(self.name)}").with_target()
            visits.only(~self.treated).called(f"the trial's controls in {quote(self.name)}").with_target()
        return visits.with_target()

    def at_visits(self) -> Self:
        return self.view(self._listed & self._patients.all_rows(self.kept))

    def choose_cohort(self) -> None:
        self.flow.clear()  # of the file's empty rows, which are not patients
        super().choose_cohort()
        places = self._read_visits()
        self._listed = places >= 0
        identifier = self._patients.identifier
        identifier.refuse(
            identifier.missing & self._listed, "names no patient", "Fill it in, or filter those rows out."
        )
        self.kept &= ~identifier.missing
        self._refuse_repeats(places)
        outcomes = np.full(len(places), np.nan)
        outcomes[self._listed] = self.view(self._listed).column(self.plan.outcome, "the outcome").numbers()
        self._values = np.full((len(self.visits.values), len(self._patients)), np.nan)
        self._values[places[self._listed], self._patients.codes[self._listed]] = outcomes[self._listed]
        self._keep(self._patients.one_row_each(~np.isnan(outcomes), self._listed, self.kept))

    def record(self, rows: Mask, reason: str) -> None:
        """`rows` is a mask over those still kept. A patient is counted when the last of their rows goes."""
        going = np.zeros_like(self.kept)
        going[self.kept] = rows
        last = going & ~self._patients.all_rows(self.kept & ~going) & ~self._patients.identifier.missing
        super().record(self._patients.one_row_each(last)[self.kept], reason)

    @cached_property
    def _whole(self) -> Selection:
        return self.view()

    @cached_property
    def _patients(self) -> Patients:
        assert self.plan.patient_id is not None
        return Patients.of(self._whole.column(self.plan.patient_id, "telling whose visit each row is"))

    def _read_visits(self) -> Positions:
        """The place of each kept row's visit in the plan's list, and -1 for every other row."""
        column, visits = self.column(self.visits.column, "the visits"), self.visits
        wanted = {column.key(visit): place for place, visit in enumerate(visits.values)}
        own = column.codes({key: wanted.get(key, -1) for key in column.keys}, -1).astype(int)
        absent = [name for place, name in enumerate(visits.names) if place not in own]
        others = column.only(own < 0)
        if absent and (self.external is None or visits.names[visits.place] in absent):
            raise self._no_visit(column, absent)
        if absent and others.labels:
            self.note("absent_visits", others, labels=absent)
        if len(others.series):
            self.note("other_visits", others)
        places = np.full(len(self.kept), -1)
        places[self.kept] = own
        return places

    def _no_visit(self, column: Column, absent: list[str]) -> InputError:
        holds = f"Their visits are {listing(column.labels.values(), most=12) or 'all blank'}."
        if self.external is None:
            return InputError(f"{column} has no trial patient at {listing(absent)}. {holds} Choose among those.")
        return InputError(
            f"{column} has no external patient at the target visit, {quote(self.visits.names[self.visits.place])}. "
            f'{holds} If one of them is the target under another name, map it (plan key "levels"). Otherwise choose '
            "another target, or leave this file out."
        )

    def _refuse_repeats(self, places: Positions) -> None:
        rows = np.flatnonzero(self._listed)
        cells = self._patients.codes[rows] * len(self.visits.values) + places[rows]
        if np.bincount(cells).max() == 1:
            return
        order = np.argsort(cells, kind="stable")
        repeated = np.diff(cells[order]) == 0
        pairs = rows[order[:-1][repeated]], rows[order[1:][repeated]]
        keys = [self._whole.own_column(name, "a filter") for name in _ADAM_KEYS if self.has_own(name)]
        raise InputError(
            f"{quote(self.name)} has two rows for one patient and visit: "
            f"{self._patients.clashes(pairs, self._whole.column(self.visits.column, 'the visits'))}."
            f"{telling_apart(keys, pairs)} Keep one row for each patient and visit, for example with a filter on the "
            "parameter or the analysis flag."
        )

    def _keep(self, standing: Mask) -> None:
        """Keeps only the rows that stand for the patients, each with all that is known of its patient."""
        frame, changed = self.table.frame, {}
        for role, column in self._constants():
            donors = self._donors(column, role, standing)
            if (moved := donors != np.arange(len(donors))).any():
                changed[column.name] = frame[column.name].iloc[donors].set_axis(frame.index)
                self.note("filled_in", column.only(moved))
                if role == "arm":
                    self._arms = self._arms[donors]
        if (unlisted := standing & ~self._listed).any():  # patients with no row at a listed visit have no outcome
            name = self.column(self.plan.outcome, "the outcome").name
            changed[name] = frame[name].mask(unlisted)
        if changed:
            self.table = replace(self.table, frame=frame.assign(**changed))
        self.kept = standing

    def _constants(self) -> list[tuple[str, Column]]:
        """The columns that describe a patient and not a visit."""
        whole, plan = self._whole, self.plan
        columns = [("covariate", whole.column(name, "a covariate")) for name in plan.all_covariates]
        if self.has(plan.arm):
            columns.insert(0, ("arm", whole.column(plan.arm, "the arm")))
        if self.external and self.external.split_by:
            columns.append(("study", whole.own_column(self.external.split_by, "the study column")))
        return columns

    def _donors(self, column: Column, role: str, standing: Mask) -> Positions:
        """The row from which each row takes its value: its own, but for a blank that stands for a patient."""
        values = comparable(column)
        known = ~np.isnan(values) & self.kept
        first = self._patients.first(known & self._listed, known)[self._patients.codes]
        differs = known & self._listed & ~np.isclose(values, values[first], rtol=1e-12, atol=0)
        if differs.any():
            raise InputError(
                f"{column} changes within a patient: "
                f"{self._patients.clashes((first[differs], np.flatnonzero(differs)), column)}. {_REMEDIES[role]}"
            )
        return np.where(standing & ~known & (first >= 0), first, np.arange(len(first)))
