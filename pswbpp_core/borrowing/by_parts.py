"""The borrowing-by-parts power prior of Das et al.: each source's indices are its powers."""

import numpy as np

from pswbpp_core.arrays import Array, floats
from pswbpp_core.borrowing.base import Evidence, Powers
from pswbpp_core.borrowing.indices import mean_indices, variance_indices
from pswbpp_core.borrowing.power import PowerPrior


class ByParts(PowerPrior):
    def wanted(self, evidence: Evidence) -> list[Powers]:
        method = self.method
        if method.a1 is None:
            a1 = [np.minimum(1.0, method.strength * self._floored(each)) for each in mean_indices(self.model, evidence)]
        else:
            a1 = [floats(method.a1) for _ in evidence.externals]
        if method.a2 is None:
            a2 = [self._floored(each) for each in variance_indices(self.model, evidence)]
        else:
            a2 = [floats(method.a2) for _ in evidence.externals]
        return [Powers(*pair) for pair in zip(a1, a2, strict=True)]

    def _floored(self, index: Array) -> Array:
        return np.where(index >= self.method.floor, index, 0.0)
