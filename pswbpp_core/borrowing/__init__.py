"""A module for each prior: from the outcomes' summaries to a posterior."""

from pswbpp_core.borrowing.base import Prior
from pswbpp_core.borrowing.by_parts import ByParts
from pswbpp_core.borrowing.map import MetaAnalytic
from pswbpp_core.borrowing.pooling import Pooling
from pswbpp_core.borrowing.stratified import StratifiedByParts, StratifiedPower
from pswbpp_core.plan import Inference, Method

_PRIORS: dict[str, type[Prior]] = {
    "by_parts": ByParts,
    "test_then_pool": Pooling,
    "map": MetaAnalytic,
    "stratified_power": StratifiedPower,
    "stratified_by_parts": StratifiedByParts,
}


def prior_of(settings: Inference, method: Method | None = None) -> Prior:
    """The prior of a plan or design, or another method for the same outcome."""
    method = method or settings.method
    return _PRIORS[method.prior](method, settings.outcome_type, settings.measure, settings.is_repeated)
