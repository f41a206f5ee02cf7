"""One module for each outcome type: summarize, then indices, then posterior."""

from typing import Any

from pswbpp_core.outcomes.base import OutcomeModel
from pswbpp_core.outcomes.binary import Binary
from pswbpp_core.outcomes.continuous import Continuous
from pswbpp_core.outcomes.survival import Survival
from pswbpp_core.plan import Inference

_MODELS: dict[str, type[OutcomeModel[Any, Any]]] = {"continuous": Continuous, "binary": Binary, "survival": Survival}


def outcome_model(settings: Inference) -> OutcomeModel[Any, Any]:
    return _MODELS[settings.outcome_type](settings.method, settings.measure)
