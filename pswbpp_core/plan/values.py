"""The kinds of value that settings take."""

import math
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from pswbpp_core.labels import label_text
from pswbpp_core.settings import Number


def _label(value: object) -> object:
    value = value.item() if isinstance(value, np.generic) else value
    if not isinstance(value, str | int | float) or (isinstance(value, float) and not math.isfinite(value)):
        raise ValueError("Give text or a number.")
    return value


Label = Annotated[str | bool | int | float, BeforeValidator(_label)]
Level = Annotated[str, BeforeValidator(lambda value: label_text(_label(value)))]  # a JSON key is always text
Labels = Annotated[tuple[Label, ...], Field(min_length=1)]
Power = Annotated[Number, Field(ge=0, le=1)]
Probability = Annotated[Number, Field(gt=0, lt=1)]
