"""The fixed kinds of derived column. Each names columns as its file does."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from pswbpp_core.errors import count, listing, quote
from pswbpp_core.labels import label_key, label_text, name_key
from pswbpp_core.plan.values import Label, Labels
from pswbpp_core.settings import Number, SettingError, Settings

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


class Difference(Settings):
    """`column` less `minus`. Of two dates, in days."""

    kind: Literal["difference"] = "difference"
    name: Name
    column: str
    minus: str


class Scale(Settings):
    """`column` times `factor`."""

    kind: Literal["scale"] = "scale"
    name: Name
    column: str
    factor: Number

    @model_validator(mode="after")
    def _keeps_values_apart(self) -> Self:
        if self.factor == 0:
            raise SettingError("factor", f"A factor of 0 would turn all of {quote(self.column)} into 0. Change it.")
        return self


class Log(Settings):
    """The natural logarithm of `column` + `plus`."""

    kind: Literal["log"] = "log"
    name: Name
    column: str
    plus: Number = 0.0


class Bins(Settings):
    """`column` in bands, each of which includes its upper cut."""

    kind: Literal["bins"] = "bins"
    name: Name
    column: str
    cuts: Annotated[tuple[Number, ...], Field(min_length=1)]
    labels: tuple[Label, ...] | None = None

    @property
    def bands(self) -> list[str]:
        """The labels, or else the limits written out."""
        if self.labels is not None:
            return [label_text(label) for label in self.labels]
        cuts = [label_text(cut) for cut in self.cuts]
        return [f"<={cuts[0]}", *(f">{low} to {high}" for low, high in pairwise(cuts)), f">{cuts[-1]}"]

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        column, bands = quote(self.column), len(self.cuts) + 1
        for low, high in pairwise(self.cuts):
            if low >= high:
                problem = f"The cuts of {column} must rise, but {label_text(high)} follows {label_text(low)}."
                raise SettingError("cuts", f"{problem} Put them in order.")
        if len(self.bands) != bands:
            problem = (
                f"The cuts of {column} make {bands} bands, but there is a list of {count(len(self.bands), 'label')}."
            )
            raise SettingError("labels", f"{problem} Give one for each band.")
        if len(set(map(label_key, self.bands)) - {""}) < bands:
            raise SettingError("labels", f"Each band of {column} needs a label of its own. Change any that repeats.")
        return self


class TimedEvent(Settings):
    """One kind of event: the column of its times, and the column that says whether it happened."""

    time: str
    event: str
    event_values: Labels = (1,)


class FirstEvent(Settings):
    """The time of the earliest event as `name`, and whether there was one as `event`."""

    kind: Literal["first_event"] = "first_event"
    name: Name
    event: Name
    of: Annotated[tuple[TimedEvent, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _two_columns(self) -> Self:
        if name_key(self.name) == name_key(self.event):
            raise SettingError("event", f"The time and the status are both named {quote(self.name)}. Change one.")
        return self


Derivation = Difference | Scale | Log | Bins | FirstEvent
KINDS: dict[str, type[Derivation]] = {
    "difference": Difference,
    "scale": Scale,
    "log": Log,
    "bins": Bins,
    "first_event": FirstEvent,
}


def derivation(values: object) -> Derivation:
    """The step that a plan's entry describes. Choosing the kind first keeps a refusal to that kind's own keys."""
    if isinstance(values, Derivation):
        return values
    if not isinstance(values, Mapping):
        raise ValueError("It should be an object of named settings, in braces.")
    kind = values.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        raise SettingError("kind", f"It must be one of {listing(KINDS)}.")
    return KINDS[kind](**{str(key): value for key, value in values.items()})


def names_made(step: Derivation) -> tuple[str, ...]:
    return (step.name, step.event) if isinstance(step, FirstEvent) else (step.name,)


Derived = Annotated[Derivation, BeforeValidator(derivation)]
