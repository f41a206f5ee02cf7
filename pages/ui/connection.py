"""Where Streamlit holds uploads, and freeing them. It has no public call for that, so only this file goes inside it."""

from collections.abc import Iterator
from contextlib import contextmanager

from starlette.formparsers import MultiPartParser
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

# An upload over 1 MB would pass through a temporary file. 0 is no limit here, and Streamlit applies its own.
MultiPartParser.spool_max_size = 0


class StreamlitSession:
    """The session of the running script. Once made, it can be used from any thread."""

    def __init__(self) -> None:
        context = get_script_run_ctx()
        assert context is not None
        self._id = context.session_id
        self._state = context.session_state._state
        self._uploads = context.uploaded_file_mgr

    @property
    def is_open(self) -> bool:
        return runtime.get_instance().is_active_session(self._id)

    def free_upload(self, file_id: str) -> None:
        """Streamlit would hold the file until the session ends, even after the user has removed it."""
        self._uploads.remove_file(self._id, file_id)  # type: ignore[attr-defined]

    def empty(self) -> None:
        """Leaves the session as a new one, with no state, callback, upload, download or table."""
        self._state.clear()
        self._state._new_widget_state.widget_metadata.clear()
        self._uploads.remove_session_files(self._id)
        server = runtime.get_instance()
        server.dataframe_source_mgr.clear_all_for_session(self._id)
        server.media_file_mgr.clear_session_refs(self._id)
        for _ in range(2):  # the first pass only marks a download
            server.media_file_mgr.remove_orphaned_files()


@contextmanager
def forgetting_gone_widgets() -> Iterator[None]:
    """Around a whole page. Streamlit keeps each widget's callbacks for good, and ours hold the tables they edit."""
    context = get_script_run_ctx()
    assert context is not None
    known = context.session_state._state._new_widget_state.widget_metadata
    earlier = dict(known)
    yield
    for widget in earlier.keys() - context.shared.widget_ids_this_run.snapshot():
        if known.get(widget) is earlier[widget]:  # otherwise a newer run has drawn it again
            known.pop(widget, None)
