"""A message with its remedy beside it."""

from collections.abc import Callable

import streamlit as st

from pages.ui import draw
from pages.ui.fields import Form
from pswbpp_core.errors import fingerprint


def offer(form: Form, message: str, label: str, change: Callable[[], object], tone: str = "caution") -> None:
    """`change` edits the form's values. The message and the label may hold users' text."""
    text, button = st.columns([5, 2], vertical_alignment="center")
    with text:
        draw.box(message, tone)
    with button:
        form.button(draw.literal(label), fingerprint(message, label), change, width="stretch", wrap=True)
