"""What `analyze` returns."""

from dataclasses import asdict, dataclass, field, fields, is_dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pswbpp_core import checks
from pswbpp_core.arrays import Array, floats
from pswbpp_core.borrowing.base import DrawRequest, Loan
from pswbpp_core.borrowing.map.posterior import PriorSummary
from pswbpp_core.borrowing.stratified import Stratum
from pswbpp_core.checks.weights import about_weights
from pswbpp_core.display import Displayed
from pswbpp_core.dropouts import Dropouts
from pswbpp_core.errors import InputError, Notice
from pswbpp_core.fit import Effect, Fit, Verdict
from pswbpp_core.plan import Plan
from pswbpp_core.weighting.balance import BALANCE_COLUMNS


@dataclass(frozen=True)
class Source:
    """What one external source gave: `n` patients, `ess` after weighting, and `borrowed` = a1·ess for the mean."""

    name: str
    n: int
    ess: float
    kish: float
    a1: float | None  # None under a prior that has no one power for a source
    a2: float | None  # None where the outcome has no variance
    borrowed: float | None
    borrowed_variance: float | None


@dataclass(frozen=True)
class Result(Displayed):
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
    def prior(self) -> PriorSummary | None:
        """Under the "map" prior, what it says of the control level, and how much it is worth."""
        return self._fit.diagnostics.get("prior")

    @property
    def strata(self) -> tuple[Stratum, ...] | None:
        """Under a stratified prior, each stratum's patients and what it lends."""
        return self._fit.diagnostics.get("strata")

    @cached_property
    def dropouts(self) -> Dropouts | None:
        """With repeated visits: who left when, the answer from completers alone, and the tipping point."""
        return Dropouts.of(self._fit) if self.plan.visits else None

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
            **{name: _plain(value) for name, value in self._fit.diagnostics.items()},
            **({"dropouts": _plain(self.dropouts)} if self.dropouts else {}),
            "precision_gained": self.precision_gained,
            "needs_review": self.needs_review,
            "warnings": [notice.to_dict() for notice in self.warnings],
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
        return pd.DataFrame(fit.posterior.draws(request))

    def balance(self) -> pd.DataFrame:
        """Each covariate of each source, before and after weighting."""
        tables = [each.table.assign(source=each.source.name) for each in self._fit.weightings]
        if not tables:
            return pd.DataFrame(columns=["source", *BALANCE_COLUMNS])
        table = pd.concat(tables, ignore_index=True)
        return table[["source", *table.columns[:-1]]]

    def weights(self) -> pd.DataFrame:
        """Each analysed external patient's row in the file, propensity score and weight."""
        if not self._fit.weightings:
            return pd.DataFrame(columns=["source", "row", "propensity", "weight"])
        return pd.concat([each.patients for each in self._fit.weightings], ignore_index=True)

    def flow(self) -> pd.DataFrame:
        """Every row of every file, by arm and by the reason it was analysed or set aside."""
        return pd.DataFrame(self._fit.study.flow)


def result_of(fit: Fit) -> Result:
    pairs = zip(fit.names, fit.posterior.loans, strict=True)
    sources = tuple(_source(name, loan, fit.model.has_variance) for name, loan in pairs)
    ratio = fit.posterior.precision_ratio()
    treated = fit.study.trial.treated
    n_control, verdict = int((~treated).sum()), fit.verdict
    warnings = (
        *checks.about_data(fit.study, fit.plan),
        *(notice for each in fit.weightings for notice in about_weights(each)),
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
        sources,
        None if ratio is None else n_control * (ratio - 1),
        warnings,
        fit,
    )


def _plain(diagnostic: Any) -> Any:
    """As JSON holds it: with dictionaries for records, and lists for tuples."""
    if isinstance(diagnostic, tuple):
        return list(map(_plain, diagnostic))
    if is_dataclass(diagnostic):
        return {each.name: _plain(getattr(diagnostic, each.name)) for each in fields(diagnostic)}
    return diagnostic


def _source(name: str, loan: Loan, has_variance: bool) -> Source:
    def number(value: Array | None) -> float | None:
        return None if value is None else float(value)

    a1, a2 = (None, None) if loan.powers is None else (loan.powers.a1, loan.powers.a2)
    return Source(
        name,
        int(loan.size.n),
        float(loan.size.ess),
        float(loan.size.kish),
        number(a1),
        number(a2) if has_variance else None,
        number(loan.borrowed),
        number(loan.borrowed_variance) if has_variance else None,
    )
