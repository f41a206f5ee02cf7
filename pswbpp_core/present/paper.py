"""The paper's simulation study: our figures beside the authors'."""

import textwrap
from functools import cache

import pandas as pd
import plotly.graph_objects as go

from pswbpp_core.errors import count
from pswbpp_core.paper.comparison import EFFECT_FIGURES, KEYS, MPI_FIGURES, RELATIVE, compare
from pswbpp_core.paper.published import CITATION, MISPRINTS
from pswbpp_core.paper.replicates import SEEDS, TRUE_EFFECT
from pswbpp_core.paper.study import computed_tables
from pswbpp_core.present import style
from pswbpp_core.present.numbers import fixed, percent, plain
from pswbpp_core.present.section import Section, SideBySide, Table

_FIGURES = {
    "mean": "Mean",
    "bias": "Bias",
    "abias": "Absolute bias",
    "rmse": "RMSE",
    "se": "SE",
    "width": "Width",
    "coverage": "Coverage",
    "a1_median": "a1 median",
    "a1_iqr": "a1 IQR",
    "a2_median": "a2 median",
    "a2_iqr": "a2 IQR",
}
_RULES = {"mpi": "PSW-BPP", "0.0": "None", "0.5": "Fixed 0.5", "1.0": "Full"}


@cache
def paper_section() -> Section:
    """The same for every user, so it is computed once. Do not change what it holds."""
    return comparison_section(compare(computed_tables()))


def comparison_section(cells: pd.DataFrame) -> Section:
    effects, powers = (cells[cells["figure"].isin(figures)] for figures in (EFFECT_FIGURES, MPI_FIGURES))
    pictures = [
        _agreement(cells[cells["figure"] == "rmse"], "RMSE of the effect"),
        _agreement(cells[cells["figure"].isin(["a1_median", "a2_median"])], "Median a1 and a2"),
    ]
    blocks = (
        SideBySide(pictures),
        f"Each row sums up {len(SEEDS)} synthetic trials with a true effect of {plain(TRUE_EFFECT)}, drawn from the "
        "authors' own random numbers and analysed with the published method and no intercept. The gaps that remain "
        f"are the noise of the authors' posterior sampling. The published figures are from {CITATION}.",
        _gaps_table(cells),
        "The treatment effect, as computed (published). Bias is truth minus estimate, as in the paper's tables. "
        + _misprints_sentence(cells),
        _side_by_side("paper_effects", effects, KEYS),
        "The minimal plausibility indices (mPI) for the mean, a1, and the variance, a2, as computed (published).",
        _side_by_side("paper_mpi", powers, KEYS[:2]),
    )
    return Section("The paper's simulation study", _lead(effects, powers), blocks)


def comparison_text(cells: pd.DataFrame) -> str:
    """For a terminal, where the answer comes last so that it stays on screen."""
    section = comparison_section(cells)
    parts = [
        textwrap.fill(block, 120) if isinstance(block, str) else block.shown.to_string(index=False)
        for block in (*section.blocks, section.lead)
        if isinstance(block, str | Table)
    ]
    return "\n\n".join(parts)


def _lead(effects: pd.DataFrame, powers: pd.DataFrame) -> str:
    effect_rows, mpi_rows = (each.groupby(KEYS)["agrees"].all() for each in (effects, powers))
    rows = f"{len(effect_rows)} effect rows and {len(mpi_rows)} mPI rows"
    if failed := int((~effect_rows).sum() + (~mpi_rows).sum()):
        return f"The paper is not reproduced: of its {rows}, {failed} did not come within tolerance (marked !)."
    misprints = count(len(MISPRINTS), "misprinted row")
    return f"All {rows} of the paper are reproduced within tolerance, once {misprints} are corrected."


def _misprints_sentence(cells: pd.DataFrame) -> str:
    rows = []
    for (scenario, n, borrowing), row in cells[cells["misprint"]].groupby(KEYS):
        figures = zip(row["figure"], row["published"], row["expected"], strict=True)
        slips = " and ".join(
            f"{_FIGURES[name]} {plain(printed)} for {plain(meant)}" for name, printed, meant in figures
        )
        rows.append(f"scenario {scenario}, n = {n}, {_RULES[str(borrowing)].lower()} borrowing ({slips})")
    rule = "A star marks a misprint, which is judged against what it should read, to the digits that survive"
    return f"{rule}: {'; '.join(rows)}."


def _gaps_table(cells: pd.DataFrame) -> Table:
    gaps = cells.groupby("figure", sort=False, as_index=False)[["gap", "tolerance"]].max()
    rows = [
        (_FIGURES[name], f"{gap:.2%}", percent(limit))
        if name in RELATIVE
        else (_FIGURES[name], fixed(gap, 4), plain(limit))
        for name, gap, limit in gaps.itertuples(index=False)
    ]
    return Table("paper_gaps", pd.DataFrame(rows, columns=["Figure", "Largest gap", "Tolerance"]), gaps)


def _side_by_side(name: str, cells: pd.DataFrame, keys: list[str]) -> Table:
    rows: dict[tuple[object, ...], dict[str, str]] = {}
    for cell in cells.to_dict("records"):
        labels = {"scenario": cell["scenario"], "n": str(cell["n"]), "borrowing": _RULES[cell["borrowing"]]}
        heading = {key if key == "n" else key.capitalize(): labels[key] for key in keys}
        decimals = 2 if cell["figure"] == "coverage" else 3
        marks = "*" * cell["misprint"] + "!" * (not cell["agrees"])
        text = f"{fixed(cell['computed'], decimals)} ({fixed(cell['published'], decimals)}){marks}"
        rows.setdefault(tuple(heading.values()), heading)[_FIGURES[cell["figure"]]] = text
    return Table(name, pd.DataFrame(rows.values()), cells.reset_index(drop=True))


def _agreement(cells: pd.DataFrame, title: str) -> go.Figure:
    chart = style.figure("Published", "Computed", title=title, height=340, showlegend=True)
    ends = [0, 1.05 * cells["computed"].max()]
    line = {"color": style.NEUTRAL, "width": 1.5, "dash": "dash"}
    chart.add_scatter(x=ends, y=ends, mode="lines", line=line, name="Equal", hoverinfo="skip")
    looks = {
        False: ("Row of the paper", {"color": style.BORROWING, "size": 7, "opacity": 0.7}),
        True: ("Misprint", {"color": style.CAUTION, "size": 11, "symbol": "x"}),
    }
    for misprint, points in cells.groupby("misprint"):
        name, marker = looks[bool(misprint)]
        labels = [
            f"{_FIGURES[figure]}, scenario {scenario}, n = {n}, {_RULES[borrowing]}"
            for scenario, n, borrowing, figure in points[[*KEYS, "figure"]].itertuples(index=False)
        ]
        chart.add_scatter(
            x=points["published"],
            y=points["computed"],
            mode="markers",
            marker=marker,
            name=name,
            text=labels,
            hovertemplate="%{text}<br>Published %{x:.3f}, computed %{y:.3f}<extra></extra>",
        )
    return chart
