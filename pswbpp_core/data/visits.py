"""A cohort's outcomes at each visit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pswbpp_core.arrays import Array, Mask, Positions
from pswbpp_core.errors import InputError, listing, quote


@dataclass(frozen=True)
class VisitValues:
    """`values` is (visits, patients), with NaN where a patient has no outcome."""

    values: Array
    names: tuple[str, ...]
    target: int
    group: str  # these patients, as a message names them

    @cached_property
    def seen(self) -> Mask:
        return ~np.isnan(self.values)

    @property
    def at_target(self) -> Array:
        values: Array = self.values[self.target]
        return values

    @property
    def last_seen(self) -> Positions:
        """The place of each patient's last visit with an outcome."""
        places: Positions = len(self.names) - 1 - self.seen[::-1].argmax(0)
        return places

    def only(self, patients: Mask | Positions) -> "VisitValues":
        return replace(self, values=self.values[:, patients])

    def called(self, group: str) -> "VisitValues":
        return replace(self, group=group)

    def phrase(self, *places: int) -> str:
        """Such as: the visits "Week 8" and "Week 24"."""
        if len(places) == 1:
            return f"the visit {quote(self.names[places[0]])}"
        return f"the visits {listing(self.names[place] for place in places)}"

    def of_study(self, name: str) -> "VisitValues":
        """As one of the sources that a file is split into."""
        return self.called(f"{self.group} from {quote(name)}").with_target()

    def with_target(self) -> "VisitValues":
        """Raises InputError if no patient has an outcome at the target."""
        if not self.seen[self.target].any():
            raise InputError(
                f"None of {self.group} has an outcome at the target visit, {quote(self.names[self.target])}. They "
                f"have outcomes at {self.phrase(*np.flatnonzero(self.seen.any(1)))}. Choose a target that both arms "
                "and every source have."
            )
        return self
