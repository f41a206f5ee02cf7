"""What the power prior's posteriors share."""

import math
from dataclasses import dataclass, replace
from typing import Any

from pswbpp_core.borrowing.base import Loan, Posterior, Powers


@dataclass(frozen=True)
class PowerPosterior(Posterior):
    model: Any
    trial: Any
    externals: tuple[Any, ...]
    powers: tuple[Powers, ...]

    @property
    def sources(self) -> list[tuple[Any, Powers]]:
        return list(zip(self.externals, self.powers, strict=True))

    @property
    def loans(self) -> list[Loan]:
        return [Loan(each.size, p, p.a1 * each.size.ess, p.a2 * each.size.ess) for each, p in self.sources]

    def precision_ratio(self) -> float | None:
        alone, both = replace(self, externals=(), powers=()).control_level(), self.control_level()
        if alone is None or both is None or not math.isfinite(alone.variance):
            return None
        return alone.variance / both.variance
