"""Test then pool (Viele et al. 2014): a source is borrowed whole unless a test finds that it differs."""

import numpy as np

from pswbpp_core.arrays import floats
from pswbpp_core.borrowing.base import Evidence, Powers
from pswbpp_core.borrowing.indices import mean_indices
from pswbpp_core.borrowing.power import PowerPrior


class Pooling(PowerPrior):
    def wanted(self, evidence: Evidence) -> list[Powers]:
        # Twice the index is the test's two-sided p-value.
        pooled = [2 * index > self.method.pool_level for index in mean_indices(self.model, evidence)]
        return [Powers(np.where(each, 1.0, 0.0), floats(0.0)) for each in pooled]
