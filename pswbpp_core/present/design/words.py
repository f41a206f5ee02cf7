"""A design's scales and assumptions in words."""

import math
from collections.abc import Iterable

from pswbpp_core.design.answers import Answer
from pswbpp_core.design.patients import Description
from pswbpp_core.design.spec import Design
from pswbpp_core.errors import count, listing, quote
from pswbpp_core.plan import Method
from pswbpp_core.present import numbers
from pswbpp_core.present.names import Names
from pswbpp_core.present.priors import METHODS, VIEWS, method_name
from pswbpp_core.present.summaries import UNWEIGHTED

FIXED_RULES = {"none": "No borrowing", "half": "Half borrowing", "full": "Full borrowing"}
_DRIFT_AXES = {
    "continuous": "Drift: external minus control mean",
    "binary": "Drift: external minus control rate",
    "survival": "Drift: log hazard ratio, external to control",
}
_DRIFTS = {
    "continuous": "the external patients' mean outcome minus that of the trial's controls",
    "binary": "the external patients' event rate minus that of the trial's controls",
    "survival": "the log hazard ratio of external patients to the trial's controls",
}


def short(value: float) -> str:
    """A point of a grid, without the noise of its arithmetic."""
    return numbers.plain(float(f"{value:.4g}"))


def rate(value: float, error: float | None = None) -> str:
    """A simulated rate, with its Monte Carlo error in percentage points."""
    shown = numbers.probability(value)
    return f"{shown} ± {max(100 * error, 0.1):.1f}" if error and shown[0].isdigit() else shown


def rule_name(design: Design, rule: str) -> str:
    """A value of the design's `borrowing`. Its own method is marked where a preset could be taken for it."""
    if rule in FIXED_RULES:
        return FIXED_RULES[rule]
    if rule != "plan":
        return METHODS[rule].name
    beside_presets = any(each in METHODS for each in design.borrowing)
    return method_name(design.method) + " (this design)" * beside_presets


def dial_words(method: Method, key: str) -> str:
    """The setting that was tuned: "the strength of borrowing"."""
    return "the share borrowed" if key == "a1" else VIEWS[method.prior].dials[key]


def method_words(method: Method, key: str | None = None) -> str:
    """A method with its dial, or with the setting of that key: "PSW-BPP, with the strength of borrowing at 1.4"."""
    key = key or ("a1" if method.a1 is not None else method.dial.key)
    if (value := getattr(method, key)) is None:
        return method_name(method)
    return f"{method_name(method)}, with {dial_words(method, key)} at {numbers.plain(value)}"


def measure_name(design: Design) -> str:
    return design.measure.replace("_", " ")


def effect_words(design: Design, effect: float) -> str:
    return f"{'an' if design.measure == 'odds_ratio' else 'a'} {measure_name(design)} of {short(effect)}"


def aim_words(design: Design, effect: float, patients: Description) -> str:
    """The effect with what it rests on: "a risk ratio of 0.5 (an event rate of 15% instead of 30%)"."""
    aim, level = effect_words(design, effect), patients.level
    names, outcome = Names.of(design.plan), design.plan.outcome
    if design.outcome_type == "continuous":
        aim += names.after_number(outcome)
    if design.cohort and names.is_labelled(outcome):
        aim += f" in {names.phrase(outcome)}"
    if level is None:
        return aim
    rounded = numbers.plain(float(f"{level:.3g}"))
    if design.outcome_type == "continuous":
        return f"{aim} (at a residual SD of {rounded})"
    if design.outcome_type == "survival":
        return f"{aim} (at a median of {names.amount(rounded, outcome)} among controls)"
    return f"{aim} (an event rate of {rate(treated_rate(design.measure, level, effect))} instead of {rate(level)})"


def treated_rate(measure: str, control_rate: float, effect: float) -> float:
    if measure == "odds_ratio":
        return control_rate * effect / (1 - control_rate + control_rate * effect)
    return control_rate * effect if measure == "risk_ratio" else control_rate + effect


def drift_amount(design: Design, low: float, high: float) -> str:
    """A range of drift for a clinician, to follow "by"."""
    if design.outcome_type == "survival":
        return f"a factor of {math.exp(low):.2f} to {math.exp(high):.2f} in the hazard"
    scale, unit = 1, Names.of(design.plan).after_number(design.plan.outcome)
    if design.outcome_type == "binary":
        scale, unit = 100, " percentage points"
    if low == -high:
        return f"up to {short(scale * high)}{unit} either way"
    return f"{short(scale * low)} to {short(scale * high)}{unit}"


def drift_meaning(design: Design) -> str:
    return f"{_DRIFTS[design.outcome_type]}, at equal covariates"


def drift_words(drift: float) -> str:
    return f"a drift of {short(drift)}" if drift else "no drift"


