"""The operator's limits on the work that the app keeps between connections."""

import math
import os
from dataclasses import dataclass

from pswbpp_core.errors import InputError, quote

HOURS, MEGABYTES = "PSWBPP_KEEP_HOURS", "PSWBPP_KEEP_MB"


@dataclass(frozen=True)
class Keeping:
    """Work is kept for `hours` after its last use, up to `megabytes` over all users. 0 for either keeps none."""

    hours: float = 8
    megabytes: float = 2000

    @classmethod
    def from_environment(cls) -> "Keeping":
        return cls(_limit(HOURS, cls.hours), _limit(MEGABYTES, cls.megabytes))

    @property
    def is_on(self) -> bool:
        return self.hours > 0 and self.megabytes > 0


def _limit(name: str, default: float) -> float:
    text = os.environ.get(name, "").strip()
    try:
        value = float(text) if text else default
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"{name} must be a number, 0 or more, not {quote(text)}.")
    return value
