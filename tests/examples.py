"""The synthetic examples that the app offers, and the National Supported Work data."""

import json
from pathlib import Path

import pandas as pd

from pswbpp_core import Plan, analyze

SAMPLES = Path(__file__).parents[1] / "sample_data"
NAMES = ("scenario1", "alzheimers", "conflict", "binary", "survival", "sources")
EVERY = (*NAMES, "summaries", "visits")  # NAMES have an external file, and a row for each patient
NSW_COVARIATES = ["age", "educ", "black", "hisp", "marr", "nodegree", "re74", "re75"]


def paths(name):
    externals = {"sources": ("earlier", "registry"), "summaries": ()}.get(name, ("external",))
    return [SAMPLES / f"synthetic_{name}_{part}.csv" for part in ("trial", *externals)]


def plan_path(name):
    return SAMPLES / f"synthetic_{name}_plan.json"


def frames(name):
    return [pd.read_csv(path, keep_default_na=False) for path in paths(name)]


def plan(name, **changes):
    return Plan.from_dict(json.loads(plan_path(name).read_text())).replace(**changes)


def result(name, **changes):
    trial, *externals = paths(name)
    return analyze(trial, externals, plan(name, **changes))


def write(folder, **tables):
    """Saves each table as a CSV file of that name."""
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return [folder / f"{name}.csv" for name in tables]


def nsw_files(folder):
    from causaldata import cps_mixtape, nsw_mixtape

    return write(folder, nsw=nsw_mixtape.load_pandas().data, cps=cps_mixtape.load_pandas().data)