def range_words(low: float, high: float) -> str:
    return f"for drifts from {short(low)} to {short(high)}" if low < high else f"with {drift_words(low)}"


def drift_axis(design: Design) -> str:
    return _DRIFT_AXES[design.outcome_type]


def scales_sentence(design: Design) -> str:
    fixed = " A source with a fixed drift keeps it." * any(each.drift is not None for each in design.extra_sources)
    marginal = ", marginal over the trial's patients" * (design.outcome_type != "continuous")
    return (
        f"The effect is the {measure_name(design)} of treated to control{marginal}. Drift is "
        f"{drift_meaning(design)}.{fixed}"
    )


def error_sentence(answer: Answer) -> str:
    how = ", with the error of each arm's mean integrated out" if answer.integrated else ""
    return f"Rates are from {count(answer.simulated, 'simulated trial')}{how}. ± is one Monte Carlo standard error."


def success_sentence(design: Design) -> str:
    rule = design.success
    return (
        f"A trial succeeds when the posterior probability that the {measure_name(design)} is "
        f"{'above' if rule.direction == 'higher' else 'below'} {numbers.plain(rule.margin)} passes "
        f"{numbers.percent(rule.threshold)}."
    )


def sizes_sentence(design: Design, patients: Description) -> str:
    return (
        f"The trial has {design.n_treated:,} treated patients and {design.n_control:,} controls, with "
        f"{external_words(patients)}."
    )


def external_words(patients: Description) -> str:
    sources = patients.sources
    several = f" in {len(sources)} sources" if len(sources) > 1 else ""
    return f"{count(sum(sources.values()), 'external patient')}{several}"


def patients_paragraph(design: Design, patients: Description) -> str:
    sentences = [sizes_sentence(design, patients), *(_cohort(design, patients) if design.cohort else _assumed(design))]
    if design.summaries:
        names = listing((each.title(row) for row, each in enumerate(design.summaries)), most=50, quoted=False)
        sentences.append(f"The published figures of {names} stay fixed. {UNWEIGHTED}")
    return " ".join([*sentences, *follow_up_sentences(design)])


def follow_up_sentences(design: Design) -> list[str]:
    """One, for a time to event."""
    if design.outcome_type != "survival":
        return []
    assumed = design.population
    unit = Names.of(design.plan).unit(design.plan.outcome) or "time units"
    return [
        f"Accrual takes {short(assumed.accrual)} {unit}, follow-up goes on for {short(assumed.follow_up or 0)} more, "
        f"and dropout over that whole time is {numbers.percent(assumed.dropout)}."
    ]


def _cohort(design: Design, patients: Description) -> list[str]:
    plan, means = design.plan, design.cohort.trial_means if design.cohort else {}
    tilts = listing((f"{quote(name)} of {short(mean)}" for name, mean in means.items()), most=50, quoted=False)
    return [
        f"The external patients are those of {listing(origin.name for origin in patients.files)}, and stay fixed.",
        f"Synthetic trial patients are resampled from them{f', tilted to a mean {tilts}' * bool(means)}.",
        f"Their outcomes come from a regression of {quote(plan.outcome)} on "
        f"{listing(plan.all_covariates, most=50) or 'an intercept alone'}, fitted to the external patients.",
    ]


def _assumed(design: Design) -> list[str]:
    assumed, sentences = design.population, ["All patients are synthetic."]
    if assumed.slopes:
        ones = [1.0] * len(assumed.slopes)
        trial_sds = assumed.trial_sds or ones
        spreads = f"SDs {_each(trial_sds)}"
        if assumed.external_sds and list(assumed.external_sds) != list(trial_sds):
            spreads += f" and {_each(assumed.external_sds)} respectively"
        sentences.append(
            f"Covariates are normal, with means {_each(assumed.trial_means)} in the trial and "
            f"{_each(assumed.external_means)} outside it, {spreads}, correlation {short(assumed.correlation)} and "
            f"slopes {_each(assumed.slopes)}."
        )
    if assumed.control_rate:
        sentences.append(f"The control rate is {numbers.percent(assumed.control_rate)}.")
    elif assumed.median_survival:
        sentences.append(f"Control survival is exponential, with a median of {short(assumed.median_survival)}.")
    else:
        outside = short(assumed.external_sd or assumed.sd)
        sentences.append(f"The residual SD is {short(assumed.sd)} in the trial and {outside} outside it.")
    for place, source in enumerate(design.extra_sources, 2):
        parts = [
            count(source.n, "patient"),
            source.means and f"means {_each(source.means)}",
            source.sd and f"residual SD {short(source.sd)}",
            source.drift is not None and f"its drift fixed at {short(source.drift)}",
        ]
        sentences.append(f"Source {place} has {listing(filter(None, parts), quoted=False)}.")
    return sentences


def _each(values: Iterable[float]) -> str:
    return f"({', '.join(map(short, values))})"
