"""Writes the synthetic examples and their plans. No row describes a real person.

Run it from the project's root: python sample_data/generate.py
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit

Example = tuple[str, dict[str, pd.DataFrame], dict[str, Any]]


def described(**columns: str) -> dict[str, Any]:
    """A plan's labels and units, from "Label" or "Label|unit" for each column."""
    parts = {name: text.partition("|") for name, text in columns.items()}
    labels = {name: label for name, (label, _, _) in parts.items()}
    return {"labels": labels, "units": {name: unit for name, (_, _, unit) in parts.items() if unit}}


def sources(*names: str) -> dict[str, Any]:
    return {"external": [{"name": name} for name in names]}


ONCOLOGY_LABELS = {"age": "Age|years", "stage": "Stage", "prior_therapy": "Prior therapy"}
PRESSURE_LABELS = described(
    sbp_change="Change in systolic pressure|mmHg",
    age="Age|years",
    baseline_sbp="Baseline systolic pressure|mmHg",
    diabetes="Diabetes",
)


def scenario_one(rng: Generator) -> Example:
    """Scenario I of Das et al., with n = 100 and an effect of 2."""

    def cohort(n: int, means: list[float]) -> pd.DataFrame:
        x = rng.normal(means, 1, (n, 3))
        return pd.DataFrame(x, columns=["x1", "x2", "x3"]).assign(y=x @ [1, 1.5, -1.3] + rng.normal(size=n))

    trial = randomize(rng, cohort(100, [1.2, 1.5, 1.6]), 50, "Treatment", "Control")
    trial["y"] += 2 * (trial["arm"] == "Treatment")
    plan = {"outcome": "y", "treated": "Treatment", "control": "Control", "covariates": ["x1", "x2", "x3"]}
    plan |= {"title": "Scenario I of Das et al. (synthetic)", **sources("Simulated cohort")}
    plan |= described(y="Outcome")
    return "scenario1", {"trial": trial.round(4), "external": cohort(1000, [1, 1, 1]).round(4)}, plan


def alzheimers(rng: Generator) -> Example:
    """Sizes and covariates follow the baseline table of the paper's case study. The outcome is invented."""

    def cohort(n: int, male: float, apoe: list[float], means: list[float], sds: list[float]) -> pd.DataFrame:
        correlation = [[1, -0.2, -0.1], [-0.2, 1, 0.5], [-0.1, 0.5, 1]]
        age, ravlt, mmse = (rng.multivariate_normal([0, 0, 0], correlation, n, method="cholesky") * sds + means).T
        alleles = rng.choice(3, n, p=apoe)
        expected = -2 - 0.04 * (age - 73) + 0.25 * (ravlt - 14) + 0.4 * (mmse - 27) - 0.7 * alleles
        return pd.DataFrame(
            {
                "age": age.round(1),
                "sex": np.where(rng.random(n) < male, "Male", "Female"),
                "ravlt": ravlt.clip(1).round(1),
                "apoe4": np.array(["No allele", "One allele", "Two alleles"])[alleles],
                "mmse": mmse.clip(18, 30).round().astype(int),
                "adas13_improvement": (expected + rng.normal(0, 4.5, n)).round(1),
            }
        )

    trial = randomize(rng, cohort(531, 0.5518, [0.5065, 0.3634, 0.1301], [73.19, 14.42, 27.2], [7.36, 5.03, 3.3]), 338)
    trial["adas13_improvement"] = (trial["adas13_improvement"] + 1.0 * (trial["arm"] == "Active")).round(1)
    external = cohort(710, 0.5775, [0.5141, 0.3775, 0.1084], [75.27, 13.73, 27.0], [6.73, 4.44, 2.8])
    plan = {"outcome": "adas13_improvement", "covariates": ["age", "sex", "ravlt", "apoe4", "mmse"]}
    plan |= {"title": "A synthetic trial in early Alzheimer's disease", **sources("Memory clinic cohort")}
    plan |= described(
        adas13_improvement="ADAS-13 improvement|points",
        age="Age|years",
        sex="Sex",
        ravlt="RAVLT score|points",
        apoe4="APOE4 status",
        mmse="MMSE score|points",
    )
    return "alzheimers", {"trial": trial, "external": external}, plan


