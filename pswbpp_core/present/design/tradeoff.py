"""The methods side by side: the power that each buys with type I error."""

from dataclasses import replace

import pandas as pd
import plotly.graph_objects as go

from pswbpp_core.design.operating import Operating
from pswbpp_core.design.tradeoff import Contender, Tradeoff
from pswbpp_core.design.tuning import Tuning
from pswbpp_core.errors import count, listing
from pswbpp_core.present import numbers
from pswbpp_core.present.design import words
from pswbpp_core.present.design.curves import ALONE, RELAXED, Look, rate_figure, rule_look
from pswbpp_core.present.design.headline import Headline, borrowing_trial
from pswbpp_core.present.design.words import rate
from pswbpp_core.present.priors import method_name
from pswbpp_core.present.section import Section, Table
from pswbpp_core.present.style import NEUTRAL, rule, text

_REMARKS = {"met": "", "unmet": "Cannot meet the budget", "unused": "Cannot use it all"}
_FAR_BEHIND = 0.15  # in power
_RATES = {
    "Power": "power",
    "Lowest power": "lowest_power",
    "Type I error, no drift": "type1",
    "Type I error at worst": "worst_type1",
}


def tradeoff_section(answer: Tradeoff, headline: Headline | None = None) -> Section:
    """Beside a `headline` for the same trial, the design's own method takes its figures from that."""
    if headline is not None and headline.max_type1 == answer.max_type1:
        answer = replace(answer, methods=tuple(_as_in(headline, each) for each in answer.methods))
    if isinstance(headline, Tuning):  # whose trial alone has this size
        answer = replace(answer, no_borrowing=headline.no_borrowing)
    note = (
        "Each curve is one method, turned from borrowing least to borrowing most, and its dot is the method tuned to "
        "the budget. The thick grey curve is the trial alone as its threshold is lowered. Borrowing cannot rise above "
        "it once every drift is allowed for (Kopp-Schneider et al. 2020): what it buys is a low type I error when "
        f"there is no drift. The worst and the lowest are {words.range_words(*answer.drift_range)}. "
        f"{_error_sentence(answer)}"
    )
    return Section("Methods side by side", _sentence(answer), [_plot(answer), _table(answer), note])


def _error_sentence(answer: Tradeoff) -> str:
    fewest = min(each.simulated for each in answer.methods)
    return (
        f"Each method's rates are from at least {count(fewest, 'simulated trial')}, and ± is one Monte Carlo standard "
        "error. Within that error a curve can cross the ceiling, and a tuned method can miss the budget."
    )


def _as_in(headline: Headline, contender: Contender) -> Contender:
    if contender.name != "plan":
        return contender
    trial = borrowing_trial(headline)
    figures = {name: getattr(trial, name) for key in _RATES.values() for name in (key, f"{key}_se")}
    state = {key: getattr(headline, key) for key in ("dial", "value", "budget", "rising")}
    return replace(contender, method=headline.design.method, tuned=replace(contender.tuned, **figures, **state))


def _look(answer: Tradeoff, contender: Contender) -> Look:
    look = rule_look(answer.design, contender.name)
    return replace(look, name=f"{method_name(answer.design.method)} (yours)") if contender.name == "plan" else look


def _sentence(answer: Tradeoff) -> str:
    size = count(answer.design.n_treated + answer.design.n_control, "patient")
    start = f"With {size} and a budget of {numbers.percent(answer.max_type1)}"
    alone = f"The trial alone, run at that type I error always, has {rate(answer.relaxed.power)} power."
    if behind := _behind(answer):
        names = listing([_look(answer, each).name for each in behind], quoted=False)
        alone += (
            f" The plot and these figures leave out {names}: without adjusting for covariates, a method has far less "
            "power here than the trial alone."
        )
    within = [each for each in answer.methods if each.tuned.budget != "unmet" and each not in behind]
    if not within:
        return f"{start}, no {'other ' * bool(behind)}method stays within the budget. {alone}"
    powers = sorted(each.tuned.power for each in within)
    if len(within) == 1:
        return f"{start}, {_look(answer, within[0]).name} has {rate(powers[0])} power. {alone}"
    safest, riskiest = (pick(within, key=lambda each: each.tuned.lowest_power) for pick in (max, min))
    return (
        f"{start}, the methods that are tuned to it have {rate(powers[0])} to {rate(powers[-1])} power. If the "
        f"external controls are wrong, power can fall to {rate(safest.tuned.lowest_power)} under "
        f"{_look(answer, safest).name}, and as far as {rate(riskiest.tuned.lowest_power)} under "
        f"{_look(answer, riskiest).name}. {alone}"
    )


