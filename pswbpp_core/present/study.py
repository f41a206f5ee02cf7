"""Who was analysed: patient flow, baseline characteristics and event counts."""

import numpy as np
import pandas as pd

from pswbpp_core.data.cohorts import Cohort, Study
from pswbpp_core.data.encoding import Term, terms_of
from pswbpp_core.data.selection import ANALYSED
from pswbpp_core.errors import count, listing
from pswbpp_core.labels import label_key, label_text
from pswbpp_core.plan import Plan
from pswbpp_core.present import numbers
from pswbpp_core.present.names import Names
from pswbpp_core.present.section import Section, Table


def event_words(plan: Plan) -> str:
    """The column and the values that mean an event: "response = CR or PR"."""
    column = Names.of(plan).label(plan.event_column or plan.outcome)
    if plan.event_column == plan.outcome and {label_key(value) for value in plan.event_values} <= {"1", "yes"}:
        return column
    return f"{column} = {' or '.join(map(label_text, plan.event_values))}"


def analysis_sentence(study: Study, plan: Plan) -> str:
    """What was compared, so that a wrong choice shows beside its result."""
    names = Names.of(plan, study)
    treated, control = label_text(plan.treated), label_text(plan.control)
    if label_key(plan.control) in ("0", "1", "2", "y", "n", "yes", "no"):  # such a label says nothing on its own
        treated = f"{names.phrase(plan.arm)} = {treated}"
    compared = f"This compares {treated} with {control} on {names.phrase(plan.outcome)}"
    if not study.sources:
        return f"{compared}."
    covariates = listing(names.phrases(plan.covariates), most=12, quoted=False) or "no covariate"
    return f"{compared}, with the external patients weighted by {covariates}."


def _groups(study: Study, plan: Plan) -> list[tuple[str, Cohort]]:
    trial = study.trial
    return [
        (f"Treated ({label_text(plan.treated)})", trial.only(trial.treated)),
        (f"Control ({label_text(plan.control)})", trial.only(~trial.treated)),
        *((f"External ({source.name})", source) for source in study.sources),
    ]


def flow_section(study: Study) -> Section:
    data = pd.DataFrame(study.flow)
    wide = data.pivot_table("rows", ["cohort", "file", "reason"], "arm", "sum", fill_value=0, sort=False)
    wide = wide[[arm for arm in ("treated", "control", "other", "not given") if arm in wide]]
    names = {"other": "Other arm", "not given": "Arm not given"}
    table = wide.assign(total=wide.sum(axis=1)).map(lambda rows: f"{rows:,}").reset_index()
    table["cohort"] = table["cohort"].str.capitalize()
    unit = "patient" if study.trial.visits else "row"
    names["reason"] = f"{unit.capitalize()}s"
    table = table.rename(columns=lambda name: names.get(name, name.capitalize()))
    treated, aside = int(study.trial.treated.sum()), int(data["rows"][data["reason"] != ANALYSED].sum())
    controls, external = len(study.trial) - treated, sum(map(len, study.sources))
    analysed = f"{treated:,} treated, {controls:,} control and {count(external, 'external patient')}"
    if not study.sources:
        analysed = f"{treated:,} treated and {count(controls, 'control patient')}"
    lead = (
        f"{analysed} are analysed, and {count(aside, unit) if aside else f'no {unit}'} "
        f"{'are' if aside > 1 else 'is'} set aside."
    )
    return Section(
        "Patient flow", lead, [Table("patient_flow", table, data, f"{names['reason']} analysed and set aside")]
    )


def baseline_section(study: Study, plan: Plan) -> Section:
    terms, groups = terms_of(study, plan.all_covariates), _groups(study, plan)
    rows = [["Patients", *(f"{len(cohort):,}" for _, cohort in groups)]]
    names = Names.of(plan, study)
    rows += [[names.term(term), *(_describe(term, cohort) for _, cohort in groups)] for term in terms]
    table = pd.DataFrame(rows, columns=["Covariate", *(name for name, _ in groups)])
    return Section(
        "Baseline",
        "Mean (SD) or patients (%), before weighting.",
        [Table("baseline", table, caption="Baseline characteristics")],
    )


def _describe(term: Term, cohort: Cohort) -> str:
    values = term.observed(cohort)
    values = values[~np.isnan(values)]
    if not len(values):
        return numbers.NOT_AVAILABLE
    if term.kind != "number" or (0 <= term.mean <= 1 and term.scale <= 0.5 and np.isin(values, (0, 1)).all()):
        return f"{int(values.sum()):,} ({values.mean():.0%})"
    decimals = numbers.decimals_for(term.scale, 2)
    spread = values.std(ddof=1) if len(values) > 1 else np.nan
    return f"{numbers.fixed(values.mean(), decimals)} ({numbers.fixed(spread, decimals)})"


def event_counts(study: Study, plan: Plan) -> Table:
    rows = [(name, len(cohort), int(cohort.events.sum())) for name, cohort in _groups(study, plan)]
    shown = [(name, f"{n:,}", f"{events:,} ({events / n:.0%})", f"{n - events:,}") for name, n, events in rows]
    column = Names.of(plan, study).label(plan.event_column or plan.outcome)
    events = f"Events ({column} is {' or '.join(map(label_text, plan.event_values))})"
    table = pd.DataFrame(shown, columns=["Cohort", "Patients", events, "No event"])
    return Table("events", table, caption="Events in each cohort, before weighting")
