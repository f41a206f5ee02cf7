"""The figures that Das et al. published, exactly as printed, and the misprints among them."""

from dataclasses import dataclass
from importlib.resources import files

import pandas as pd

from pswbpp_core.paper.study import Tables

CITATION = (
    'A. C. Das, S. Salam, A. Roy, R. Chowdhury, A. C. Das and A. C. Das, "Improving operating characteristics of '
    'clinical trials by augmenting control arm using propensity score-weighted borrowing-by-parts power prior"'
)


@dataclass(frozen=True)
class Misprint:
    """A row of the effect tables, and what its misprinted figures should read."""

    scenario: str
    n: int
    borrowing: str
    meant: dict[str, float]
    rounding: float = 0.0  # where the misprint lost a digit, how far the authors' figure may lie from `meant`


MISPRINTS = (
    Misprint("VI", 100, "1.0", {"rmse": 0.44, "se": 0.44}, rounding=0.005),
    Misprint("VI", 200, "1.0", {"mean": 2.009, "bias": -0.009}),
    Misprint("VIII", 200, "1.0", {"se": 0.101}),
)


def published_tables() -> Tables:
    def read(name: str) -> pd.DataFrame:
        with files("pswbpp_core.paper").joinpath(name).open("rb") as file:
            return pd.read_csv(file, dtype={"borrowing": str})

    return Tables(read("effect_tables.csv"), read("mpi_table.csv"))
