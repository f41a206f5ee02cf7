"""A tab's files after their steps. A step that fails is passed over here, so that every other choice stays at hand."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from pages.ui.draft import Draft, finished
from pages.ui.fields import EDITING
from pages.ui.memo import Memo
from pages.ui.upload import Upload
from pswbpp_core.arrays import Mask
from pswbpp_core.data.column import column_of
from pswbpp_core.data.filters import passing, rows_concerned
from pswbpp_core.data.preparation import Joined, Preparation
from pswbpp_core.data.preparation.join import given_name
from pswbpp_core.data.preparation.step import Rule, Step
from pswbpp_core.data.suggest import Columns
from pswbpp_core.data.table import Table
from pswbpp_core.errors import InputError
from pswbpp_core.plan import ExternalFile, Filter
from pswbpp_core.plan.derived import derivation
from pswbpp_core.plan.files import Join

RULES: dict[str, Callable[[dict[str, Any]], Any]] = {
    "join": lambda values: Join(**values),
    "derive": derivation,
    "filters": lambda values: Filter(**values),
}


class Prepared:
    """One file after its joins, missing codes and derived columns, with what became of each."""

    def __init__(self, table: Table, settings: ExternalFile, uploads: Mapping[str, Upload]) -> None:
        self.outcomes: dict[Rule, Step | InputError] = {}
        joined: dict[Join, Table] = {}
        self._preparation = Preparation(table, settings, joined)
        for join in settings.join:
            try:
                joined.update(joined_tables([join], uploads))
            except InputError as error:
                self.outcomes[join] = error
            else:
                self._run(join)
        for rule in self._preparation.after_joins():
            self._run(rule)
        self.columns = Columns(self._preparation.table)
        self.memo = Memo()

    def _run(self, rule: Rule) -> None:
        try:
            self.outcomes[rule] = self._preparation.run(rule)
        except InputError as error:
            self.outcomes[rule] = error


class Effects:
    """What each step and filter does to `rows`, the file's rows that belong to one cohort."""

    def __init__(self, prepared: Prepared, filters: Sequence[Filter], rows: Mask) -> None:
        table = prepared.columns.table
        self.steps = dict(prepared.outcomes)
        self.filters: dict[Filter, tuple[int, Mask] | InputError] = {}  # the rows before each, and those after it
        self.rows, self.kept = int(rows.sum()), rows
        for rule in dict.fromkeys(filters):
            try:
                column = column_of(table, rule.column, "a row filter")
                if rule.values is None:
                    column.only(self.kept).numbers(", or filter by values")
                before, self.kept = int(self.kept.sum()), self.kept & passing(column, rule)
                self.filters[rule] = before, self.kept
            except InputError as error:
                self.filters[rule] = error
        steps = [step for step in self.steps.values() if isinstance(step, Step)]
        working = [rule for rule, effect in self.filters.items() if not isinstance(effect, InputError)]
        for step, concerned in rows_concerned(table, steps, working, rows).items():
            try:
                step.refuse(concerned)
            except InputError as error:
                self.steps[step.rule] = error

    @property
    def failed(self) -> bool:
        return any(isinstance(each, InputError) for each in (*self.steps.values(), *self.filters.values()))


class Files:
    """What can be asked of both a workspace and its snapshot. A `position` is an external file's, or None."""

    trial: Upload | None
    externals: Sequence[Upload]
    joined: Mapping[str, Upload]  # by file name
    draft: Draft

    @property
    def uploads(self) -> tuple[Upload | None, ...]:
        return self.trial, *self.externals, None, *self.joined.values()

    @property
    def one_file(self) -> bool:
        """Whether the trial's file holds the external patients too."""
        return not self.externals and self.draft.values["cohort"] is not None

    @property
    def same_rules(self) -> bool:
        return self.one_file and bool(self.draft.values["cohort"].get("same_rules"))

    @property
    def positions(self) -> range:
        return range(len(self.externals) + self.one_file)

    def trial_columns(self) -> Columns | None:
        return self._columns(None)

    def external_columns(self) -> list[Columns | None]:
        return [self._columns(position) for position in self.positions]

    def prepared(self, position: int | None) -> Prepared | None:
        """None if there is no such file, or it cannot be read."""
        with EDITING:
            own_file = position is not None and position < len(self.externals)
            upload = self.externals[position] if position is not None and own_file else self.trial
            steps, uploads = self._steps(position), dict(self.joined)
            name = "external" if not own_file and steps != self._steps(None) else "own"
            read = dict(self.settings_of(position if own_file else None)["read"])
        if upload is None:
            return None
        try:
            inputs = read, steps, tuple(uploads.values()) if steps.join else ()
            return upload.memo(f"{name} steps", inputs, lambda: Prepared(upload.table(read), steps, uploads))
        except InputError:
            return None

    def effects(self, position: int | None, prepared: Prepared) -> Effects:
        with EDITING:
            filters = self._rules(position).filters
            # Under the same rules, the trial's steps are shown for both cohorts at once.
            marker = self.draft.saved()["cohort"] if position is None or self.one_file else None
            if position is None and self.same_rules:
                marker = None
        return prepared.memo(
            f"effects {position}",
            (filters, marker),
            lambda: Effects(prepared, filters, _cohort_rows(prepared.columns, marker, external=position is not None)),
        )

    def settings_of(self, position: int | None) -> dict[str, Any]:
        settings: dict[str, Any] = self.draft.values["trial"] if position is None else self.draft.external(position)
        return settings

    def _columns(self, position: int | None) -> Columns | None:
        prepared = self.prepared(position)
        return prepared.columns if prepared else None

    def _rules(self, position: int | None) -> ExternalFile:
        """A file's rules that are complete and valid."""
        values = finished(self.settings_of(position))
        valid: dict[str, Any] = {key: _valid(values[key], read) for key, read in RULES.items()}
        own = ExternalFile(**valid, **{key: values.get(key, {}) for key in ("missing_codes", "levels", "columns")})
        return own.after(self._rules(None)) if position is not None and self.same_rules else own

    def _steps(self, position: int | None) -> ExternalFile:
        """Only what can change a column's values, so that another edit does not repeat the work."""
        rules = self._rules(position)
        return rules.replace(
            filters=(),
            levels=rules.levels if rules.derive else {},
            columns=rules.columns if rules.missing_codes else {},
        )


def joined_tables(joins: Sequence[Join], uploads: Mapping[str, Upload]) -> Joined:
    """The other table of each join whose file was uploaded."""
    names = {rule: given_name(rule, uploads) for rule in joins}
    return {rule: uploads[name].table(rule.read.to_dict()) for rule, name in names.items() if name is not None}


def _valid(rules: Sequence[dict[str, Any]], read: Callable[[dict[str, Any]], Any]) -> list[Any]:
    valid = []
    for values in rules:
        with suppress(InputError):  # the step's own fields show the refusal, and the plan is refused too
            valid.append(read(values))
    return valid


def _cohort_rows(table: Columns, marker: dict[str, Any] | None, *, external: bool) -> Mask:
    if marker is None or not table.find(marker["column"]):
        return np.ones(len(table.table.frame), dtype=bool)
    column = column_of(table.table, marker["column"], "the cohort column")
    if not external:
        return column.isin(marker["trial"])
    return column.isin(marker["external"]) if marker["external"] else ~column.isin(marker["trial"]) & ~column.missing