def blood_pressure(rng: Generator, n: int, age: float, drift: float = 0.0, sd: float = 9.0) -> pd.DataFrame:
    ages, baseline, diabetes = rng.normal(age, 9, n).round(), rng.normal(155, 11, n).round(), rng.random(n) < 0.3
    change = -5 + 0.15 * (ages - 60) - 0.3 * (baseline - 155) + 2 * diabetes + rng.normal(drift, sd, n)
    columns = {
        "age": ages.astype(int),
        "baseline_sbp": baseline.astype(int),
        "diabetes": np.where(diabetes, "Yes", "No"),
    }
    return pd.DataFrame(columns).assign(sbp_change=change.round().astype(int))


def pressure_trial(rng: Generator, effect: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    trial = randomize(rng, blood_pressure(rng, 120, 58), 80)
    trial["sbp_change"] += effect * (trial["arm"] == "Active")
    covariates = ["age", "baseline_sbp", "diabetes"]
    plan = {"outcome": "sbp_change", "covariates": covariates, "success": {"direction": "lower"}}
    return trial, plan | PRESSURE_LABELS


def conflict(rng: Generator) -> Example:
    """The registry's patients do much worse than the trial's controls, so pooling them would flatter the drug."""
    trial, plan = pressure_trial(rng, -2)
    plan |= {"title": "A synthetic blood pressure trial, with a registry that conflicts", **sources("Clinic registry")}
    return "conflict", {"trial": trial, "external": blood_pressure(rng, 600, 63, drift=7, sd=14)}, plan


def two_sources(rng: Generator) -> Example:
    """An earlier trial that agrees, and a registry that does not."""
    trial, plan = pressure_trial(rng, -5)
    earlier, registry = blood_pressure(rng, 250, 60), blood_pressure(rng, 500, 64, drift=7, sd=14)
    plan |= {
        "title": "A synthetic blood pressure trial with two sources",
        **sources("Earlier trial", "Clinic registry"),
    }
    return "sources", {"trial": trial, "earlier": earlier, "registry": registry}, plan


def oncology(rng: Generator, n: int, age: float, advanced: float) -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """Patients, and how much worse each one's outlook is than average."""
    patients = pd.DataFrame(
        {
            "age": rng.normal(age, 9, n).round().astype(int),
            "stage": np.where(rng.random(n) < advanced, "IV", "III"),
            "prior_therapy": rng.choice(["None", "Chemotherapy", "Radiotherapy"], n, p=[0.5, 0.3, 0.2]),
        }
    )
    risk = (
        0.02 * (patients["age"] - 62) + 0.6 * (patients["stage"] == "IV") + 0.2 * (patients["prior_therapy"] != "None")
    )
    return patients, risk - 0.35


def response(rng: Generator) -> Example:
    (trial, trial_risk), (external, risk) = oncology(rng, 150, 61, 0.4), oncology(rng, 500, 65, 0.55)
    trial = randomize(rng, trial, 100)
    for patients, log_odds in ((trial, 0.8 * (trial["arm"] == "Active") - trial_risk), (external, -risk)):
        patients["response"] = np.where(rng.random(len(patients)) < expit(log_odds - 0.9), "Yes", "No")
    plan = {"outcome_type": "binary", "outcome": "response", "event_values": ["Yes"], "covariates": list(external)[:3]}
    plan |= {"title": "A synthetic trial of tumour response", **sources("Cancer registry")}
    plan |= described(response="Tumour response", **ONCOLOGY_LABELS)
    return "binary", {"trial": trial, "external": external}, plan


def survival(rng: Generator) -> Example:
    (trial, trial_risk), (external, risk) = oncology(rng, 210, 61, 0.4), oncology(rng, 500, 65, 0.55)
    trial = randomize(rng, trial, 140)
    for patients, log_hazard in ((trial, trial_risk + np.log(0.68) * (trial["arm"] == "Active")), (external, risk)):
        event, censored = rng.exponential(16 * np.exp(-log_hazard)), rng.uniform(12, 36, len(patients))
        patients["months"], patients["progressed"] = np.minimum(event, censored).round(2), (event <= censored) * 1
    plan = {"outcome_type": "survival", "outcome": "months", "event": "progressed", "covariates": list(external)[:3]}
    plan |= {"title": "A synthetic trial of time to progression", **sources("Cancer registry")}
    plan |= described(months="Time to progression|months", progressed="Progression", **ONCOLOGY_LABELS)
    return "survival", {"trial": trial, "external": external}, plan


def summaries(rng: Generator) -> Example:
    """Five invented studies, known only by their placebo arms' counts. Their true rates differ a little."""
    sizes = {"Study A": 120, "Study B": 85, "Study C": 210, "Study D": 64, "Study E": 150}
    rates = expit(rng.normal(-1.3, 0.15, len(sizes)))
    studies = [
        {"name": name, "n": n, "events": int(rng.binomial(n, rate))}
        for (name, n), rate in zip(sizes.items(), rates, strict=True)
    ]
    trial = randomize(rng, pd.DataFrame(index=range(90)), 60)
    trial["remission"] = np.where(rng.random(90) < expit(-1.3 + 1.0 * (trial["arm"] == "Active")), "Yes", "No")
    plan: dict[str, Any] = {"outcome_type": "binary", "outcome": "remission", "event_values": ["Yes"], "covariates": []}
    plan |= {"method": "robust_map", "summaries": studies, "title": "A synthetic trial beside five invented studies"}
    return "summaries", {"trial": trial}, plan | described(remission="Remission at week 12")


def visits(rng: Generator) -> Example:
    """A row for each patient and visit. Patients who do badly at a visit are more likely to miss all later ones."""
    weeks = np.array([4, 8, 12, 24])

    def cohort(prefix: str, n: int, age: float, treated: int = 0) -> pd.DataFrame:
        patients = pd.DataFrame({"patient": [f"{prefix}-{number:03}" for number in range(1, n + 1)]})
        patients["age"], patients["baseline_hba1c"] = rng.normal(age, 9, n).round().astype(int), rng.normal(66, 8, n)
        patients = randomize(rng, patients.round(1), treated)
        final = -1 - 0.3 * (patients["baseline_hba1c"] - 66) - 3.5 * (patients["arm"] == "Active")
        covariance = 36 * 0.75 ** np.abs(np.subtract.outer(range(4), range(4)))
        change = np.outer(final, np.sqrt(weeks / 24)) + rng.multivariate_normal(
            [0] * 4, covariance, n, method="cholesky"
        )
        leaves = rng.random((n, 3)) < expit(-2.4 + 0.12 * change[:, :3])
        seen = np.column_stack([np.ones(n, bool), ~leaves.cumsum(axis=1).astype(bool)])
        rows = patients.loc[patients.index.repeat(4)]
        rows = rows.assign(visit=[f"Week {week}" for week in weeks] * n, hba1c_change=change.round(1).ravel())
        return rows[seen.ravel()]

    trial, external = cohort("T", 150, 57, treated=100), cohort("E", 300, 60).drop(columns="arm")
    names = [f"Week {week}" for week in weeks]
    plan: dict[str, Any] = {"outcome": "hba1c_change", "covariates": ["age", "baseline_hba1c"], "patient_id": "patient"}
    plan |= {"visits": {"column": "visit", "values": names, "target": names[-1]}, "success": {"direction": "lower"}}
    plan |= {"title": "A synthetic diabetes trial with four visits", **sources("Earlier trial")}
    plan |= described(
        hba1c_change="Change in HbA1c|mmol/mol", age="Age|years", baseline_hba1c="Baseline HbA1c|mmol/mol"
    )
    return "visits", {"trial": trial, "external": external}, plan


def randomize(rng: Generator, patients: pd.DataFrame, treated: int, *labels: str) -> pd.DataFrame:
    arms = np.where(rng.permutation(len(patients)) < treated, *(labels or ("Active", "Placebo")))
    return patients.assign(arm=arms)[["arm", *patients.columns]]


def files() -> Iterator[tuple[str, str]]:
    """The name and text of each file."""
    for make, seed in SEEDS.items():
        name, tables, plan = make(np.random.default_rng(seed))
        for part, table in tables.items():
            yield f"synthetic_{name}_{part}.csv", table.to_csv(index=False, lineterminator="\n")
        plan = {"format": 1, "arm": "arm", "treated": "Active", "control": "Placebo", **plan}
        plan["author"] = "The PSW-BPP project"
        plan["rationale"] = "Synthetic data, made to show the software. No row describes a real person."
        yield f"synthetic_{name}_plan.json", json.dumps(plan, indent=2) + "\n"


# Chosen so that each example shows what it is meant to. They say nothing of how often that happens.
SEEDS = {
    scenario_one: 1,
    alzheimers: 16,
    conflict: 3,
    response: 4,
    survival: 5,
    two_sources: 6,
    summaries: 7,
    visits: 18,
}

if __name__ == "__main__":
    for file_name, content in files():
        (Path(__file__).parent / file_name).write_text(content, encoding="utf-8", newline="\n")
