"""What each outcome type says and draws in its own way."""

from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.outcomes.binary import BinaryPresenter
from pswbpp_core.present.outcomes.continuous import ContinuousPresenter
from pswbpp_core.present.outcomes.survival import SurvivalPresenter
from pswbpp_core.result import Result

_PRESENTERS: dict[str, type[Presenter]] = {
    "continuous": ContinuousPresenter,
    "binary": BinaryPresenter,
    "survival": SurvivalPresenter,
}


def presenter(result: Result) -> Presenter:
    return _PRESENTERS[result.plan.outcome_type](result)
