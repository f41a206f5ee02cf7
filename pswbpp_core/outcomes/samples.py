"""The cohorts as the outcome model sees them: only the columns that the trial can estimate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pswbpp_core.arrays import Array
from pswbpp_core.data.cohorts import Cohort, Study
from pswbpp_core.data.copies import refuse_copies
from pswbpp_core.data.encoding import Term, independent_columns, matrix, redundancy, terms_of
from pswbpp_core.errors import InputError, Notice, count, quote
from pswbpp_core.outcomes.base import Sample
from pswbpp_core.plan import Plan


@dataclass(frozen=True)
class Samples:
    treated: Sample
    control: Sample
    sources: tuple[Sample, ...]
    terms: tuple[Term, ...]
    notices: tuple[Notice, ...]


def outcome_samples(study: Study, plan: Plan) -> Samples:
    trial, centred = study.trial, plan.method.intercept
    refuse_copies(study, plan)
    every = terms_of(study, plan.adjusted_for)
    # A level that the trial lacks has weight 0 in every source, and a warning from the weights.
    terms = [t for t in every if not t.reference and (t.kind == "number" or t.observed(trial).any())]
    notices: list[Notice] = []
    if "outcome_covariates" not in plan.traits.unused:
        terms, notices = _estimable(terms, study, plan)

    def sample(cohort: Cohort) -> Sample:
        return Sample(cohort.values, cohort.events, matrix(terms, cohort, centred=centred))

    arms = sample(trial.only(trial.treated)), sample(trial.only(~trial.treated))
    return Samples(*arms, tuple(map(sample, study.sources)), tuple(terms), tuple(notices))


def _estimable(terms: Sequence[Term], study: Study, plan: Plan) -> tuple[list[Term], list[Notice]]:
    trial = study.trial
    start, file = int(plan.method.intercept), quote(trial.origin.name)
    design = np.vstack([np.ones((start, len(trial))), matrix(terms, trial, centred=bool(start)), trial.treated])
    labels = [""] * start + [term.label for term in terms]
    chosen = independent_columns(design)
    kept = [j for j in chosen.kept if j < len(labels)]
    if not kept:
        raise InputError("With no intercept and no outcome covariates the model has no control mean. Use an intercept.")
    if len(kept) + 1 >= len(trial):
        raise _too_few(file, len(trial), len(labels) + 1)
    if len(labels) in chosen.dropped:
        reason = redundancy([labels[i] for i in chosen.dropped[len(labels)] if i >= start])
        raise InputError(
            f"The arm {quote(plan.arm)} in {file} {reason}, so the treatment's effect cannot be estimated. "
            "Take whatever repeats the arm off the covariates."
        )
    if plan.method.model == "by_arm":
        for arm, rows in (("treated", trial.treated), ("control", ~trial.treated)):
            _check_arm(design[kept][:, rows], [labels[j] for j in kept], f"The {arm} arm of {file}")
    notices = [
        _left_out(terms[j - start], [terms[i - start] for i in parts if i >= start], study)
        for j, parts in chosen.dropped.items()
    ]
    return [terms[j - start] for j in kept[start:]], notices


def _left_out(term: Term, parts: Sequence[Term], study: Study) -> Notice:
    reason = redundancy([part.label for part in parts])
    message = f"In the trial, {quote(term.label)} {reason}, so the outcome model leaves it out."
    if parts:
        columns = np.concatenate([matrix([*parts, term], cohort) for cohort in study.cohorts], -1)
        if not independent_columns(np.vstack([np.ones(columns.shape[-1]), columns])).dropped:
            message += (
                " External patients do not follow that relation, so what is borrowed can depend on which is left "
                "out. Choose by taking one off the outcome covariates."
            )
    return Notice("redundant", message)


def _check_arm(design: Array, labels: Sequence[str], arm: str) -> None:
    if len(design) >= design.shape[-1]:
        raise _too_few(arm, design.shape[-1], len(design))
    for j, parts in independent_columns(design).dropped.items():
        raise InputError(
            f'{arm} cannot have its own model ("by_arm"): there {quote(labels[j])} '
            f'{redundancy([labels[i] for i in parts if labels[i]])}. Use "ancova", or take it off the outcome '
            "covariates."
        )


def _too_few(where: str, patients: int, coefficients: int) -> InputError:
    return InputError(
        f"{where} has {count(patients, 'analysed patient')}, too few for an outcome model with "
        f"{count(coefficients, 'coefficient')}. Use fewer outcome covariates."
    )
