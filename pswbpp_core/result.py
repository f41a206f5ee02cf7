"""What `analyze` returns."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pswbpp_core import checks
from pswbpp_core.arrays import floats
from pswbpp_core.errors import InputError, Notice
from pswbpp_core.fit import Effect, Fit, Verdict
from pswbpp_core.outcomes.base import DrawRequest
from pswbpp_core.plan import Plan


@dataclass(frozen=True)
class Source:
    """What one external source gave: `n` patients, `ess` after weighting, and `borrowed` = a1·ess for the mean."""

    name: str
    n: int
    ess: float
    kish: float
    a1: float
    a2: float | None  # None where the outcome has no variance
    borrowed: float
    borrowed_variance: float | None


@dataclass(frozen=True)
class Result:
    """One analysis. docs/python.md describes each field."""

    n_treated: int
    n_control: int
    effect: Effect
    probability: float
    success: bool
    no_borrowing: Verdict
    sources: tuple[Source, ...]
    precision_gained: float | None
    warnings: tuple[Notice, ...]
    _fit: Fit = field(repr=False, compare=False)

    @property
    def plan(self) -> Plan:
        return self._fit.plan

    @property
    def needs_review(self) -> bool:
        """Whether a serious warning stands that the plan's `reviewed` does not answer."""
        return bool(checks.standing(self.warnings, self.plan))

    def to_dict(self) -> dict[str, Any]:
        """What `pswbpp analyze --json` prints."""
        return {
            "outcome_type": self.plan.outcome_type,
            "measure": self.plan.measure,
            "n_treated": self.n_treated,
            "n_control": self.n_control,
            **asdict(self._fit.verdict),
            "no_borrowing": asdict(self.no_borrowing),
            "sources": [asdict(source) for source in self.sources],
            "precision_gained": self.precision_gained,
            "needs_review": self.needs_review,
            "warnings": [asdict(notice) for notice in self.warnings],
        }

    def draws(self, size: int = 10_000, *, seed: int | None = None) -> pd.DataFrame:
        """Independent joint draws from the posterior. The same seed gives the same draws."""
        if not isinstance(size, int | np.integer) or size < 1:
            raise InputError("The number of draws must be a whole number, 1 or more.")
        if seed is not None and (not isinstance(seed, int | np.integer) or seed < 0):
            raise InputError("The seed must be a whole number, 0 or more.")
        fit, terms = self._fit, self._fit.samples.terms
        centres, scales = floats([term.mean for term in terms]), floats([term.scale for term in terms])
        request = DrawRequest(size, np.random.default_rng(seed), [term.label for term in terms], centres, scales)
        return pd.DataFrame(fit.model.draws(fit.trial, fit.externals, fit.powers, request))

    def balance(self) -> pd.DataFrame:
        """Each covariate of each source, before and after weighting."""
        tables = [each.table.assign(source=each.source.name) for each in self._fit.weightings]
        table = pd.concat(tables, ignore_index=True)
        return table[["source", *table.columns[:-1]]]

    def weights(self) -> pd.DataFrame:
        """Each analysed external patient's row in the file, propensity score and weight."""
        return pd.concat([each.patients for each in self._fit.weightings], ignore_index=True)

    def flow(self) -> pd.DataFrame:
        """Every row of every file, by arm and by the reason it was analysed or set aside."""
        return pd.DataFrame(self._fit.study.flow)


def result_of(fit: Fit) -> Result:
    two_powers = fit.model.has_variance
    sources = []
    for weighting, external, power in zip(fit.weightings, fit.externals, fit.powers, strict=True):
        size, a1, a2 = external.size, float(power.a1), float(power.a2)
        ess = float(size.ess)
        variance = (a2, a2 * ess) if two_powers else (None, None)
        sources.append(
            Source(weighting.source.name, size.n, ess, float(size.kish), a1, variance[0], a1 * ess, variance[1])
        )
    treated = fit.study.trial.treated
    n_control, verdict = int((~treated).sum()), fit.verdict
    warnings = (
        *checks.about_data(fit.study, fit.plan),
        *(notice for each in fit.weightings for notice in each.notices),
        *fit.notices,
        *checks.about_plan(fit.plan),
    )
    return Result(
        int(treated.sum()),
        n_control,
        verdict.effect,
        verdict.probability,
        verdict.success,
        fit.alone.verdict,
        tuple(sources),
        _precision_gained(fit, n_control),
        warnings,
        fit,
    )


def _precision_gained(fit: Fit, n_control: int) -> float | None:
    alone, both = (each.model.control_level(each.trial, each.externals, each.powers) for each in (fit.alone, fit))
    if alone is None or both is None or not math.isfinite(alone.variance):
        return None
    return n_control * (alone.variance / both.variance - 1)
