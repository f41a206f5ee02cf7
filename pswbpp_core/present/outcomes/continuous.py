"""Words and residual checks for a continuous outcome."""

import numpy as np
import pandas as pd
from scipy import special

from pswbpp_core.errors import listing
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.plots import Axis
from pswbpp_core.present.section import Section, SideBySide, Table
from pswbpp_core.present.style import CONTROL, EXTERNAL, NEUTRAL, TREATED, figure, rule, text
from pswbpp_core.sensitivity.residuals import check_residuals

_MOST_POINTS = 600
_COLOURS = {"treated": TREATED, "control": CONTROL, "external": EXTERNAL}
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x")


class ContinuousPresenter(Presenter):
    compared = "mean"
    predicted = "mean outcome"

    @property
    def subject(self) -> str:
        return f"mean {self.outcome}"

    @property
    def variable(self) -> str:
        return f"{self.names.titled(self.plan.outcome)}{self.at_target}."

    @property
    def unit(self) -> tuple[float, str]:
        return 1.0, self.names.after_number(self.plan.outcome)

    @property
    def level_axis(self) -> Axis:
        subject = f"adjusted {self.subject}" if self.plan.adjusted_for else self.subject
        return Axis(f"Controls' {self.in_unit(subject)}")

    @property
    def discrepancy_axis(self) -> Axis:
        return Axis(self.in_unit("External minus trial control mean"))

    @property
    def shift_axis(self) -> Axis:
        return Axis(self.in_unit("Amount added to every external outcome"))

    def shift_words(self, shift: float) -> str:
        return f"outcomes were {numbers.significant(abs(shift))}{self.unit[1]} {'higher' if shift > 0 else 'lower'}"

    def model_words(self, priors: str) -> str:
        method, adjusted = self.plan.method, self.names.phrases(self.plan.adjusted_for)
        opening = f"The outcome, {self.outcome}, was analysed"
        if not method.traits.adjusts:
            return f"{opening} by a normal model for each arm in each stratum, without covariates. {priors}"
        terms = f"adjusted for {listing(adjusted, most=200, quoted=False)}" if adjusted else "without covariates"
        structure = "Both arms shared one model, with a treatment term and a common variance."
        if method.model == "by_arm":
            structure = (
                "Each arm had its own model and variance, and they were compared at the trial's mean covariates."
            )
        intercept = "" if method.intercept else ", and with no intercept"
        return f"{opening} by normal linear regression {terms}{intercept}. {structure} {priors}"

    def outcome_sections(self) -> list[Section]:
        return []

    def check_sections(self, *, patients: bool) -> list[Section]:
        scatter = figure(self.in_unit(f"Fitted {self.outcome}"), "Residual", height=360)
        caption = "The residuals against a normal distribution"
        quantiles = figure("Normal quantile", "Standardized residual", height=360, caption=caption)
        quantiles.add_scatter(x=[-2.6, 2.6], y=[-2.6, 2.6], mode="lines", line_color=NEUTRAL, showlegend=False)
        rule(scatter, y=0)
        rows = []
        for i, (_, group) in enumerate(check_residuals(self.result).groupby(["cohort", "source"], sort=False)):
            cohort, residuals, weights = group["cohort"].iloc[0], group["residual"], group["weight"]
            name = {"treated": self.treated, "control": self.control}.get(cohort, group["source"].iloc[0])
            variance = float(np.average((residuals - np.average(residuals, weights=weights)) ** 2, weights=weights))
            scaled = residuals.to_numpy() / (np.sqrt(variance) or 1)
            rows.append((name, len(group), variance, np.sqrt(variance), float(np.average(scaled**3, weights=weights))))
            marker = {"color": _COLOURS[cohort], "size": 6, "opacity": 0.65, "symbol": _SYMBOLS[i % len(_SYMBOLS)]}
            look = {"mode": "markers", "marker": marker, "name": text(name), "zorder": -i}
            points = min(len(group), 99) if patients else min(max(len(group) // 3, 1), 49)
            levels = (np.arange(points) + 0.5) / points
            observed = np.quantile(scaled, levels, weights=weights, method="inverted_cdf")
            quantiles.add_scatter(x=special.ndtri(levels), y=observed, **look)
            shown = group.nlargest(_MOST_POINTS, "weight") if cohort == "external" else group[:: len(group) // 5000 + 1]
            scatter.add_scatter(x=shown["fitted"], y=shown["residual"], **look)
        data = pd.DataFrame(rows, columns=["Cohort", "Patients", "Residual variance", "Residual SD", "Skewness"])
        table = data.assign(**{name: data[name].map(numbers.significant) for name in data.columns[2:4]})
        table = table.assign(Skewness=[numbers.fixed(value, 2) for value in data["Skewness"]])
        skewed = data["Cohort"][data["Skewness"].abs() > 1]
        shape = f"are skewed in {listing(skewed, quoted=False)}" if len(skewed) else "show no marked skew"
        lead = (
            f"The residual SD is {table['Residual SD'][0]} with {self.treated} and {table['Residual SD'][1]} with "
            f"{self.control}, and the residuals {shape}."
        )
        note = (
            "Residuals come from each cohort's own model, and external ones are weighted. Points far from the line "
            "mean that the outcome is not normal, which matters most for what is borrowed about the variance."
        )
        if patients:
            note += f" The scatter shows up to {_MOST_POINTS} patients of a source, those with the most weight."
        picture = SideBySide([scatter, quantiles]) if patients else quantiles
        spread = Table("residual_variance", table, data, "The spread and skew of each cohort's residuals")
        return [Section("Residuals", lead, [picture, spread, note])]
