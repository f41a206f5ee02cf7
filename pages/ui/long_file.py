"""The first questions about a long file: which parameter, which visit, and which of ADaM's flags."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import streamlit as st

from pages.ui import draw
from pages.ui.derived import remove_rule
from pages.ui.fields import Form
from pages.ui.open_file import OpenFile, attach, new_join
from pages.ui.steps import new_filter
from pages.ui.upload import Upload
from pages.ui.uploader import uploader
from pswbpp_core.data.column import column_of
from pswbpp_core.data.suggest import Long, analysis_flags, long_layout
from pswbpp_core.errors import count
from pswbpp_core.labels import label_key, label_text, name_key
from pswbpp_core.present.steps import kept_sentence

_YES = "Y"


class Questions:
    """Their answers are the file's row filters, so that a plan needs no other key."""

    def __init__(self, file: OpenFile) -> None:
        self.file, table = file, file.table
        self.layout: Long | None = None
        self.flags: tuple[str, ...] = ()
        if not (file.is_shared and file.space.same_rules):
            self.layout, self.flags = file.memo("layout", None, lambda: (long_layout(table), analysis_flags(table)))
        self.parameter = self.layout.parameter if self.layout else None
        together = file.space.form["visits"] and file.space.form["outcome_type"] == "continuous"
        self.visit = self.layout.visit if self.layout and not together else None

    @property
    def filters(self) -> list[dict[str, Any]]:
        """Those that these fields show."""
        found = [self._rule(self.parameter), self._rule(self.visit), *(self._rule(flag, _YES) for flag in self.flags)]
        return [rule for rule in found if rule is not None]

    @property
    def open(self) -> list[str]:
        """What has yet to be chosen."""
        filtered = {name_key(rule["column"]) for rule in self.file.form["filters"]}
        asked = {"parameter": self.parameter, "visit": self.visit}
        return [words for words, column in asked.items() if column and name_key(column) not in filtered]

    def draw(self, trial: "Questions") -> None:
        if not (self.parameter or self.visit or self.flags):
            return
        file, first = self.file, self.file.position is None
        with st.container(border=True, gap="small"):
            if self.layout:
                draw.lead(f"{file.title}: each patient has several rows. Choose those to analyse.")
            if not first and self.open and (same := self._same_as(trial)):
                file.form.button("As in the trial", "as_trial", lambda: self._copy(same), type="primary")
            if self.parameter or self.visit:
                self._parameter_and_visit()
            if self.flags:
                self._flags()
            if self.filters:
                draw.note(self._counts())
            if file.table.find("USUBJID") and self.parameter and not file.form["join"] and not file.is_shared:
                label = "Baseline values in another file, such as ADSL? Join it here"
                uploader(label, f"{file.form.name}.subjects", self._join)

    def _parameter_and_visit(self) -> None:
        names = self.layout.parameter_names if self.layout else {}
        cells = st.columns(bool(self.parameter) + bool(self.visit))
        if column := self.parameter:
            rule = self._rule(column)
            chosen = self._form({"parameter": rule["values"][0] if rule else None})
            with cells[0]:
                chosen.pick(
                    f"Parameter ({draw.literal(column)})",
                    "parameter",
                    self.file.table.labels(column),
                    labels=True,
                    show=lambda code: f"{code} ({names[code]})" if code in names else code,
                    then=lambda: self._set(column, chosen["parameter"]),
                )
        if visit := self.visit:
            rule = self._rule(visit)
            clicked = self._form({"visit": list(rule["values"]) if rule else []})
            before = list(map(label_key, clicked["visit"]))

            def keep_latest() -> None:
                self._set(visit, next((each for each in clicked["visit"] if label_key(each) not in before), None))

            with cells[-1]:
                clicked.pills(f"Visit ({draw.literal(visit)})", "visit", self._visits(visit), then=keep_latest)

    def _visits(self, column: str) -> list[str]:
        """In the order of the file, where Week 8 comes before Week 16."""

        def listed() -> list[str]:
            values = column_of(self.file.table.table, column, "the visit").distinct[1]
            return list({label_key(value): label_text(value) for value in values}.values())

        return self.file.memo("visits", column, listed)

    def _flags(self) -> None:
        chosen = self._form({"flags": [flag for flag in self.flags if self._rule(flag, _YES)]})

        def store() -> None:
            for flag in self.flags:
                if (rule := self._rule(flag, _YES)) and flag not in chosen["flags"]:
                    remove_rule(self.file.form["filters"], rule)
                elif not rule and flag in chosen["flags"]:
                    self.file.form["filters"].append(new_filter(flag, values=[_YES]))

        title = "" if self.layout else f" of {draw.literal(self.file.title)}"
        hint = 'Each flag keeps the rows where it is "Y". ANL01FL usually marks the one row to use at each visit.'
        label = f"Population and analysis flags{title}"
        chosen.pills(label, "flags", self.flags, show=self.file.table.caption, then=store, help=hint)

    def _counts(self) -> str:
        kept = self.file.effects.kept
        sentence = kept_sentence(self.file.effects.rows, int(kept.sum()))
        if self.layout is None or self.open:
            return sentence
        patients = self.file.table.table.frame[self.layout.patient][kept].nunique()
        return f"{sentence} They belong to {count(patients, 'patient')}."

    def _form(self, values: dict[str, Any]) -> Form:
        return Form(values, f"{self.file.form.name}.long", self.file.form.edited)

    def _rule(self, column: str | None, value: str | None = None) -> dict[str, Any] | None:
        """The filter that keeps one value of the column, or that very value."""
        rules: list[dict[str, Any]] = self.file.form["filters"]
        for rule in rules:
            keeps_one = len(rule.get("values") or ()) == 1 and not rule.get("exclude")
            if column is None or not keeps_one or name_key(rule["column"]) != name_key(column):
                continue
            if value is None or label_key(rule["values"][0]) == label_key(value):
                return rule
        return None

    def _set(self, column: str, value: str | None) -> None:
        remove_rule(self.file.form["filters"], self._rule(column))
        if value is not None:
            self.file.form["filters"].append(new_filter(column, values=[value]))

    def _same_as(self, trial: "Questions") -> list[dict[str, Any]]:
        """The trial's answers, if this file has their columns."""
        return trial.filters if all(self.file.table.find(rule["column"]) for rule in trial.filters) else []

    def _copy(self, rules: Sequence[dict[str, Any]]) -> None:
        for rule in deepcopy(rules):
            self._set(rule["column"], rule["values"][0])

    def _join(self, files: Sequence[Upload]) -> None:
        rule = new_join()
        self.file.form["join"].append(rule)
        attach(self.file.space, rule, files[0], self.file.table)
