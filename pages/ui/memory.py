"""How much memory a tab's work takes: its files, their tables, and all that was worked out from them."""

import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pages.ui.upload import Upload

_OUR_PACKAGES = ("pages.", "pswbpp_core.")


@dataclass(frozen=True)
class Footprint:
    bytes: int = 0
    files: frozenset[int] = frozenset()  # the uploads' identities, which show when one has gone


def footprint(root: object) -> Footprint:
    """Follows containers and our own objects. What several of them share counts once."""
    seen: dict[int, object] = {}
    total, waiting = 0, [root]
    while waiting:
        thing = waiting.pop()
        if id(thing) not in seen:
            seen[id(thing)] = thing
            total += _own_bytes(thing)
            waiting += _parts(thing)
    return Footprint(total, frozenset(identity for identity, thing in seen.items() if isinstance(thing, Upload)))


def _own_bytes(thing: object) -> int:
    if isinstance(thing, pd.DataFrame | pd.Series):
        return int(np.sum(thing.memory_usage()))
    return sys.getsizeof(thing)


def _parts(thing: object) -> list[object]:
    """Copied in one step each, as the tab's own thread may be changing them."""
    if isinstance(thing, np.ndarray):
        return [thing.base]  # a view's values are counted with the array that owns them
    if isinstance(thing, dict):
        return list(thing.values())
    if isinstance(thing, list | tuple | set | frozenset):
        return list(thing)
    if isinstance(thing, go.Figure):
        return [thing.to_dict()]
    if type(thing).__module__.startswith(_OUR_PACKAGES):
        return [getattr(thing, "__dict__", None)]
    return []
