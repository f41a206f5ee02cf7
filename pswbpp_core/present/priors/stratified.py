"""Words and views for the stratified priors."""

from abc import abstractmethod
from dataclasses import asdict
from typing import ClassVar

import numpy as np
import pandas as pd

from pswbpp_core.errors import listing
from pswbpp_core.plan import Method
from pswbpp_core.present import numbers
from pswbpp_core.present.names import Names
from pswbpp_core.present.priors.base import Choice, PriorView
from pswbpp_core.present.priors.by_parts import CITATION, power_words
from pswbpp_core.present.section import Section, Table
from pswbpp_core.present.style import BORROWING, CONTROL, EXTERNAL, NEUTRAL, figure, rows_axis, rule
from pswbpp_core.weighting.balance import Weighting


class StratifiedView(PriorView):
    @classmethod
    @abstractmethod
    def powers_words(cls, method: Method, outcome_type: str) -> str: ...

    @classmethod
    def rule_words(cls, method: Method, outcome_type: str) -> str:
        return (
            f"Patients were divided into at most {method.strata} strata, at quantiles of the propensity scores of the "
            "trial's controls. External patients outside the controls' range were left out. Each stratum was analysed "
            "on its own, without covariates, and the effects were averaged by the strata's shares of the trial. "
            f"{cls.powers_words(method, outcome_type)}"
        )

    @property
    def after_weighting(self) -> str:
        return "Within the strata"

    def chain_sentence(self) -> str:
        (source,) = self.result.sources
        start = (
            f"Of the {source.n:,} external patients, {source.ess:,.0f} fall within the range of the trial's controls"
        )
        if self.fit.borrowed == 0:
            return f"{start}, and none is borrowed."
        return (
            f"{start}, and the equivalent of {numbers.fixed(self.fit.borrowed, 1)} is borrowed, beside the trial's "
            f"{self.result.n_control:,} controls."
        )

    def sections(self) -> list[Section]:
        return [self._lending_section()]

    def _lending_section(self) -> Section:
        data = pd.DataFrame(map(asdict, self.result.strata or ()))
        data.insert(0, "stratum", range(1, len(data) + 1))
        names = [f"Stratum {number}" for number in data["stratum"]]
        chart = figure(
            "Patients",
            height=110 + 34 * len(data),
            yaxis=rows_axis(names),
            barmode="stack",
            caption="Each stratum's own controls, and what it borrows",
        )
        for key, name, colour in (("n_control", "Trial controls", CONTROL), ("borrowed", "Borrowed", BORROWING)):
            chart.add_bar(x=data[key], y=np.arange(len(data)), orientation="h", name=name, marker_color=colour)
        chart.update_layout(legend_traceorder="normal")
        lent = [numbers.fixed(each, 1) for each in data["borrowed"]]
        shown = {
            "Stratum": data["stratum"].astype(str),
            "Treated": data["n_treated"].map("{:,}".format),
            "Controls": data["n_control"].map("{:,}".format),
            "External": data["n_external"].map("{:,}".format),
            "Share borrowed": data["a1"].map("{:.1%}".format),
            "Borrowed": lent,
        }
        lead = f"The one stratum borrows {lent[0]} patients."
        if len(data) > 1:
            least, most = lent[int(data["borrowed"].argmin())], lent[int(data["borrowed"].argmax())]
            lead = f"The {len(data)} strata borrow from {least} to {most} patients each."
        note = (
            "Stratum 1 holds the patients who are least typical of the trial, and the last those who are most. The "
            "strata take the place of covariates in the outcome model, so even the result without borrowing differs "
            "from that of the other methods."
        )
        table = Table("strata", pd.DataFrame(shown), data, "The patients of each stratum, and what it borrows")
        return Section("What each stratum borrows", lead, [chart, table, note])


class StratifiedPowerView(StratifiedView):
    name = "Stratified power prior"
    presets: ClassVar = {
        "stratified_power": Choice(
            name, "Fixes what is borrowed before any outcome is seen. It borrows just as much under conflict."
        )
    }
    dials: ClassVar = {"max_borrowed": "the number of patients to borrow"}
    references = (
        "Wang C, Li H, Chen WC, Lu N, Tiwari R, Xu Y, Yue LQ. Propensity score-integrated power prior approach for "
        "incorporating real-world evidence in single-arm clinical studies. Journal of Biopharmaceutical Statistics "
        "2019; 29: 731–748.",
        f"Lu et al. 2022, as cited in: {CITATION}",
    )

    @classmethod
    def powers_words(cls, method: Method, outcome_type: str) -> str:
        most = "as many patients as the trial has controls"
        if method.max_borrowed is not None:
            most = f"{numbers.plain(method.max_borrowed)} patients"
        return (
            f"A power prior (Wang et al. 2019; Lu et al. 2022) borrowed up to {most}, divided among the strata by the "
            "overlap of the control and external scores, and without regard to outcomes."
        )


class StratifiedByPartsView(StratifiedView):
    name = "Stratified by parts"
    presets: ClassVar = {
        "stratified_by_parts": Choice(
            name, "For a large trial, where the source may agree for some kinds of patient and not for others."
        )
    }
    dials: ClassVar = {"strength": "the strength of borrowing"}
    references = (f"Baron et al. 2024, as cited in: {CITATION}",)

    @classmethod
    def powers_words(cls, method: Method, outcome_type: str) -> str:
        rule = (
            "Each stratum borrowed by the borrowing-by-parts power prior (Baron et al. 2024), with minimal "
            "plausibility indices from its own unweighted outcomes."
        )
        return " ".join([rule, *power_words(method, outcome_type)])


def strata_balance_sections(weighting: Weighting, names: Names) -> list[Section]:
    """Balance within each stratum, if there are any. It shows no outcome."""
    differences = weighting.differences_by_stratum
    if not differences.size:
        return []
    labels, known = [names.term(term) for term in weighting.terms], np.isfinite(differences)
    reach = max(1.1 * np.abs(differences[known]).max(initial=0.0), 0.5)
    chart = figure(
        "Standardized difference, trial minus external",
        height=max(240, 100 + 30 * len(labels)),
        xaxis={"range": [-reach, reach]},
        yaxis=rows_axis(labels),
        caption="How far the external patients are from the trial's, within each stratum and overall",
    )
    rule(chart, x=0, dash="solid")
    for name, values, colour, symbol in (
        ("Each stratum", differences, NEUTRAL, "circle-open"),
        ("All strata together", weighting.differences[:, 1:], EXTERNAL, "circle"),
    ):
        rows, _ = np.nonzero(np.isfinite(values))
        marker = {"color": colour, "size": 11, "symbol": symbol, "line": {"width": 2, "color": colour}}
        chart.add_scatter(x=values[np.isfinite(values)], y=rows, mode="markers", marker=marker, name=name)
    data = pd.DataFrame(differences, columns=[f"Stratum {k + 1}" for k in range(differences.shape[1])])
    shown = data.map(lambda value: numbers.fixed(value, 2))
    for table in (data, shown):
        table.insert(0, "Covariate", labels)
    largest = numbers.fixed(float(np.abs(differences[known]).max(initial=0.0)), 2)
    lead = f"Within a stratum, the largest standardized difference is {largest}. Small strata differ by chance alone."
    if empty := [str(k + 1) for k in np.flatnonzero(~known.any(0))]:
        lead += f" No external patient is in stratum {listing(empty, quoted=False)}."
    return [
        Section(
            "Balance within the strata",
            lead,
            [chart, Table("strata_balance", shown, data, "The standardized differences in each stratum")],
        )
    ]
