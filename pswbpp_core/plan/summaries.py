"""An external source known only by its published figures."""

import math
from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from pswbpp_core.errors import count, quote
from pswbpp_core.settings import Number, SettingError, Settings, Whole

MOST_SUMMARIES = 50
_LARGEST = 1e12  # so that no sum of squares can overflow

# For each outcome type, the keys that a row must have and those that it may have.
SUMMARY_KEYS = {
    "continuous": (("mean", "sd"), ("means",)),
    "binary": (("events",), ()),
    "survival": (("events",), ("exposure", "median")),
}

Figure = Annotated[Number, Field(ge=-_LARGEST, le=_LARGEST)]


class Summary(Settings):
    """One study's control arm. `means` are by covariate, or by "covariate: level" for a share."""

    name: str = ""
    n: Annotated[Whole, Field(le=int(_LARGEST))]
    mean: Figure | None = None
    sd: Figure | None = None
    means: dict[str, Figure] = Field(default_factory=dict)
    events: Whole | None = None
    exposure: Figure | None = None  # the patients' total time at risk
    median: Figure | None = None

    @property
    def time_at_risk(self) -> float:
        """The exposure, or what a constant hazard with this median implies."""
        if self.exposure is not None:
            return self.exposure
        return (self.events or 0) * (self.median or 0.0) / math.log(2)

    def title(self, row: int) -> str:
        return self.name.strip() or f"Study {row + 1}"

    def refusal(self, row: int, key: str, problem: str) -> SettingError:
        return SettingError(f"summaries.{row}.{key}", f"Row {row + 1}, {quote(self.title(row))}, {problem}")

    def check(self, row: int, outcome_type: str) -> None:
        """Refuses figures that are missing, impossible or of another outcome type."""
        needed, optional = SUMMARY_KEYS[outcome_type]
        for key, value in self:
            if key in needed and value is None:
                raise self.refusal(row, key, f"has no {key}, which a {outcome_type} outcome needs. Fill it in.")
            if key not in ("name", "n", *needed, *optional) and value not in (None, {}):
                raise self.refusal(row, key, f"has {key}, which a {outcome_type} outcome does not use. Remove it.")
        if self.n < 2:
            raise self.refusal(row, "n", f"has {count(self.n, 'patient')}. A study needs at least 2.")
        for key in ("sd", "exposure", "median"):
            if (value := getattr(self, key)) is not None and value <= 0:
                raise self.refusal(row, key, f"gives {value:g} for its {key}, which must be above 0. Correct it.")
        if self.events is not None and not 0 <= self.events <= self.n:
            problem = f"has {count(self.events, 'event')} among {self.n:,} patients. Count each patient once at most."
            raise self.refusal(row, "events", problem)
        if outcome_type == "survival" and self.time_at_risk == 0:
            problem = "needs its exposure (the total time at risk), or else a median and at least one event."
            raise self.refusal(row, "exposure", problem)


def source_names(files: Sequence[str], summaries: Sequence[Summary]) -> tuple[str, ...]:
    """The files' names and then the summaries', with a number added to any that repeats."""
    names = list(files)
    for row, summary in enumerate(summaries):
        name, copy = summary.title(row), 1
        while name in names:
            copy += 1
            name = f"{summary.title(row)} ({copy})"
        names.append(name)
    return tuple(names)
