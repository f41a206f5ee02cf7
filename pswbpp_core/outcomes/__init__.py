"""For each outcome type, its sufficient statistics and likelihood. Nothing here borrows."""

from typing import Any

from pswbpp_core.outcomes.base import OutcomeModel
from pswbpp_core.outcomes.binary import Binary
from pswbpp_core.outcomes.continuous import Continuous
from pswbpp_core.outcomes.repeated import Repeated
from pswbpp_core.outcomes.survival import Survival
from pswbpp_core.plan import Measure, Method

_MODELS: dict[str, type[OutcomeModel[Any, Any]]] = {"continuous": Continuous, "binary": Binary, "survival": Survival}


def outcome_model(
    outcome_type: str, method: Method, measure: Measure, *, repeated: bool = False
) -> OutcomeModel[Any, Any]:
    return Repeated(method, measure) if repeated else _MODELS[outcome_type](method, measure)
