"""Repeated visits: a long file, with a row for each patient and visit."""

from typing import Self

from pydantic import model_validator

from pswbpp_core.errors import listing, quote
from pswbpp_core.labels import label_key, label_text
from pswbpp_core.plan.method import Method
from pswbpp_core.plan.values import Label, Labels
from pswbpp_core.settings import SettingError, Settings

MOST_VISITS = 20


class Visits(Settings):
    """`values` are the visits in `column` that count, in their order. The effect is that at `target`."""

    column: str
    values: Labels
    target: Label

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(map(label_text, self.values))

    @property
    def place(self) -> int:
        """The target's, among the visits."""
        return list(map(label_key, self.values)).index(label_key(self.target))

    def check(self, outcome_type: str, method: Method, patient_id: str | None) -> None:
        """Refuses the plan's other settings where they do not go with visits."""
        if outcome_type != "continuous":
            raise SettingError("visits", "Repeated visits need a continuous outcome. Filter the file to one visit.")
        if patient_id is None:
            raise SettingError("patient_id", "Repeated visits need the column that identifies each patient.")
        if method.traits.needs_rows:
            raise SettingError("method.prior", "A stratified prior cannot take repeated visits. Choose another method.")
        if method.mpi == "raw":
            raise SettingError("method.mpi", 'The "raw" index does not apply to repeated visits. Use "adjusted".')
        if method.variance == "published":
            problem = 'The "published" variance does not apply to repeated visits. Use "exact".'
            raise SettingError("method.variance", problem)
        if not method.intercept:
            raise SettingError("method.intercept", "The model for repeated visits needs an intercept.")

    @model_validator(mode="after")
    def _distinct_visits(self) -> Self:
        keys = list(map(label_key, self.values))
        if len(keys) > MOST_VISITS:
            raise SettingError(
                "values",
                f"{len(keys):,} visits are listed, and the limit is {MOST_VISITS}. List fewer, or group them into "
                "windows.",
            )
        if "" in keys:
            raise SettingError("values", "A blank is a missing value, so it cannot be a visit.")
        if twice := [name for place, name in enumerate(self.names) if keys[place] in keys[:place]]:
            raise SettingError("values", f"The visit {quote(twice[0])} is listed twice. Keep one.")
        if label_key(self.target) not in keys:
            problem = f"{quote(label_text(self.target))} is not among the visits, which are {listing(self.names)}."
            raise SettingError("target", f"{problem} Add it to them, or choose one of those.")
        return self
