"""The meta-analytic-predictive prior (Neuenschwander et al. 2010), made robust by a vague part (Schmidli et al. 2014).

It is a prior on one number, the control level θ. docs/priors.md gives the model.
"""

from pswbpp_core.borrowing.base import Evidence, Posterior, Prior
from pswbpp_core.borrowing.by_parts import ByParts
from pswbpp_core.borrowing.map.counts import CountPosterior
from pswbpp_core.borrowing.map.normal import NormalPosterior
from pswbpp_core.borrowing.map.posterior import MapPosterior, NothingLent

_POSTERIORS: dict[str, type[MapPosterior]] = {
    "continuous": NormalPosterior,
    "binary": CountPosterior,
    "survival": CountPosterior,
}


class MetaAnalytic(Prior):
    def update(self, evidence: Evidence) -> Posterior:
        alone = ByParts(self.method, self.outcome_type, self.measure, self.repeated).update(evidence.keeping([]))
        if not evidence.externals:
            return alone
        posterior = _POSTERIORS[self.outcome_type](self.model, evidence, alone)
        return posterior if posterior.lends.any() else NothingLent(evidence, alone)
