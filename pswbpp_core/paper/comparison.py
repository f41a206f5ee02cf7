"""Every computed figure beside the published one."""

import pandas as pd

from pswbpp_core.paper.published import MISPRINTS, published_tables
from pswbpp_core.paper.study import Tables

KEYS = ["scenario", "n", "borrowing"]
EFFECT_FIGURES = ("mean", "bias", "abias", "rmse", "se", "width", "coverage")
MPI_FIGURES = ("a1_median", "a1_iqr", "a2_median", "a2_iqr")
# The authors sampled each posterior, so their figures carry noise that the closed form does not.
TOLERANCES = dict.fromkeys(EFFECT_FIGURES + MPI_FIGURES, 0.004) | {"width": 0.01, "coverage": 0.02}
RELATIVE = frozenset({"width"})


def compare(computed: Tables) -> pd.DataFrame:
    """One row for each published figure. A misprinted one is judged against what it should read, in `expected`."""
    cells = _cells(published_tables(), "published").merge(
        _cells(computed, "computed"), how="left", on=[*KEYS, "figure"], validate="one_to_one"
    )
    corrections = pd.DataFrame(
        [(m.scenario, m.n, m.borrowing, *figure, m.rounding) for m in MISPRINTS for figure in m.meant.items()],
        columns=[*KEYS, "figure", "meant", "rounding"],
    )
    known = cells.merge(corrections, how="left", on=[*KEYS, "figure"])
    expected = known["meant"].fillna(cells["published"])
    gap = ((cells["computed"] - expected).abs() - known["rounding"].fillna(0.0)).clip(lower=0.0)
    gap /= expected.where(cells["figure"].isin(RELATIVE), 1.0)
    tolerance = cells["figure"].map(TOLERANCES)
    agrees = gap.round(12) <= tolerance  # 0.97 − 0.95 is a hair over 0.02 in binary
    return cells.assign(misprint=known["meant"].notna(), expected=expected, gap=gap, tolerance=tolerance, agrees=agrees)


def _cells(tables: Tables, name: str) -> pd.DataFrame:
    parts = (tables.effects, EFFECT_FIGURES), (tables.mpi.assign(borrowing="mpi"), MPI_FIGURES)
    return pd.concat([table.melt(KEYS, list(figures), "figure", name) for table, figures in parts], ignore_index=True)
