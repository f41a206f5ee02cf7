"""The views that the power priors share: the control level, and the picture of an index."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pswbpp_core.borrowing.indices import mean_indices
from pswbpp_core.errors import listing
from pswbpp_core.fit import Effect
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.plots import Curve, Interval, densities, forest
from pswbpp_core.present.section import Block, Section, Table
from pswbpp_core.present.style import BORROWING, CONTROL, EXTERNAL

_MOST_EXPLAINED = 2  # sources that each get their own plots

MEAN_INDEX = {
    "continuous": "the smaller tail at 0 of the difference between the external and control means",
    "binary": "the smaller posterior tail of the difference between the external and control rates, with the external "
    "counts scaled to Kish's effective size",
    "survival": "the smaller posterior tail of the log hazard ratio of external patients to controls, with the "
    "external counts scaled to Kish's effective size",
}


def why_title(view: Presenter, position: int) -> str:
    return f"Why that much: {view.fit.names[position]}" if len(view.fit.names) > 1 else "Why that much"


def why_sections(view: Presenter, explain: Callable[[int], Section], figure: str, factor: float = 1) -> list[Section]:
    """A section for each source, or one table for many. It shows each index times `factor`, under the name `figure`."""
    sources = view.result.sources
    if len(sources) <= _MOST_EXPLAINED:
        return [explain(position) for position in range(len(sources))]
    values = [factor * float(index) for index in mean_indices(view.fit.model, view.fit.evidence)]
    shown = {
        "Source": [source.name for source in sources],
        figure: [numbers.p_value(value) for value in values],
        "Share borrowed": [f"{source.a1:.1%}" for source in sources],
    }
    lending = sum(bool(source.a1) for source in sources)
    lead = (
        f"Each source's {view.compared} is compared with that of the trial's controls, and {lending} of the "
        f"{len(sources)} lend{'s' if lending == 1 else ''} to it."
    )
    table = Table("agreement", pd.DataFrame(shown), caption="How well each source agrees with the trial's controls")
    note = (
        f"The {figure.lower()} runs from 0, for a clear conflict, to {numbers.plain(factor / 2)}, for a perfect match."
    )
    return [Section("Why that much", lead, [table, note])]


def level_section(view: Presenter) -> Section:
    fit, axis = view.fit, view.level_axis
    alone, both = (each.posterior.control_level() for each in (fit.alone, fit))
    levels = [("Trial alone", alone and alone.distribution, CONTROL)]
    for source, external in zip(view.result.sources, fit.externals, strict=True):
        levels.append((f"{source.name} alone", fit.model.external_level(fit.trial, external), EXTERNAL))
    levels.append(("Both, with borrowing", both and both.distribution, BORROWING))
    effects = [(name, Effect.of(each, view.plan.level), colour) for name, each, colour in levels if each]
    rows = [Interval(name, each.estimate, each.lower, each.upper, colour) for name, each, colour in effects]
    title = "The control arm"
    if not (alone and both):
        return Section(title, "The trial's controls have too few early events to estimate this on their own.")
    places = numbers.decimals_for(axis.factor * (rows[0].upper - rows[0].lower), 2)
    sign = "%" if axis.factor == 100 else ""
    first, *externals, last = (numbers.fixed(axis.factor * row.estimate, places) + sign for row in rows)
    if len(externals) > _MOST_EXPLAINED:
        ordered = [words for _, words in sorted(zip((row.estimate for row in rows[1:-1]), externals, strict=True))]
        externals = [f"{ordered[0]} to {ordered[-1]}"]
    middle = f", {listing(externals, quoted=False)} from the external data alone," if externals else ""
    lead = f"The estimate for controls is {first} from the trial alone{middle} and {last} with borrowing."
    blocks: list[Block] = [
        forest(rows, axis, caption="The estimate for controls from each body of data, with its interval")
    ]
    if absent := [name for name, each, _ in levels if not each]:
        blocks.append(
            f"Not shown: {listing(absent, quoted=False)}, which lacks patients or events of a kind that this needs."
        )
    return Section(title, lead, blocks)


def index_plot(view: Presenter, position: int, index: float) -> go.Figure:
    discrepancy = view.fit.model.discrepancy(view.fit.trial, view.fit.externals[position])
    tail = (-np.inf, 0.0) if discrepancy.cdf(0.0) < 0.5 else (0.0, np.inf)
    curve = Curve(
        "Plausible differences", discrepancy, EXTERNAL, shade=tail, shade_name=f"Index {numbers.fixed(index, 3)}"
    )
    return densities([curve], view.discrepancy_axis, mark=0.0, title=f"Agreement on the {view.compared}")
