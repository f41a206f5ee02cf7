"""The same patients analysed in other reasonable ways."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import Any, get_args

import pandas as pd

from pswbpp_core.errors import InputError
from pswbpp_core.fit import Fit, weigh
from pswbpp_core.labels import name_key
from pswbpp_core.plan import PRESETS, Method, WeightRule
from pswbpp_core.result import Result
from pswbpp_core.weighting.balance import Weighting

_Choice = tuple[str, Callable[[], Fit]]
_COLUMNS = ["analysis", "estimate", "lower", "upper", "probability", "success", "borrowed", "problem"]
AS_PLANNED = "As planned"
OTHER_STRATA = (3, 5, 10)


def compare_borrowing(result: Result) -> pd.DataFrame:
    """No borrowing, the plan's, and every power fixed at 0.5 and at 1.

    >>> compare_borrowing(result)[["analysis", "success"]]
             analysis  success
    0    No borrowing    False
    1         PSW-BPP     True
    2       Fixed 0.5     True
    3  Full borrowing     True
    """
    fit = result._fit
    return _table(
        [
            ("No borrowing", lambda: fit.alone),
            ("PSW-BPP" if fit.plan.method.prior == "by_parts" else AS_PLANNED, lambda: fit),
            ("Fixed 0.5", partial(fit.fixed, 0.5)),
            ("Full borrowing", partial(fit.fixed, 1.0)),
        ]
    )


def compare_sources(result: Result) -> pd.DataFrame:
    """The result with each external source left out in turn.

    >>> list(compare_sources(result).analysis)
    ['As planned', 'Without Memory clinic cohort']
    """
    fit, every = result._fit, range(len(result.sources))
    without = [(f"Without {result.sources[i].name}", partial(fit.keeping, [j for j in every if j != i])) for i in every]
    return _table([(AS_PLANNED, lambda: fit), *without])


def compare_choices(result: Result) -> pd.DataFrame:
    """The result under each other weight rule, preset and model, and with each covariate left out in turn.

    A choice that these data do not allow has no numbers, and its reason under `problem`.

    >>> table = compare_choices(result).set_index("analysis")
    >>> table.success["Weights: entropy"]
    np.True_
    """
    return _table(_choices(result._fit))


def compare_methods(result: Result) -> pd.DataFrame:
    """The same data under every preset that applies, each with the plan's outcome model.

    `analysis` is the preset's name, and `planned` marks the plan's own method. If that is no preset, it comes first.

    >>> table = compare_methods(result).set_index("analysis")
    >>> bool(table.planned["recommended"]), bool(table.planned["robust_map"])
    (True, False)
    """
    fit, made = result._fit, [result._fit]
    methods = {name: fit.plan.method.as_preset(name) for name in fit.plan.presets_that_apply(len(fit.weightings))}
    if fit.plan.method not in methods.values():
        methods = {AS_PLANNED: fit.plan.method, **methods}
    table = _table((name, partial(_with_method, made, method)) for name, method in methods.items())
    return table.assign(planned=[method == fit.plan.method for method in methods.values()])


def _choices(fit: Fit) -> Iterator[_Choice]:
    plan, made = fit.plan, [fit]
    yield AS_PLANNED, lambda: fit
    rules = get_args(WeightRule) if fit.weightings else ()
    changes: dict[str, dict[str, Any]] = {f"Weights: {rule}": {"weights": rule} for rule in rules}
    presets = [name for name in ("recommended", "published") if name in plan.presets_that_apply()]
    changes |= {f"Preset: {name}": PRESETS[name] for name in presets}
    changes |= {f"Model: {model}": {"model": model} for model in ("ancova", "by_arm")}
    changes |= {f"Strata: {number}": {"strata": number} for number in OTHER_STRATA}
    for label, change in changes.items():
        applies = change.keys() <= plan.method.traits.settings - plan.traits.unused
        if applies and (method := plan.method.replace(**change)) != plan.method:
            yield label, partial(_with_method, made, method)
    for name in fit.plan.all_covariates:
        yield f"Without {name}", partial(_without, fit, name)


def _with_method(made: list[Fit], method: Method) -> Fit:
    """`made` starts with the planned fit, and gathers the others, as many methods share their summaries."""

    def summarized_by(method: Method) -> tuple[object, ...]:
        return method.weights, method.model, method.intercept, method.strata, method.traits.needs_rows

    planned = made[0]
    plan = planned.plan.with_method(method)
    for fit in made:
        if summarized_by(fit.plan.method) == summarized_by(method):
            return replace(fit, plan=plan)
    weightings = [Weighting.of(planned.study, each.source, each.propensity, plan) for each in planned.weightings]
    made.append(Fit.of(planned.study, weightings, plan))
    return made[-1]


def _without(fit: Fit, covariate: str) -> Fit:
    def others(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for name in names if name_key(name) != name_key(covariate))

    def its_mean(key: str) -> bool:
        return name_key(covariate) in (name_key(key), name_key(key.rpartition(":")[0]))

    plan = fit.plan.replace(
        summaries=[
            each.replace(means={key: mean for key, mean in each.means.items() if not its_mean(key)})
            for each in fit.plan.summaries
        ],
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
