"""The synthetic examples, and the template for one's own files."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import streamlit as st

from pages.ui.draft import Draft
from pages.ui.upload import Upload
from pages.ui.workspace import Workspace, switch_to, workspace
from pswbpp_core.settings import parse_json

_FOLDER = Path(__file__).parents[2] / "sample_data"


@dataclass(frozen=True)
class Example:
    stem: str
    title: str
    about: str
    externals: tuple[str, ...] = ("external",)

    def open(self) -> Workspace:
        trial, *externals, plan = (
            Upload(name, (_FOLDER / name).read_bytes())
            for name in (f"synthetic_{self.stem}_{part}" for part in (*self._files, "plan.json"))
        )
        return Workspace(trial, externals, Draft(parse_json(plan.content, plan.name)), self.title)

    @property
    def _files(self) -> list[str]:
        return [f"{name}.csv" for name in ("trial", *self.externals)]


EXAMPLES = (
    Example("alzheimers", "Alzheimer's-like trial", "Mixed covariates, shaped on the paper's case study."),
    Example("scenario1", "The paper's scenario I", "100 trial patients and 1,000 external controls."),
    Example("conflict", "Conflicting controls", "The external patients fare worse, so borrowing switches off."),
    Example("binary", "Binary outcome", "Tumour response."),
    Example("survival", "Time to event", "Months to progression."),
    Example(
        "sources", "Two sources", "An earlier trial that agrees, and a registry that does not.", ("earlier", "registry")
    ),
    Example(
        "summaries", "Published summaries", "Five studies known only by their counts, under a robust MAP prior.", ()
    ),
    Example("visits", "Repeated visits", "Four visits, with patients who drop out."),
)


def example_buttons() -> None:
    grid = st.container(key="grid_examples")
    for place, example in enumerate(EXAMPLES):
        first = place == 0 and workspace().trial is None
        if grid.button(
            f"Example: {example.title}", help=example.about, width="stretch", type="primary" if first else "secondary"
        ):
            opened = example.open()
            opened.own = own_workspace()
            switch_to(opened)
            st.switch_page("pages/results.py")


def own_workspace() -> Workspace:
    """The user's own work, which an open example only covers."""
    return workspace().own or workspace()


def template() -> pd.DataFrame:
    return pd.DataFrame(
        {
            "id": ["P001", "P002", "P003", "P004"],
            "arm": ["Active", "Placebo", "Active", "Placebo"],
            "age": [71, 64, 58, 69],
            "sex": ["Female", "Male", "Male", "Female"],
            "outcome": [2.4, -0.7, 1.9, 0.3],
        }
    )
