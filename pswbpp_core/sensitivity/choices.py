"""The same patients analysed in other reasonable ways."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from functools import partial
from typing import get_args

import pandas as pd

from pswbpp_core.analysis import weigh
from pswbpp_core.errors import InputError
from pswbpp_core.fit import Fit
from pswbpp_core.labels import name_key
from pswbpp_core.plan import PRESETS, WeightRule
from pswbpp_core.result import Result
from pswbpp_core.weighting.balance import Weighting

_Choice = tuple[str, Callable[[], Fit]]
_COLUMNS = ["analysis", "estimate", "lower", "upper", "probability", "success", "borrowed", "problem"]
AS_PLANNED = "As planned"


def compare_borrowing(result: Result) -> pd.DataFrame:
    """No borrowing, the plan's, and every power fixed at 0.5 and at 1."""
    fit = result._fit
    return _table(
        [
            ("No borrowing", lambda: fit.alone),
            ("PSW-BPP", lambda: fit),
            ("Fixed 0.5", partial(fit.fixed, 0.5)),
            ("Full borrowing", partial(fit.fixed, 1.0)),
        ]
    )


def compare_sources(result: Result) -> pd.DataFrame:
    """The result with each external source left out in turn."""
    fit, every = result._fit, range(len(result.sources))
    without = [(f"Without {result.sources[i].name}", partial(fit.keeping, [j for j in every if j != i])) for i in every]
    return _table([(AS_PLANNED, lambda: fit), *without])


def compare_choices(result: Result) -> pd.DataFrame:
    """The result under each other weight rule, preset and model, and with each covariate left out in turn.

    A choice that these data do not allow has no numbers, and its reason under `problem`.
    """
    return _table(_choices(result._fit))


def _choices(fit: Fit) -> Iterator[_Choice]:
    method = fit.plan.method
    yield AS_PLANNED, lambda: fit
    changes = {f"Weights: {rule}": {"weights": rule} for rule in get_args(WeightRule)[:3]}
    if "model" not in fit.plan.traits.unused:
        changes |= {f"Preset: {name}": settings for name, settings in list(PRESETS.items())[:2]}
        changes |= {f"Model: {model}": {"model": model} for model in ("ancova", "by_arm")}
    for label, change in changes.items():
        if method.replace(**change) != method:
            yield label, partial(_with_method, fit, change)
    for name in fit.plan.all_covariates:
        yield f"Without {name}", partial(_without, fit, name)


def _with_method(fit: Fit, change: dict[str, str]) -> Fit:
    plan = fit.plan.replace(method=fit.plan.method.replace(**change))
    return Fit.of(fit.study, [Weighting.of(fit.study, w.source, w.propensity, plan) for w in fit.weightings], plan)


def _without(fit: Fit, covariate: str) -> Fit:
    def others(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for name in names if name_key(name) != name_key(covariate))

    plan = fit.plan.replace(
        covariates=others(fit.plan.covariates),
        outcome_covariates=fit.plan.outcome_covariates and others(fit.plan.outcome_covariates),
        propensity_terms=[term for term in fit.plan.propensity_terms if others(term) == term],
    )
    return Fit.of(fit.study, weigh(fit.study, plan), plan)


def _table(choices: Iterable[_Choice]) -> pd.DataFrame:
    rows: list[dict[str, object]] = []
    for label, make in choices:
        try:
            fit = make()
        except InputError as error:
            rows.append({"analysis": label, "success": None, "problem": str(error)})
            continue
        verdict = asdict(fit.verdict)
        rows.append({"analysis": label, **verdict.pop("effect"), **verdict, "borrowed": fit.borrowed, "problem": ""})
    return pd.DataFrame(rows, columns=_COLUMNS)
