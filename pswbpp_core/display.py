"""How results and answers show themselves in a terminal and a notebook.

The words and figures belong to `present`, a layer above, which registers them with `outline_of`.
"""

from functools import singledispatch
from typing import TYPE_CHECKING, Any, Protocol

import pandas as pd

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Outline(Protocol):
    def text(self) -> str: ...

    def html(self) -> str: ...

    def table(self) -> pd.DataFrame: ...

    def sentences(self) -> dict[str, str]: ...

    def plot(self, topic: str | None) -> "Figure": ...

    def figures(self) -> dict[str, list["Figure"]]: ...


@singledispatch
def outline_of(subject: object) -> Outline:
    raise TypeError(f"Give the result of an analysis or the answer to a design question, not {type(subject).__name__}.")


class Displayed:
    """The base of a result and of each design answer."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # A dataclass writes a repr of every field, unless the class itself holds one.
        cls.__repr__ = Displayed.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        return outline_of(self).text()

    def _repr_html_(self) -> str:
        return outline_of(self).html()

    def summary(self) -> pd.DataFrame:
        """The main figures as a small table of text, rounded for reading."""
        return outline_of(self).table()

    def describe(self) -> dict[str, str]:
        """The app's sentences, by topic. The keys are stable; the wording is not."""
        return outline_of(self).sentences()

    def plot(self, topic: str | None = None) -> "Figure":
        """The main Plotly figure, or the first one of a topic in `figures()`."""
        return outline_of(self).plot(topic)

    def figures(self) -> dict[str, list["Figure"]]:
        """Every Plotly figure, by topic."""
        return outline_of(self).figures()
