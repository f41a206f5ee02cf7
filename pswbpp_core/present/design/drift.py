"""What drift does to a design, and the threshold that guards against it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pswbpp_core.design.answers import Rates
from pswbpp_core.design.calibration import Calibration
from pswbpp_core.design.profile import DriftProfile
from pswbpp_core.errors import listing
from pswbpp_core.present import numbers
from pswbpp_core.present.design import words
from pswbpp_core.present.design.curves import ALONE, BORROWS, drift_plots
from pswbpp_core.present.design.words import drift_words, effect_words, range_words, rate, short
from pswbpp_core.present.section import Section, Table


def profile_section(profile: DriftProfile) -> Section:
    design, drifts = profile.design, profile.drifts
    curves = [(ALONE, drifts, profile.no_borrowing), (BORROWS, drifts, profile.borrowing)]
    blocks = [
        drift_plots(design, curves, helps=profile.helps),
        f"{words.scales_sentence(design)} {words.error_sentence(profile)} The bands are that wide. Borrowing "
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
        f"A threshold of {numbers.plain(mine.threshold)} was set for a type I error of {numbers.percent(answer.alpha)} "
        f"{range_words(*answer.drift_range)}. Checked on fresh trials, the error was at worst "
        f"{rate(mine.worst_type1, mine.worst_type1_se)}. With {drift_words(answer.drift)}, that leaves "
        f"{rate(mine.power)} power at {effect_words(design, answer.effect)}. No borrowing, held to the same type I "
        f"error, has {rate(alone.power)}, {verdict}."
    )
    rows = [
        {
            "Trial": look.name,
            "Threshold": numbers.plain(each.threshold),
            "Worst type I error": rate(each.worst_type1, each.worst_type1_se),
            "Power": rate(each.power, each.power_se),
        }
        for look, each in ((ALONE, alone), (BORROWS, mine))
    ]
    curves = [(ALONE, answer.drifts, alone.rates), (BORROWS, answer.drifts, mine.rates)]
    blocks = [
        drift_plots(design, curves, height=250, budget=answer.alpha),
        Table("calibration", pd.DataFrame(rows), caption="Each trial at its calibrated threshold"),
        f"Each rule's threshold was set on one batch of trials and checked on a fresh one. "
        f"{words.error_sentence(answer)} Borrowing changes power by {numbers.fixed(100 * answer.gain, 1)} ± "
        f"{100 * answer.gain_se:.1f} percentage points, where the error includes that of the thresholds. Type I error "
        "is not held outside this range of drift, or at another sample size.",
    ]
    return Section("Calibrated threshold", lead, blocks)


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
    return Table(name, pd.DataFrame(shown), pd.DataFrame(data), "Power and type I error at each drift")
