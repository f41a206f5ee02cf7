"""How each file is read, and becomes a cohort."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pswbpp_core.errors import listing
from pswbpp_core.labels import label_key
from pswbpp_core.plan.values import Label, Labels, Level
from pswbpp_core.settings import SettingError, Settings, Whole


class ReadOptions(Settings):
    """How to read a file. What is left as null is detected."""

    sheet: str | None = None
    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    header_row: Annotated[Whole, Field(ge=1)] | None = None  # counted from 1, as an editor or spreadsheet shows it


class Filter(Settings):
    """Keeps the rows where `column` holds one of `values`, or with `exclude` all the others."""

    column: str
    values: Labels
    exclude: bool = False


class TrialFile(Settings):
    """How the trial's file becomes a cohort."""

    read: ReadOptions = ReadOptions()
    filters: tuple[Filter, ...] = ()


class ExternalFile(TrialFile):
    """How an external file becomes one source, or several."""

    columns: dict[str, str] = Field(default_factory=dict)  # this file's name -> the trial's name
    levels: dict[str, dict[Level, Label]] = Field(default_factory=dict)  # the trial's column -> level here -> there
    control: Labels | None = None  # this file's arms that count as control
    split_by: str | None = None  # a study column: each of its values is a source


class CohortColumn(Settings):
    """Tells the cohorts apart in a file that holds both. Without `external`, every other value is external."""

    column: str
    trial: Labels
    external: Labels | None = None

    @model_validator(mode="after")
    def _apart(self) -> Self:
        if both := set(map(label_key, self.trial)) & set(map(label_key, self.external or ())):
            raise SettingError("external", f"{listing(sorted(both))} cannot mark both the trial and external patients.")
        return self