def _behind(answer: Tradeoff) -> list[Contender]:
    """Methods that would flatten every other curve, for a reason that has nothing to do with borrowing."""
    lowest = answer.no_borrowing.power - _FAR_BEHIND
    return [each for each in answer.methods[1:] if not each.method.traits.adjusts and each.tuned.power < lowest]


def _plot(answer: Tradeoff) -> go.Figure:
    behind = _behind(answer)
    methods = [each for each in answer.methods if each not in behind]
    budget, tuned = 100 * answer.max_type1, [each.tuned for each in methods]
    # Full borrowing can reach a type I error near 100%, which would squeeze all that matters into a corner.
    errors = [100 * each.worst_type1 for each in (answer.no_borrowing, *tuned)]
    left, right = 0.85 * min(*errors, budget), max(2 * budget, 1.1 * min(errors))
    curves = [answer.ceiling, *(each.points for each in methods)]
    seen = [100 * point.power for points in curves for point in points if left <= 100 * point.worst_type1 <= right]
    seen += [100 * each.power for each in (answer.no_borrowing, answer.relaxed, *tuned)]
    chart = rate_figure(
        "Type I error at worst",
        "Power with no drift",
        height=430,
        caption="Power against the worst type I error, as each method borrows more",
        xaxis={"ticksuffix": "%", "range": [left, right]},
        yaxis={"range": [min(seen) - 1, max(seen) + 1.5]},
    )
    looks = [Look("Trial alone (the ceiling)", NEUTRAL), *(_look(answer, each) for each in methods)]
    for place, (look, points) in enumerate(zip(looks, curves, strict=True)):
        chart.add_scatter(
            x=[100 * point.worst_type1 for point in points],
            y=[100 * point.power for point in points],
            name=text(look.name),
            mode="lines",
            line={"color": look.colour, "dash": look.dash, "width": 4 if place < 2 else 2},
            hovertemplate="%{y:.1f}% power at %{x:.1f}%",
        )
    for look, each in zip(looks[1:], tuned, strict=True):
        dot = {"mode": "markers", "marker": {"color": look.colour, "size": 10}, "showlegend": False}
        chart.add_scatter(x=[100 * each.worst_type1], y=[100 * each.power], name=text(look.name), **dot)
    rule(chart, x=budget, dash="dot")
    return chart.update_layout(hovermode="closest")


def _table(answer: Tradeoff) -> Table:
    rows: list[tuple[str, str, Operating]] = [(ALONE.name, "No borrowing", answer.no_borrowing)]
    for each in answer.methods:
        tuned = each.tuned
        setting = f"{words.dial_words(each.method, tuned.dial).removeprefix('the ').capitalize()}: "
        remarks = [setting + numbers.plain(tuned.value), _REMARKS[tuned.budget], "Error still rising" * tuned.rising]
        rows.append((_look(answer, each).name, ". ".join(filter(None, remarks)), tuned))
    rows.append((RELAXED.name, f"Threshold: {numbers.percent(answer.relaxed.threshold)}", answer.relaxed))
    shown = [
        {"Method": name, "Tuned to": setting}
        | {label: rate(getattr(trial, key), getattr(trial, f"{key}_se")) for label, key in _RATES.items()}
        for name, setting, trial in rows
    ]
    data = [
        {"method": name, "setting": setting}
        | {field: getattr(trial, field) for key in _RATES.values() for field in (key, f"{key}_se")}
        for name, setting, trial in rows
    ]
    return Table("methods", pd.DataFrame(shown), pd.DataFrame(data), "Each method, tuned to the budget")
