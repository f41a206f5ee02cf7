"""The pswbpp command, with probes that a test works through files in the server's folder."""

import gc
import json
import tempfile
import threading
import time
from pathlib import Path

from streamlit.runtime.uploaded_file_manager import UploadedFile, UploadedFileRec

from pages.ui import snapshot, store
from pages.ui.upload import Upload
from pswbpp_core.cli import main
from pswbpp_core.data.table import Table


def make_holdable(step):
    """Slow work, for exactly as long as the test wants."""
    work = getattr(snapshot, step)

    def held(*arguments, **options):
        while Path(f"hold.{step}").exists():
            Path(f"reached.{step}").touch()
            time.sleep(0.05)
        return work(*arguments, **options)

    setattr(snapshot, step, held)


def note_temporary_files():
    roll_over = tempfile.SpooledTemporaryFile.rollover

    def noted(file):
        Path("spooled").touch()
        roll_over(file)

    tempfile.SpooledTemporaryFile.rollover = noted


def clock():
    ahead = Path("hours")
    return time.time() + (float(ahead.read_text()) * 3600 if ahead.exists() else 0)


def file_names():
    """Those of the files in memory, uncollected garbage included."""
    kinds = (Upload, UploadedFile, UploadedFileRec, Table)
    things = [thing for thing in gc.get_objects() if type(thing) in kinds]
    return [thing.origin.name if type(thing) is Table else thing.name for thing in things]


def take_censuses():
    while True:
        if Path("census").exists():
            Path("census").unlink()
            Path("census.new").write_text(json.dumps(file_names()))
            Path("census.new").replace("census.json")
        time.sleep(0.1)


if __name__ == "__main__":
    make_holdable("result_of")
    make_holdable("fit_propensity")
    note_temporary_files()
    store.Store.__init__.__defaults__ = (clock,)
    threading.Thread(target=take_censuses, daemon=True).start()
    main()
