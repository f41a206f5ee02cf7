"""The cohorts as the outcome model sees them: only the columns that the trial can estimate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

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
    left_out: dict[Term, list[Term]]  # each term that the trial cannot estimate, and those that it is made of
    notices: tuple[Notice, ...] = ()

    @property
    def completers(self) -> "Samples":
        """Of the patients with an outcome at the target visit. Without repeated visits, that is everyone."""
        treated, control, *sources = map(_completers, (self.treated, self.control, *self.sources))
        return replace(self, treated=treated, control=control, sources=tuple(sources))


def outcome_samples(study: Study, plan: Plan) -> Samples:
    trial, centred = study.trial, plan.method.intercept
    refuse_copies(study.completers, plan)
    every = terms_of(study, plan.adjusted_for)
    # A level that the trial lacks has weight 0 in every source, and a warning from the weights.
    terms = [t for t in every if not t.reference and (t.kind == "number" or t.observed(trial).any())]
    left_out: dict[Term, list[Term]] = {}
    if "outcome_covariates" not in plan.traits.unused:
        terms, left_out = _estimable(terms, trial, plan)
    if trial.visits:
        _check_target(terms, trial, plan)

    def sample(cohort: Cohort) -> Sample:
        covariates, entry = matrix(terms, cohort, centred=centred), cohort.entry if cohort.entry.any() else None
        return Sample(cohort.values, cohort.events, covariates, entry=entry, visits=cohort.visits)

    arms = sample(trial.only(trial.treated)), sample(trial.only(~trial.treated))
    return Samples(*arms, tuple(map(sample, study.sources)), tuple(terms), left_out)


def _completers(sample: Sample) -> Sample:
    if sample.visits is None:
        return sample
    stayed = ~np.isnan(sample.values)
    return Sample(sample.values[stayed], sample.events[stayed], sample.covariates[:, stayed])


def _estimable(terms: Sequence[Term], trial: Cohort, plan: Plan) -> tuple[list[Term], dict[Term, list[Term]]]:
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
    _check_arms(design[kept], [labels[j] for j in kept], trial, plan, file)
    left_out = {
        terms[j - start]: [terms[i - start] for i in parts if i >= start] for j, parts in chosen.dropped.items()
    }
    return [terms[j - start] for j in kept[start:]], left_out


def _check_target(terms: Sequence[Term], trial: Cohort, plan: Plan) -> None:
    """Those who reach the target visit must be enough, and varied enough, for every coefficient there."""
    assert trial.visits is not None
    stayed, where = trial.completers, f"{quote(trial.origin.name)} at {trial.visits.phrase(trial.visits.target)}"
    design, labels = np.vstack([np.ones(len(stayed)), matrix(terms, stayed)]), ["", *(term.label for term in terms)]
    if len(design) + 1 >= len(stayed):
        raise _too_few(where, len(stayed), len(design) + 1)
    for j, parts in independent_columns(np.vstack([design, stayed.treated])).dropped.items():
        raise InputError(
            f"Among the patients with an outcome in {where}, {quote([*labels, plan.arm][j])} "
            f"{redundancy([labels[i] for i in parts if i])}, so its coefficient there cannot be estimated. Group a "
            'rare level with another (plan key "levels"), or use fewer outcome covariates.'
        )
    _check_arms(design, labels, stayed, plan, where)


def _check_arms(design: Array, labels: Sequence[str], trial: Cohort, plan: Plan, where: str) -> None:
    if plan.method.model == "by_arm":
        for arm, rows in (("treated", trial.treated), ("control", ~trial.treated)):
            _check_arm(design[:, rows], labels, f"The {arm} arm of {where}")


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
