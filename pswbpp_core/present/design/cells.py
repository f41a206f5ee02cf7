"""Every cell of a simulation."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pswbpp_core.design.cells import Cell, Simulation
from pswbpp_core.design.spec import Design
from pswbpp_core.errors import listing
from pswbpp_core.present import numbers
from pswbpp_core.present.design import words
from pswbpp_core.present.design.curves import Curves, add_curve, rate_figure, rule_look
from pswbpp_core.present.design.words import drift_words, effect_words, rate, rule_name, short
from pswbpp_core.present.section import Block, Section, SideBySide, Table

_MOST_PLOTS = 4
_PLOTS = "The share of trials that succeed at each drift, under each rule"


def cells_section(simulation: Simulation) -> Section:
    plots = [_success_plot(simulation, effect) for effect in simulation.design.effects[:_MOST_PLOTS]]
    pairs = [SideBySide(plots[start : start + 2], _PLOTS) for start in range(0, len(plots), 2)]
    blocks: list[Block] = [*pairs, cells_note(simulation)]
    shown, data = cells_frame(simulation).drop(columns="Rule"), simulation.to_frame()
    for rule in simulation.design.borrowing:  # one table would be too wide for a page
        own = data["borrowing"] == rule
        name = rule_name(simulation.design, rule)
        blocks += [f"{name}:", Table(f"cells_{rule}", shown[own], data[own], f"{name}, at each effect and drift")]
    return Section("Every effect, drift and rule", cells_sentence(simulation), blocks)


def accuracy_section(simulation: Simulation, effect: float, known: Mapping[str, Curves]) -> Section:
    """The cells beside another answer, which has the rates of these rules at no effect and at `effect`.

    Those rates take the place of the cells' own, which are noisier, so that no rate is given twice over.
    """

    def with_known_rate(cell: Cell) -> Cell:
        key = {simulation.design.success.margin: "type1", effect: "power"}.get(cell.effect)
        if key is None or cell.borrowing not in known:
            return cell
        drifts, rates = known[cell.borrowing]
        value, error = (float(np.interp(cell.drift, drifts, getattr(rates, each))) for each in (key, f"{key}_se"))
        return replace(cell, success_rate=value, success_se=error)

    whole = cells_section(replace(simulation, cells=tuple(map(with_known_rate, simulation.cells))))
    source = "A success rate that the main answer also gives is taken from there."
    return Section("Bias and coverage", _accuracy_sentence(simulation), [*whole.blocks, source])


def _accuracy_sentence(simulation: Simulation) -> str:
    design = simulation.design
    rule = "plan" if "plan" in design.borrowing else design.borrowing[0]
    own = [cell for cell in simulation.cells if cell.borrowing == rule]
    biases = [abs(cell.bias) for cell in own if cell.bias is not None]
    coverages = [cell.coverage for cell in own if cell.coverage is not None]
    if not biases or not coverages:
        return "Too few of the simulated trials could be analysed to judge the estimate."
    return (
        f"Over these effects and drifts, {_with(design, rule)}, the estimate is biased by at most "
        f"{numbers.significant(max(biases), 2)}{' on the log scale' if design.is_ratio else ''}, and the "
        f"{numbers.percent(design.level)} interval holds the true effect in at least {rate(min(coverages))} of trials."
    )


def _with(design: Design, rule: str) -> str:
    name = rule_name(design, rule)
    return f"with {name.lower() if rule in words.FIXED_RULES else name}"


def cells_sentence(simulation: Simulation) -> str:
    design = simulation.design
    drift = min(design.drifts, key=abs)
    effect = next(filter(design.is_benefit, design.effects), design.effects[0])
    near = [cell for cell in simulation.cells if (cell.effect, cell.drift) == (effect, drift)]
    each = _joined(f"{rate(cell.success_rate)} {_with(design, cell.borrowing)}" for cell in near)
    sentence = f"With {drift_words(drift)} and {effect_words(design, effect)}, the success rate is {each}."
    null = [cell for cell in simulation.cells if cell.effect == design.success.margin]
    if not null or (len(design.drifts) == 1 and effect == design.success.margin):
        return sentence
    worst = {rule: max(cell.success_rate for cell in null if cell.borrowing == rule) for rule in design.borrowing}
    each = _joined(f"{rate(error)} {_with(design, rule)}" for rule, error in worst.items())
    return f"{sentence} Over the drifts simulated, type I error is at worst {each}."


def cells_note(simulation: Simulation) -> str:
    design = simulation.design
    scale = " These and the width are on the log scale." * design.is_ratio
    return (
        f"{words.scales_sentence(design)} {words.error_sentence(simulation)} Bias is estimate minus truth, and "
        f"SE is the SD of the estimates.{scale} Width and coverage are of the {numbers.percent(design.level)} "
        "interval. Borrowed is the mean number of patients borrowed, with the largest in brackets. a1 and a2 are "
        "the mean shares borrowed for the level and the variance, which half and full borrowing fix at 0.5 and 1."
    )


def cells_frame(simulation: Simulation) -> pd.DataFrame:
    cells = simulation.cells
    decimals = numbers.decimals_for(float(np.median([cell.width for cell in cells if cell.width] or [1])))

    def shown(key: str, places: int = decimals) -> Callable[[Cell], str]:
        return lambda cell: numbers.fixed(np.nan if getattr(cell, key) is None else getattr(cell, key), places)

    columns: dict[str, Callable[[Cell], str]] = {
        "Rule": lambda cell: rule_name(simulation.design, cell.borrowing),
        "Effect": lambda cell: short(cell.effect),
        "Drift": lambda cell: short(cell.drift),
        "Success": lambda cell: rate(cell.success_rate, cell.success_se),
        "Bias": shown("bias"),
        "|Bias|": shown("abias"),
        "RMSE": shown("rmse"),
        "SE": shown("se"),
        "Width": shown("width"),
        "Coverage": lambda cell: rate(np.nan if cell.coverage is None else cell.coverage, cell.coverage_se),
        "a1": shown("a1", 2),
        "a2": shown("a2", 2),
        "Borrowed": lambda cell: f"{shown('borrowed', 1)(cell)} ({shown('borrowed_max', 0)(cell)})",
        "Failed": lambda cell: f"{cell.failed:,}",
    }
    for key in ("a1", "a2"):
        if all(getattr(cell, key) is None for cell in cells):
            del columns[key]
    if not any(cell.failed for cell in cells):
        del columns["Failed"]
    return pd.DataFrame({name: list(map(each, cells)) for name, each in columns.items()})


def success_frame(simulation: Simulation) -> pd.DataFrame:
    """A row for each effect and drift, and a column of success rates for each rule."""
    rows: dict[tuple[float, float], dict[str, str]] = {}
    for cell in simulation.cells:
        row = rows.setdefault((cell.effect, cell.drift), {"Effect": short(cell.effect), "Drift": short(cell.drift)})
        row[rule_name(simulation.design, cell.borrowing)] = rate(cell.success_rate, cell.success_se)
    return pd.DataFrame(rows.values())


def _joined(phrases: Iterable[str]) -> str:
    return listing(phrases, quoted=False)


def _success_plot(simulation: Simulation, effect: float) -> go.Figure:
    design = simulation.design
    kind = "Type I error" if effect == design.success.margin else "Power" if design.is_benefit(effect) else "Success"
    title = f"{kind} at an effect of {short(effect)}"
    chart = rate_figure(words.drift_axis(design), title, height=300, caption=title)
    for rule in design.borrowing:
        points = [cell for cell in simulation.cells if (cell.effect, cell.borrowing) == (effect, rule)]
        points.sort(key=lambda cell: cell.drift)
        add_curve(
            chart, rule_look(design, rule), [cell.drift for cell in points], [cell.success_rate for cell in points]
        )
    return chart
