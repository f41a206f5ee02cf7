"""Patients like a real external cohort, which stays fixed while trials are resampled from its rows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pswbpp_core import checks
from pswbpp_core.arrays import Array, Mask, floats, gram
from pswbpp_core.data.cohorts import Cohort, Study
from pswbpp_core.data.encoding import Term, independent_columns, matrix, terms_of
from pswbpp_core.design.cohort_model import fit_outcome, tilted_shares
from pswbpp_core.design.patients import Description, Draw, Patients, Streams
from pswbpp_core.design.spec import MOST_COVARIATES, MOST_EXTERNAL, Design
from pswbpp_core.errors import Notice, quote
from pswbpp_core.outcomes.base import Sample
from pswbpp_core.outcomes.published_means import published_sources
from pswbpp_core.plan import Plan
from pswbpp_core.plan.summaries import source_names
from pswbpp_core.settings import SettingError
from pswbpp_core.weighting.terms import model_columns

_ROWS, _OUTCOMES = 0, 1
_FEW = 30


def pooled(study: Study) -> Study:
    """A study without a trial, with all its sources joined in the trial's place. Dropouts are left out."""
    sources = [each.completers for each in study.cohorts]
    first = sources[0]
    names = ("positions", "treated", "values", "events", "entry")
    arrays: dict[str, Any] = {name: np.concatenate([getattr(each, name) for each in sources]) for name in names}
    covariates = {key: np.concatenate([each.covariates[key] for each in sources]) for key in first.covariates}
    return replace(study, cohorts=(replace(first, name="trial", covariates=covariates, **arrays), *sources))


def cohort_means(external: Study, plan: Plan) -> dict[str, float]:
    """The mean of everything that a design can tilt, by its key in `trial_means`."""
    study = pooled(external)
    terms = [term for term in terms_of(study, plan.all_covariates) if term.kind != "missing"]
    return {term.label: float(np.nanmean(term.observed(study.trial))) for term in terms}


class Resampled(Patients):
    """Drift moves the trial's outcomes the other way, as the sources' own are real."""

    def __init__(self, design: Design, external: Study) -> None:
        plan, study = design.adjusting_plan, pooled(external)
        everyone = study.trial
        terms = terms_of(study, plan.all_covariates)
        used = [term for term in terms if not term.reference]
        if len(everyone) > MOST_EXTERNAL or len(used) > MOST_COVARIATES:
            raise SettingError(
                "cohort.plan",
                f"The files give {len(everyone):,} patients and {len(used)} covariate columns. A design takes at "
                f"most {MOST_EXTERNAL:,} and {MOST_COVARIATES}. Filter the rows, or use fewer covariates.",
            )
        shares = tilted_shares(terms, everyone, design.cohort.trial_means if design.cohort else {})
        self._scores, self.response = fit_outcome(design, everyone, _estimable(used, everyone)[1], shares)
        weighted = [term for term in terms if term.covariate in plan.covariates]
        propensity = model_columns(weighted, list(matrix(weighted, everyone)), plan.propensity_terms, [everyone])
        self._propensity = propensity.values[propensity.independent.kept]
        adjusted = [term for term in terms_of(study, plan.adjusted_for) if not term.reference]
        adjusted, columns = _estimable(adjusted, everyone, intercept=plan.method.intercept)
        self._adjusted = columns[int(plan.method.intercept) :]
        self._published = published_sources(study, plan, adjusted)
        self._study, self._cumulative = study, np.cumsum(shares)
        ends = np.cumsum([0, *map(len, study.sources)])
        self._spans = [slice(*ends[i : i + 2]) for i in range(len(study.sources))]
        # Only then does it matter that an analysis imputes each trial's own mean.
        imputed = any(term.kind == "missing" for term in terms)
        self._one_by_one = imputed and bool(plan.propensity_terms or not plan.method.intercept)
        self.width = max(len(self._propensity) - 1, len(self._adjusted))
        names = source_names([source.name for source in study.sources], design.summaries)
        sizes = [*map(len, study.sources), *(each.n for each in design.summaries)]
        self.description = Description(
            dict(zip(names, sizes, strict=True)),
            study.files,
            (*(checks.about_data(external, plan) if external.selections else ()), *_cautions(design, everyone, shares)),
            len(design.summaries),
            self.response.level,
            study.joined,
        )

    def draw(self, design: Design, streams: Streams, *, sources: bool) -> Draw:
        chance = streams.trial(design, _ROWS)("random", 1)[:, 0]
        if design.cohort and design.cohort.trial_means:
            rows = np.searchsorted(self._cumulative, chance * self._cumulative[-1])
        else:  # equal shares need no search
            rows = (chance * len(self._cumulative)).astype(np.intp)
        columns, own = (each.take(rows, axis=1).swapaxes(0, 1) for each in (self._adjusted, self._propensity))
        scores = self._scores[rows]
        latent = self.response.latent(scores, streams.trial(design, _OUTCOMES), 1.0)

        def repeated(array: Array) -> list[Array]:
            parts = [array[:, span] for span in self._spans if sources]
            return [np.broadcast_to(part, (streams.trials, *part.shape)) for part in parts]

        designs = tuple(np.concatenate([own, each], -1) for each in repeated(self._propensity))
        regular = _estimates_effect(design, columns) & (not self._one_by_one)
        if sources:
            regular &= _full_rank(own)
        return Draw(
            columns, scores, latent, tuple(repeated(self._adjusted)), (), designs, rows, regular, self._published
        )

    def study(self, design: Design, one: Draw) -> Study:
        everyone, rows = self._study.trial, one.rows[0]
        blank = np.zeros(len(rows))
        covariates = {key: values[rows] for key, values in everyone.covariates.items()}
        treated = np.arange(len(rows)) < design.n_treated
        trial = Cohort("trial", everyone.origin, rows, treated, blank, blank, covariates)
        return replace(self._study, cohorts=(trial, *self._study.sources))

    def control_shift(self, drifts: Array) -> Array:
        return -drifts

    def source_shifts(self, drifts: Array) -> list[Array]:
        return [drifts] * len(self.description.sources)

    def sources(self, draw: Draw, drifts: Array) -> list[Sample]:
        each = zip(self._study.sources, draw.source_columns, strict=True)
        return [
            Sample(own.values, own.events, columns, entry=own.entry if own.entry.any() else None)
            for own, columns in each
        ]

    def check_drifts(self, key: str, drifts: Array) -> None:
        self.response.check(key, -drifts)


