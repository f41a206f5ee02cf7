"""What drift does to a design, the threshold that guards against it, and two designs side by side."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pswbpp_core.design.answers import Rates
from pswbpp_core.design.calibration import Calibration
from pswbpp_core.design.profile import DriftProfile
from pswbpp_core.errors import listing
from pswbpp_core.present import numbers
from pswbpp_core.present.design import words
from pswbpp_core.present.design.curves import LOOKS, Look, drift_plots
from pswbpp_core.present.design.words import RULES, drift_words, effect_words, range_words, rate, short
from pswbpp_core.present.section import Block, Section, Table
from pswbpp_core.present.style import CONTROL


def profile_section(profile: DriftProfile) -> Section:
    design, drifts = profile.design, profile.drifts
    curves = [(LOOKS["none"], drifts, profile.no_borrowing), (LOOKS["plan"], drifts, profile.borrowing)]
    blocks = [
        drift_plots(design, curves, helps=profile.helps),
        f"{words.scales_sentence(design)} {words.error_sentence(profile.trials)} The bands are that wide. Borrowing "
        "helps on both where it adds power beyond Monte Carlo error, and no type I error.",
        _rates_table("drift_profile", drifts, profile.borrowing, profile.no_borrowing),
    ]
    return Section("Power and type I error", profile_sentence(profile), blocks)


def profile_sentence(profile: DriftProfile) -> str:
    drifts, mine, alone = profile.drifts, profile.borrowing, profile.no_borrowing
    near, worst = _nearest_zero(profile), _worst(profile)
    power = (
        f"With {drift_words(drifts[near])}, power at {effect_words(profile.design, profile.effect)} is "
        f"{rate(mine.power[near], mine.power_se[near])} with borrowing and "
        f"{rate(alone.power[near], alone.power_se[near])} without."
    )
    if len(drifts) == 1:
        errors = f"Type I error is {rate(mine.type1[0])} and {rate(alone.type1[0])}."
        return f"{power} {errors} Other drifts were not simulated, and borrowing can raise type I error there."
    edge = " (the end of the range simulated)" * (worst in (0, len(drifts) - 1))
    errors = (
        f"Type I error with borrowing is at worst {rate(mine.type1[worst], mine.type1_se[worst])}, with "
        f"{drift_words(drifts[worst])}{edge}, against {rate(alone.type1[worst], alone.type1_se[worst])} without."
    )
    decimals = numbers.decimals_for(drifts[-1] - drifts[0], 3 if drifts[-1] - drifts[0] >= 1 else 2)
    ends = (" to ".join(numbers.fixed(end, decimals) for end in each) for each in profile.helps)
    helps = f"Borrowing helps on both for drifts from about {listing(ends, quoted=False)}."
    return f"{power} {errors} {helps if profile.helps else 'At no drift simulated does it clearly help on both.'}"


def profile_figures(profile: DriftProfile) -> list[tuple[str, str, str]]:
    """Headline numbers, each a label, a value and small print."""
    near, worst = _nearest_zero(profile), _worst(profile)
    mine, alone, drifts = profile.borrowing, profile.no_borrowing, profile.drifts
    return [
        (f"Power with {drift_words(drifts[near])}", rate(mine.power[near]), _without(alone.power[near])),
        (f"Type I error with {drift_words(drifts[near])}", rate(mine.type1[near]), _without(alone.type1[near])),
        ("Worst type I error simulated", rate(mine.type1[worst]), f"with {drift_words(drifts[worst])}"),
    ]


def calibration_section(answer: Calibration) -> Section:
    design, mine, alone = answer.design, answer.borrowing, answer.no_borrowing
    points = f"{100 * abs(answer.gain):.1f} ± {100 * answer.gain_se:.1f} percentage points"
    verdict = "so borrowing gains nothing beyond Monte Carlo error"
    if abs(answer.gain) > 2 * answer.gain_se:
        verdict = (
            f"so borrowing gains {points}" if answer.gain > 0 else f"so borrowing gains nothing: it loses {points}"
        )
    lead = (
        f"A threshold of {numbers.plain(mine.threshold)} holds type I error at {numbers.percent(answer.alpha)} "
        f"{range_words(*answer.drift_range)}: on fresh trials it was at worst "
        f"{rate(mine.worst_type1, mine.worst_type1_se)}. With {drift_words(answer.drift)}, that leaves "
        f"{rate(mine.power)} power at {effect_words(design, answer.effect)}. No borrowing, held to the same type I "
        f"error, has {rate(alone.power)}, {verdict}."
    )
    rows = [
        {
            "Rule": RULES[name],
            "Threshold": numbers.plain(each.threshold),
            "Worst type I error": rate(each.worst_type1, each.worst_type1_se),
            "Power": rate(each.power, each.power_se),
        }
        for name, each in (("plan", mine), ("none", alone))
    ]
    curves = [(LOOKS["none"], answer.drifts, alone.rates), (LOOKS["plan"], answer.drifts, mine.rates)]
    blocks = [
        drift_plots(design, curves, height=250, level=answer.alpha),
        Table("calibration", pd.DataFrame(rows)),
        f"Each rule's threshold was set on one batch of trials and checked on a fresh one. "
        f"{words.error_sentence(answer.trials)} Borrowing changes power by {numbers.fixed(100 * answer.gain, 1)} ± "
        f"{100 * answer.gain_se:.1f} percentage points, where the error includes that of the thresholds. Type I error "
        "is not held outside this range of drift, or at another sample size.",
    ]
    return Section("Calibrated threshold", lead, blocks)


def comparison_section(pinned: DriftProfile, current: DriftProfile) -> Section:
    def summary(profile: DriftProfile) -> str:
        near = _nearest_zero(profile)
        return (
            f"{rate(profile.borrowing.power[near])} power at {effect_words(profile.design, profile.effect)} with "
            f"{drift_words(profile.drifts[near])}, and at worst {rate(max(profile.borrowing.type1))} type I error"
        )

    before, after = (dict(_flat(each.design.to_dict())) for each in (pinned, current))
    changed = [key for key in {**before, **after} if before.get(key) != after.get(key)]
    rows = [(key, before.get(key, numbers.NOT_AVAILABLE), after.get(key, numbers.NOT_AVAILABLE)) for key in changed]
    blocks: list[Block] = ["The outcome types differ, so their drifts share no scale to plot them on."]
    if pinned.design.outcome_type == current.design.outcome_type:
        looks = Look("Pinned design", CONTROL, "dash"), Look("This design", LOOKS["plan"].colour)
        curves = [(look, each.drifts, each.borrowing) for look, each in zip(looks, (pinned, current), strict=True)]
        blocks = [drift_plots(current.design, curves)]
    if rows:
        blocks.append(Table("comparison", pd.DataFrame(rows, columns=["Setting", "Pinned design", "This design"])))
    lead = f"With borrowing, this design has {summary(current)}. The pinned one has {summary(pinned)}."
    return Section("Two designs", lead, blocks)


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif key == "drifts" and len(value) > 5:
            yield key, f"{len(value)} from {short(min(value))} to {short(max(value))}"
        elif value is not None:
            each = value if isinstance(value, list) else [value]
            yield prefix + key, ", ".join(numbers.plain(x) if isinstance(x, float) else str(x) for x in each)


def _nearest_zero(profile: DriftProfile) -> int:
    return int(np.abs(profile.drifts).argmin())


def _worst(profile: DriftProfile) -> int:
    """Of equal errors, the one nearest to no drift."""
    return int(np.lexsort((np.abs(profile.drifts), np.negative(profile.borrowing.type1)))[0])


def _without(value: float) -> str:
    return f"{rate(value)} without borrowing"


def _rates_table(name: str, drifts: Sequence[float], mine: Rates, alone: Rates) -> Table:
    shown: dict[str, Any] = {"Drift": list(map(short, drifts))}
    data: dict[str, Any] = {"drift": drifts}
    for key, title in (("power", "Power"), ("type1", "Type I error")):
        for rule, each in (("plan", mine), ("none", alone)):
            values, errors = getattr(each, key), getattr(each, f"{key}_se")
            shown[f"{title}, {'with' if rule == 'plan' else 'without'} borrowing"] = list(map(rate, values, errors))
            data |= {f"{key}_{rule}": values, f"{key}_{rule}_se": errors}
    return Table(name, pd.DataFrame(shown), pd.DataFrame(data))
