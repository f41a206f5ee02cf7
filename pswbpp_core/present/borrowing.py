"""How much was borrowed, and why."""

import pandas as pd

from pswbpp_core.errors import listing
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.priors import prior_view
from pswbpp_core.present.section import Section, Table
from pswbpp_core.present.style import BORROWING, CONTROL, EXTERNAL, NEUTRAL, figure, rows_axis
from pswbpp_core.present.summaries import summaries_sections
from pswbpp_core.present.verdict import comparison, dissenting
from pswbpp_core.sensitivity.choices import compare_sources

# What a source lends, with their headings and formats. One that the prior does not define is left out.
_COLUMNS = {
    "a1": ("Share borrowed", "{:.1%}"),
    "borrowed": ("Borrowed", "{:,.1f}"),
    "a2": ("Share for the variance", "{:.1%}"),
    "borrowed_variance": ("Borrowed for the variance", "{:,.1f}"),
}


def chain_sentence(view: Presenter) -> str:
    return prior_view(view).chain_sentence()


def sources_table(view: Presenter) -> Table:
    data, words = pd.DataFrame(view.result.sources), prior_view(view)
    columns = {"n": ("Patients", "{:,}"), words.size_key: (words.after_weighting, "{:,.1f}"), **_COLUMNS}
    shown = {title: data[key].map(form.format) for key, (title, form) in columns.items() if data[key].notna().all()}
    return Table("sources", pd.DataFrame({"Source": data["name"], **shown}), data, "What each source lends")


def prior_sections(view: Presenter) -> list[Section]:
    return [chain_section(view), *summaries_sections(view), *prior_view(view).sections()]


def chain_section(view: Presenter) -> Section:
    result, words = view.result, prior_view(view)
    steps = {
        "External patients": (sum(each.n for each in result.sources), NEUTRAL),
        words.after_weighting: (sum(getattr(each, words.size_key) for each in result.sources), EXTERNAL),
        "Borrowed" if words.lent_unit == "patients" else f"Borrowed, in {words.lent_unit}": (
            view.fit.borrowed,
            BORROWING,
        ),
        "Trial controls": (result.n_control, CONTROL),
    }
    sizes, colours = zip(*steps.values(), strict=True)
    caption = "From the external patients to what is borrowed, beside the trial's controls"
    chart = figure(
        "Patients", height=200, caption=caption, xaxis={"range": [0, 1.12 * max(sizes)]}, yaxis=rows_axis(list(steps))
    )
    labels = [f"{size:,.1f}".removesuffix(".0") for size in sizes]
    bars = {"orientation": "h", "marker_color": colours, "textposition": "outside", "hoverinfo": "skip"}
    chart.add_bar(x=sizes, y=list(range(len(sizes))), text=labels, textfont_size=14, **bars)
    chart.update_layout(margin_t=6, yaxis_showgrid=False)
    note = words.size_note
    if result.precision_gained is not None and view.fit.borrowed > 0:
        gain, word = abs(result.precision_gained), "gained" if result.precision_gained >= 0 else "lost"
        note += f" The precision {word} is that of {numbers.fixed(gain, 1)} trial controls."
    return Section("Borrowed sample size", chain_sentence(view), [chart, sources_table(view), note])


def leave_out_section(view: Presenter) -> Section:
    data = compare_sources(view.result)
    needed = [name.removeprefix("Without ") for name in dissenting(view, data)]
    lead = "The verdict does not rest on any one source."
    if needed:
        which = f"any one of {listing(needed, quoted=False)}" if len(needed) > 1 else needed[0]
        lead = f"The verdict would differ without {which}."
    return Section(
        "Each source left out", lead, comparison(view, "sources_left_out", data, "with each source left out")
    )
