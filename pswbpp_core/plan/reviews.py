"""A user's answer to a serious warning."""

from typing import Annotated

from pydantic import StringConstraints

from pswbpp_core.settings import Settings


class Review(Settings):
    """It answers one finding, and lapses when that finding changes."""

    code: str
    finding: str
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
