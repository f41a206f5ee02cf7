"""A field for files that hands them over, and holds nothing itself."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from pages.ui.connection import StreamlitSession
from pages.ui.fields import EDITING
from pages.ui.upload import Upload


def uploader(label: str, name: str, receive: Callable[[Sequence[Upload]], object], **options: Any) -> None:
    """Hands over what is uploaded and starts empty again, as Streamlit's own copy is lost on a change of page."""
    turn = f"uploads.{name}"
    key = f"{turn}.{st.session_state.setdefault(turn, 0)}"

    def take() -> None:
        given = st.session_state[key]
        # A click while the page is still busy sends the field again, with the files that were already taken and freed.
        files = [file for file in (given if isinstance(given, list) else [given]) if isinstance(file, UploadedFile)]
        if not files:
            return
        st.session_state[turn] += 1
        with EDITING:
            receive([Upload(file.name, file.getvalue()) for file in files])
        for file in files:
            StreamlitSession().free_upload(file.file_id)

    st.file_uploader(label, key=key, on_change=take, **options)
