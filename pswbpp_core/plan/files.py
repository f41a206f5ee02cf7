"""How each file is read, and becomes a cohort."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pswbpp_core.errors import listing, quote
from pswbpp_core.labels import label_key, label_text, name_key
from pswbpp_core.plan.derived import Derived, Name
from pswbpp_core.plan.values import Label, Labels, Level
from pswbpp_core.settings import Number, SettingError, Settings, Whole


class ReadOptions(Settings):
    """How to read a file. What is left as null is detected."""

    sheet: str | None = None
    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    header_row: Annotated[Whole, Field(ge=1)] | None = None  # counted from 1, as an editor or spreadsheet shows it


class Filter(Settings):
    """Keeps the rows where `column` holds one of `values`, or lies from `min` to `max`. `exclude` keeps the others."""

    column: str
    values: Labels | None = None
    exclude: bool = False
    min: Number | None = None
    max: Number | None = None

    @model_validator(mode="after")
    def _values_or_range(self) -> Self:
        name, is_range = quote(self.column), self.min is not None or self.max is not None
        if self.values is None and not is_range:
            raise SettingError("values", f'This key is required, unless the filter on {name} has a "min" or a "max".')
        if self.values is not None and is_range:
            raise SettingError("values", f"The filter on {name} has both values and a range. Make it two filters.")
        if self.min is not None and self.max is not None and self.min > self.max:
            limits = f"from {label_text(self.min)} down to {label_text(self.max)}"
            raise SettingError("min", f"The filter on {name} runs {limits}. Put the lower limit first.")
        return self


class Join(Settings):
    """Adds the columns of another file, matching rows by the columns in `on`."""

    file: Name  # matched among the files that are given, and never opened
    on: Annotated[tuple[str, ...], Field(min_length=1)]
    read: ReadOptions = ReadOptions()


class TrialFile(Settings):
    """How the trial's file becomes a cohort. The keys act in this order."""

    read: ReadOptions = ReadOptions()
    join: tuple[Join, ...] = ()
    missing_codes: dict[str, Labels] = Field(default_factory=dict)
    derive: tuple[Derived, ...] = ()
    filters: tuple[Filter, ...] = ()
    levels: dict[str, dict[Level, Label]] = Field(default_factory=dict)  # column -> level here -> what it becomes
    entry: str | None = None  # time to event: the column of times from which each patient is at risk


class ExternalFile(TrialFile):
    """How an external file becomes one source, or several."""

    name: Name | None = None  # of the source; by default, the file's
    columns: dict[str, str] = Field(default_factory=dict)  # this file's name -> the trial's name
    control: Labels | None = None  # this file's arms that count as control
    split_by: str | None = None  # a study column: each of its values is a source

    def after(self, trial: TrialFile) -> Self:
        """The trial's rules and then these, as `same_rules` asks. A rule that both have acts once."""
        codes = dict(trial.missing_codes)
        for name, own in self.missing_codes.items():
            codes[name] = (*codes.get(name, ()), *own)
        levels = {name_key(name): mapping for name, mapping in trial.levels.items()}
        for name, mapping in self.levels.items():
            replaced = set(map(label_key, mapping))
            kept = {old: new for old, new in levels.get(name_key(name), {}).items() if label_key(old) not in replaced}
            levels[name_key(name)] = kept | mapping
        spelt = {name_key(name): name for name in (*self.levels, *trial.levels)}
        lists = {
            key: (*getattr(trial, key), *(rule for rule in getattr(self, key) if rule not in getattr(trial, key)))
            for key in ("join", "derive", "filters")
        }
        return self.replace(
            **lists,
            missing_codes=codes,
            levels={spelt[key]: mapping for key, mapping in levels.items()},
            entry=self.entry or trial.entry,
        )


class CohortColumn(Settings):
    """Tells the cohorts apart in a file that holds both. Without `external`, every other value is external."""

    column: str
    trial: Labels
    external: Labels | None = None
    same_rules: bool = False  # whether the trial's steps and filters apply to the file's external rows too

    @model_validator(mode="after")
    def _apart(self) -> Self:
        if both := set(map(label_key, self.trial)) & set(map(label_key, self.external or ())):
            raise SettingError("external", f"{listing(sorted(both))} cannot mark both the trial and external patients.")
        return self
