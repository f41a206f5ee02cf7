"""Guesses for whatever the user has not chosen."""

from typing import Any

from pages.ui.draft import finished
from pages.ui.snapshot import Snapshot
from pswbpp_core.data.suggest import GUESSED, guess_roles


def guesses(taken: Snapshot) -> dict[str, Any]:
    draft, trial = taken.draft, taken.trial_columns()
    if trial is None:
        return {}
    chosen = {key: draft.values[key] for key in (*GUESSED, "patient_id", "cohort") if key in draft.chosen}
    chosen["trial"] = {"filters": finished(draft.values["trial"])["filters"]}
    files = enumerate(taken.external_columns())
    externals = [(each, draft.external(i)["columns"]) for i, each in files if each is not None]
    # This runs before every drawing of every page, and looks at each column.
    return taken.memo("guesses", (trial, externals, chosen), lambda: guess_roles(trial, externals, chosen))