def _estimable(terms: Sequence[Term], cohort: Cohort, *, intercept: bool = True) -> tuple[list[Term], Array]:
    """The terms that are independent, and their columns after any intercept."""
    columns = np.vstack([np.ones((int(intercept), len(cohort))), matrix(terms, cohort, centred=intercept)])
    kept, start = independent_columns(columns).kept, int(intercept)
    return [terms[j - start] for j in kept if j >= start], floats(columns[kept])


def _full_rank(columns: Array) -> Mask:
    """Errs towards no, which only costs time."""
    values = np.linalg.eigvalsh(gram(columns))
    return np.asarray(values[:, 0] > 1e-8 * values[:, -1])


def _estimates_effect(design: Design, columns: Array) -> Mask:
    ones, n = np.ones((len(columns), 1, columns.shape[-1])), design.n_treated
    shared = np.concatenate([ones, columns], 1)
    if design.method.model == "by_arm":
        return _full_rank(shared[..., :n]) & _full_rank(shared[..., n:])
    return _full_rank(np.concatenate([shared, ones * (np.arange(ones.shape[-1]) < n)], 1))


def _cautions(design: Design, cohort: Cohort, shares: Array) -> list[Notice]:
    notices = []
    if (kish := 1 / (shares @ shares)) < _FEW:
        message = f"Every simulated trial is drawn from what amounts to {kish:.0f} external patients, a thin basis."
        notices.append(Notice("thin_cohort", message))
    end, longest = design.population.accrual + (design.population.follow_up or 0), cohort.values.max()
    if design.outcome_type == "survival" and end > longest:
        message = (
            f"The trial runs to time {end:g}, past the external follow-up, so the last hazard is carried forward. "
            "Check that accrual and follow-up are in the file's time unit."
        )
        notices.append(Notice("extrapolated", message))
    if visits := design.plan.visits:
        message = (
            f"The design simulates no dropouts. It describes the target visit, {quote(visits.names[visits.place])}, "
            "from the external patients who have an outcome there, and every simulated patient has one. Enrol more "
            "to allow for those who will leave."
        )
        notices.append(Notice("no_dropouts", message))
    return notices
