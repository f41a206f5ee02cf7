"""statsmodels' Logit for many patients. It is slow to import, so nothing imports this module at start-up."""

from scipy.special import expit
from statsmodels.discrete.discrete_model import Logit

from pswbpp_core.arrays import Array, gram


class LargeLogit(Logit):  # type: ignore[misc]
    def hessian(self, params: Array) -> Array:
        """statsmodels' own copies the whole design at each step, which outgrows the cache."""
        score = expit(self.exog @ params)
        return -gram(self.exog.T, score * (1 - score))
