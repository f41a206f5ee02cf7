"""Two designs side by side: one that was pinned, and the one on screen."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from pswbpp_core.design.profile import DriftProfile
from pswbpp_core.design.sizing import SampleSize
from pswbpp_core.present import numbers
from pswbpp_core.present.design.curves import BORROWS, Look, drift_plots
from pswbpp_core.present.design.headline import Headline, borrowing_trial
from pswbpp_core.present.design.run import Main, curves_of
from pswbpp_core.present.design.words import effect_words, rate, short
from pswbpp_core.present.section import Block, Section, Table
from pswbpp_core.present.style import NEUTRAL

_LOOKS = Look("Pinned design", NEUTRAL, "dash"), Look("This design", BORROWS.colour)


def pinned_section(pinned: Main, current: Main, labels: Mapping[str, str]) -> Section:
    """`labels` names the settings, by their paths in a design."""
    before, after = (dict(_flat(_settings(each))) for each in (pinned, current))
    rows = [
        (_label(key, labels), before.get(key, numbers.NOT_AVAILABLE), after.get(key, numbers.NOT_AVAILABLE))
        for key in {**before, **after}
        if before.get(key) != after.get(key)
    ]
    blocks: list[Block] = ["The outcome types differ, so their drifts share no scale to plot them on."]
    if pinned.design.outcome_type == current.design.outcome_type:
        curves = [(look, *curves_of(each)["plan"]) for look, each in zip(_LOOKS, (pinned, current), strict=True)]
        blocks = [drift_plots(current.design, curves)]
    if rows:
        blocks.append(Table("comparison", pd.DataFrame(rows, columns=["Setting", "Pinned design", "This design"])))
    return Section(
        "Two designs", f"This design has {_summary(current)}. The pinned one has {_summary(pinned)}.", blocks
    )


def _summary(answer: Main) -> str:
    design = answer.design
    if isinstance(answer, DriftProfile):
        nearest = min(range(len(answer.drifts)), key=lambda place: abs(answer.drifts[place]))
        power, worst = answer.borrowing.power[nearest], max(answer.borrowing.type1)
    else:
        power, worst = borrowing_trial(answer).power, borrowing_trial(answer).worst_type1
    return (
        f"{design.n_treated + design.n_control:,} patients, {rate(power)} power at "
        f"{effect_words(design, answer.effect)}, and a type I error of {rate(worst)} at worst"
    )


def _settings(answer: Main) -> dict[str, Any]:
    return answer.design.to_dict() | {
        "power": answer.target if isinstance(answer, SampleSize) else None,
        "max_type1": answer.max_type1 if isinstance(answer, Headline) else None,
        "trials": None,  # which grows by itself
    }


def _label(path: str, labels: Mapping[str, str]) -> str:
    return labels.get(path) or path.replace("_", " ").replace(".", ": ").capitalize()


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif key == "drifts" and len(value) > 5:
            yield key, f"{len(value)} from {short(min(value))} to {short(max(value))}"
        elif value is not None:
            each = value if isinstance(value, list) else [value]
            yield prefix + key, ", ".join(numbers.plain(x) if isinstance(x, float) else str(x) for x in each)
