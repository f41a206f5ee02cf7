"""A module for each prior, with its names, its methods text and its own views."""

from pswbpp_core.plan import PRESETS, Method
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.priors.base import Choice, PriorView
from pswbpp_core.present.priors.by_parts import ByPartsView
from pswbpp_core.present.priors.map import MapView
from pswbpp_core.present.priors.pooling import PoolingView
from pswbpp_core.present.priors.stratified import StratifiedByPartsView, StratifiedPowerView

VIEWS: dict[str, type[PriorView]] = {
    "by_parts": ByPartsView,
    "test_then_pool": PoolingView,
    "map": MapView,
    "stratified_power": StratifiedPowerView,
    "stratified_by_parts": StratifiedByPartsView,
}
METHODS: dict[str, Choice] = {key: choice for view in VIEWS.values() for key, choice in view.presets.items()}


def prior_view(view: Presenter) -> PriorView:
    return VIEWS[view.plan.method.prior](view)


def method_name(method: Method) -> str:
    """That of the preset which the method is, or else of its prior."""
    preset = next((name for name in PRESETS if method.as_preset(name) == method), None)
    return METHODS[preset].name if preset else VIEWS[method.prior].name


def dial_name(method: Method) -> str:
    """The method's dial in plain words, such as "the strength of borrowing"."""
    return VIEWS[method.prior].dials[method.dial.key]
