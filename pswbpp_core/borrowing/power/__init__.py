"""The power prior: each source's likelihood is raised to a power. A subclass says how the powers are chosen."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from pswbpp_core.arrays import Array, divide
from pswbpp_core.borrowing.base import Evidence, Powers, Prior
from pswbpp_core.borrowing.power.binary import BinaryPosterior
from pswbpp_core.borrowing.power.continuous import ContinuousPosterior
from pswbpp_core.borrowing.power.posterior import PowerPosterior
from pswbpp_core.borrowing.power.survival import SurvivalPosterior

_POSTERIORS: dict[str, type[PowerPosterior]] = {
    "continuous": ContinuousPosterior,
    "binary": BinaryPosterior,
    "survival": SurvivalPosterior,
}


class PowerPrior(Prior):
    @abstractmethod
    def wanted(self, evidence: Evidence) -> list[Powers]:
        """Each source's powers, before `max_borrowed`."""

    def update(self, evidence: Evidence) -> PowerPosterior:
        powers = self.allowed(evidence, self.wanted(evidence))
        sizes = [external.size.ess for external in evidence.externals]
        a1 = limited([each.a1 for each in powers], sizes, self.method.max_borrowed)
        a2 = limited([each.a2 for each in powers], sizes, self.method.max_borrowed)
        return self.at(evidence, [Powers(*pair) for pair in zip(a1, a2, strict=True)])

    def allowed(self, evidence: Evidence, powers: Sequence[Powers]) -> list[Powers]:
        """The powers, with 0 for whatever a source has not got to lend."""
        return [
            Powers(np.where(each.size.usable, p.a1, 0.0), np.where(self.model.lends_variance(each), p.a2, 0.0))
            for p, each in zip(powers, evidence.externals, strict=True)
        ]

    def at(self, evidence: Evidence, powers: Sequence[Powers]) -> PowerPosterior:
        return _POSTERIORS[self.outcome_type](self.model, evidence.trial, evidence.externals, tuple(powers))


def limited(powers: Sequence[Array], sizes: Sequence[Array], most: float | None) -> list[Array]:
    """The powers, all scaled down by one factor until Σ power·size is within `most`."""
    if most is None:
        return list(powers)
    borrowed = sum(power * size for power, size in zip(powers, sizes, strict=True))
    factor = np.minimum(1.0, divide(most, borrowed, 1.0))
    return [power * factor for power in powers]
