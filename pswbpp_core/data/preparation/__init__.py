"""A file's steps before any row is chosen: joins, codes for unknown, and derived columns. No step moves a row."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from pswbpp_core.data.column import column_of
from pswbpp_core.data.preparation.derive import derive
from pswbpp_core.data.preparation.join import join
from pswbpp_core.data.preparation.step import MissingCodes, Rule, Step
from pswbpp_core.data.reading.limits import check_shape
from pswbpp_core.data.table import Origin, Table
from pswbpp_core.labels import label_key, name_key
from pswbpp_core.plan import ExternalFile, TrialFile
from pswbpp_core.plan.derived import names_made
from pswbpp_core.plan.files import Join

T = TypeVar("T")
Joined = Mapping[Join, Table]  # the other file of each join, read as that join says


class Preparation:
    """A table as it stands after `steps`. The table given is left as it is."""

    def __init__(self, table: Table, settings: TrialFile, joined: Joined) -> None:
        self.table, self.settings, self._joined = table, settings, joined
        self.steps: list[Step] = []

    @classmethod
    def of(cls, table: Table, settings: TrialFile, joined: Joined) -> "Preparation":
        preparation = cls(table, settings, joined)
        for rule in settings.join:
            preparation.run(rule)
        for later in preparation.after_joins():
            preparation.run(later)
        return preparation

    def under(self, settings: TrialFile, table: Table) -> "Preparation":
        """The same file, `table`, under other settings. Where they give the same steps, those are not run again."""
        keys = ("join", "missing_codes", "derive", "levels")
        if any(getattr(settings, key) != getattr(self.settings, key) for key in keys):
            return Preparation.of(table, settings, self._joined)
        other = Preparation(table, settings, self._joined)
        other.table, other.steps = self.table, self.steps
        return other

    def after_joins(self) -> list[Rule]:
        """The codes and then the derivations. Codes for a column that has yet to be derived wait for it."""
        present = set(map(name_key, self.table.frame.columns))
        waiting = [MissingCodes(self._own(name), codes) for name, codes in self.settings.missing_codes.items()]
        coming = {name_key(name) for rule in self.settings.derive for name in names_made(rule)} - present
        rules: list[Rule] = [codes for codes in waiting if name_key(codes.column) not in coming]
        for rule in self.settings.derive:
            new = coming & set(map(name_key, names_made(rule)))
            rules += [rule, *(codes for codes in waiting if name_key(codes.column) in new)]
            coming -= new
        return rules

    def run(self, rule: Rule) -> Step:
        if isinstance(rule, Join):
            step = join(self.table, rule, self._joined)
        elif isinstance(rule, MissingCodes):
            step = _without_codes(self.table, rule)
        else:
            step = derive(self.table, rule, self.settings)
        self.table = _with_columns(self.table, step)
        self.steps.append(step)
        return step

    def _own(self, name: str) -> str:
        """A column that is mapped to the trial's answers to either name."""
        if not isinstance(self.settings, ExternalFile) or name_key(name) in map(name_key, self.table.frame.columns):
            return name
        return next((own for own, trials in self.settings.columns.items() if name_key(trials) == name_key(name)), name)


def _without_codes(table: Table, rule: MissingCodes) -> Step:
    """A code that the file shows by its label, as "Refused" for 9, answers to either."""
    column, codes = column_of(table, rule.column, "its missing codes"), set(map(label_key, rule.codes))
    labels = [label for label, score in table.origin.scores.get(column.name, {}).items() if label_key(score) in codes]
    coded = column.isin([*rule.codes, *labels]) & ~column.missing
    return Step(rule, (column,), {column.name: column.series.mask(coded)}, marked=coded)


def _with_columns(table: Table, step: Step) -> Table:
    """A column that the table has already is replaced in its place, and keeps its spelling."""
    own = {name_key(name): str(name) for name in table.frame.columns}
    made = {own.get(name_key(name), name): values for name, values in step.made.items()}
    columns = {str(name): values for name, values in table.frame.items()} | made
    check_shape(len(table.frame), len(columns), table.origin.name)
    origin = table.origin if isinstance(step.rule, MissingCodes) else _origin_after(table.origin, made, step.joined)
    return Table(pd.DataFrame(columns, copy=False), origin)


def _origin_after(origin: Origin, made: Collection[str], joined: Origin | None) -> Origin:
    """A joined column brings what its file said of it. Of a derived column, nothing that was said still holds."""
    other = joined or Origin("")

    def merged(own: Mapping[str, T], brought: Mapping[str, T]) -> dict[str, T]:
        kept = {name: each for name, each in own.items() if name not in made}
        return kept | {name: each for name, each in brought.items() if name in made}

    codes = merged(dict.fromkeys(origin.codes), dict.fromkeys(other.codes))
    labels, scores = merged(origin.labels, other.labels), merged(origin.scores, other.scores)
    return replace(origin, codes=tuple(codes), labels=labels, scores=scores)
