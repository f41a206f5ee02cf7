"""Synthetic raw exports, shaped as a cancer trial with a registry and as an ADaM study.

Each comes with the same patients prepared in plain pandas, which shares no code with the steps under test.
"""

import numpy as np
import pandas as pd
import pyreadstat

from pswbpp_core import Plan, analyze

BANDS = ["<=20", "20-50", ">50"]
CANCER = {
    "outcome": "rfstime",
    "event": "status",
    "outcome_type": "survival",
    "arm": "hormon",
    "treated": 1,
    "control": 0,
    "covariates": ["age", "size", "nodes"],
}
CANCER_STEPS = {
    "trial": {"derive": [{"kind": "bins", "name": "size", "column": "size", "cuts": [20, 50], "labels": BANDS}]},
    "external": [
        {
            "filters": [{"column": "nodes", "min": 1}],
            "derive": [
                {
                    "kind": "first_event",
                    "name": "rfstime",
                    "event": "status",
                    "of": [{"time": "rtime", "event": "recur"}, {"time": "dtime", "event": "death"}],
                }
            ],
        }
    ],
}
ADAM = {
    "outcome": "CHG",
    "arm": "TRTP",
    "treated": "High Dose",
    "control": "Placebo",
    "covariates": ["AGE", "BASE", "MMSETOT"],
    "patient_id": "USUBJID",
    "success": {"direction": "lower"},
}
TRIAL_SITES = [701, 703]
KEPT = {"PARAMCD": "ACTOT", "AVISIT": "Week 24", "EFFFL": "Y", "ANL01FL": "Y"}
ADAM_STEPS = {
    "cohort": {"column": "SITEGR1", "trial": TRIAL_SITES, "same_rules": True},
    "trial": {
        "join": [{"file": "adsl.xpt", "on": ["USUBJID"]}],
        "filters": [{"column": column, "values": [value]} for column, value in KEPT.items()],
    },
}


def cancer_files():
    """The registry has two kinds of event, size in bands, and patients with no nodes, whom the trial excluded."""
    rng = np.random.default_rng(12)

    def patients(n, fewest_nodes, most_nodes):
        return pd.DataFrame(
            {
                "rownames": np.arange(1, n + 1),
                "pid": rng.permutation(n) + 1,
                "age": rng.integers(35, 75, n),
                "size": rng.integers(1, 15, n) * 5,
                "nodes": np.maximum(rng.integers(-6 if fewest_nodes == 0 else 1, most_nodes, n), 0),
                "hormon": rng.integers(0, 2, n),
            }
        )

    trial, registry = patients(200, 1, 16), patients(500, 0, 12)
    times, ends = rng.exponential(1500 + 600 * trial.hormon), rng.uniform(500, 2500, len(trial))
    trial = trial.assign(rfstime=np.minimum(times, ends).round() + 1, status=(times < ends).astype(int))
    recurs, dies, ends = rng.exponential(2200, 500), rng.exponential(5000, 500), rng.uniform(800, 3000, 500)
    last = np.minimum(dies, ends)
    registry = registry.assign(
        size=_bands(registry["size"]),
        rtime=np.minimum(recurs, last).round() + 1,
        recur=(recurs < last).astype(int),
        dtime=last.round() + 1,
        death=(dies < ends).astype(int),
    )
    return trial, registry


def cancer_by_hand():
    trial, registry = cancer_files()
    registry = registry[registry.nodes >= 1]
    time = registry.rtime.where(registry.recur == 1, registry.dtime.where(registry.death == 1, registry.rtime))
    registry = registry.assign(rfstime=time, status=registry.recur | registry.death)
    return analyze(trial.assign(size=_bands(trial["size"])), registry, Plan(**CANCER))


def _bands(size):
    return np.select([size <= 20, size <= 50], BANDS[:2], BANDS[2])


def adam_files():
    """A row for each patient, parameter and visit, some twice, and baseline values in another file."""
    rng = np.random.default_rng(13)
    n = 180
    subjects = pd.DataFrame(
        {
            "STUDYID": "SYNTHETIC",
            "USUBJID": [f"01-{number:04}" for number in range(n)],
            "SITEGR1": rng.choice([701, 703, 709, 710], n),
            "TRTP": rng.choice(["Placebo", "Low Dose", "High Dose"], n),
            "AGE": rng.integers(55, 88, n),
            "EFFFL": rng.choice(["Y", "N"], n, p=[0.9, 0.1]),
        }
    )
    parts = []
    for code, name in (("ACITM01", "Word recall"), ("ACTOT", "Total score")):
        base = rng.normal(24, 8, n).round(1)
        for week, visit in ((0, "Baseline"), (8, "Week 8"), (24, "Week 24")):
            change = rng.normal(week / 10, 4, n).round(1) if week else np.full(n, np.nan)
            values = {"BASE": base, "AVAL": (base + np.nan_to_num(change)).round(1), "CHG": change}
            parts.append(subjects.assign(AVISIT=visit, AVISITN=week, PARAM=name, PARAMCD=code, **values, ANL01FL="Y"))
    again = parts[-1][::7].assign(ANL01FL=None, CHG=1.5)
    long = pd.concat([*parts, again]).sort_values("USUBJID", kind="stable", ignore_index=True)
    adsl = subjects[["STUDYID", "USUBJID", "AGE"]].assign(MMSETOT=rng.integers(10, 25, n))
    return long.assign(QSSEQ=long.groupby("USUBJID").cumcount() + 1), adsl.sample(frac=1, random_state=1)


def write_adam(folder):
    long, adsl = adam_files()
    long.to_csv(folder / "adqs.csv", index=False)
    pyreadstat.write_xport(adsl, str(folder / "adsl.xpt"), column_labels={"MMSETOT": "MMSE Total"})
    return folder / "adqs.csv", folder / "adsl.xpt"


def adam_by_hand():
    long, adsl = adam_files()
    rows = long[(long[list(KEPT)] == pd.Series(KEPT)).all(axis=1)].merge(adsl[["USUBJID", "MMSETOT"]])
    inside = rows.SITEGR1.isin(TRIAL_SITES)
    return analyze(rows[inside], rows[~inside], Plan(**ADAM))
