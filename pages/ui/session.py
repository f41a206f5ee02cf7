"""What a tab keeps."""

from collections.abc import Callable
from typing import TypeVar, cast

import streamlit as st

T = TypeVar("T")


def kept(name: str, make: Callable[[], T]) -> T:
    """This tab's object of that name, which outlives a reload. `copy.deepcopy` must be able to copy it."""
    if name not in st.session_state:
        st.session_state[name] = make()
    keep(name)
    return cast(T, st.session_state[name])


def keep(key: str) -> None:
    """Lets the state of a widget that has been drawn, such as the open one of some tabs, outlive a reload."""
