"""Every cell of a simulation."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pswbpp_core.design.cells import Cell, Simulation
from pswbpp_core.errors import listing
from pswbpp_core.present import numbers
from pswbpp_core.present.design import words
from pswbpp_core.present.design.curves import LOOKS, add_curve, rate_figure
from pswbpp_core.present.design.words import RULES, drift_words, effect_words, rate, short
from pswbpp_core.present.section import Block, Section, SideBySide, Table

_MOST_PLOTS = 4
_CAPTIONS = {**RULES, "half": "Half borrowing", "full": "Full borrowing"}
_WITH = {"plan": "with PSW-BPP", "none": "with no borrowing", "half": "with half", "full": "with full borrowing"}


def cells_section(simulation: Simulation) -> Section:
    plots = [_success_plot(simulation, effect) for effect in simulation.design.effects[:_MOST_PLOTS]]
    pairs = [SideBySide(plots[start : start + 2]) for start in range(0, len(plots), 2)]
    blocks: list[Block] = [*pairs, cells_note(simulation)]
    shown, data = cells_frame(simulation).drop(columns="Rule"), simulation.to_frame()
    for rule in simulation.design.borrowing:  # one table would be too wide for a page
        own = data["borrowing"] == rule
        blocks += [f"{_CAPTIONS[rule]}:", Table(f"cells_{rule}", shown[own], data[own])]
    return Section("Every effect, drift and rule", cells_sentence(simulation), blocks)


def cells_sentence(simulation: Simulation) -> str:
    design = simulation.design
    drift = min(design.drifts, key=abs)
    effect = next(filter(design.is_benefit, design.effects), design.effects[0])
    near = [cell for cell in simulation.cells if (cell.effect, cell.drift) == (effect, drift)]
    each = _joined(f"{rate(cell.success_rate)} {_WITH[cell.borrowing]}" for cell in near)
    sentence = f"With {drift_words(drift)} and {effect_words(design, effect)}, the success rate is {each}."
    null = [cell for cell in simulation.cells if cell.effect == design.success.margin]
    if not null or (len(design.drifts) == 1 and effect == design.success.margin):
        return sentence
    worst = {rule: max(cell.success_rate for cell in null if cell.borrowing == rule) for rule in design.borrowing}
    each = _joined(f"{rate(error)} {_WITH[rule]}" for rule, error in worst.items())
    return f"{sentence} Over the drifts simulated, type I error is at worst {each}."


def cells_note(simulation: Simulation) -> str:
    design = simulation.design
    scale = " These and the width are on the log scale." * design.is_ratio
    return (
        f"{words.scales_sentence(design)} {words.error_sentence(simulation.trials)} Bias is estimate minus truth, and "
        f"SE is the SD of the estimates.{scale} Width and coverage are of the {numbers.percent(design.level)} "
        "interval. Borrowed is the mean number of patients borrowed, with the largest in brackets. Half and full "
        "fix the powers at 0.5 and 1."
    )


def cells_frame(simulation: Simulation) -> pd.DataFrame:
    cells = simulation.cells
    decimals = numbers.decimals_for(float(np.median([cell.width for cell in cells if cell.width] or [1])))

    def shown(key: str, places: int = decimals) -> Callable[[Cell], str]:
        return lambda cell: numbers.fixed(np.nan if getattr(cell, key) is None else getattr(cell, key), places)

    columns: dict[str, Callable[[Cell], str]] = {
        "Rule": lambda cell: RULES[cell.borrowing],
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
    if all(cell.a2 is None for cell in cells):
        del columns["a2"]
    if not any(cell.failed for cell in cells):
        del columns["Failed"]
    return pd.DataFrame({name: list(map(each, cells)) for name, each in columns.items()})


def success_frame(simulation: Simulation) -> pd.DataFrame:
    """A row for each effect and drift, and a column of success rates for each rule."""
    rows: dict[tuple[float, float], dict[str, str]] = {}
    for cell in simulation.cells:
        row = rows.setdefault((cell.effect, cell.drift), {"Effect": short(cell.effect), "Drift": short(cell.drift)})
        row[RULES[cell.borrowing]] = rate(cell.success_rate, cell.success_se)
    return pd.DataFrame(rows.values())


def _joined(phrases: Iterable[str]) -> str:
    return listing(phrases, quoted=False)


def _success_plot(simulation: Simulation, effect: float) -> go.Figure:
    design = simulation.design
    kind = "Type I error" if effect == design.success.margin else "Power" if design.is_benefit(effect) else "Success"
    chart = rate_figure(words.drift_axis(design), f"{kind} at an effect of {short(effect)}", height=300)
    for rule in design.borrowing:
        points = [cell for cell in simulation.cells if (cell.effect, cell.borrowing) == (effect, rule)]
        points.sort(key=lambda cell: cell.drift)
        add_curve(chart, LOOKS[rule], [cell.drift for cell in points], [cell.success_rate for cell in points])
    return chart
