"""Words and views for the meta-analytic-predictive prior."""

from typing import ClassVar

import numpy as np
import pandas as pd

from pswbpp_core.borrowing.map.posterior import MapPosterior
from pswbpp_core.plan import Method
from pswbpp_core.present import numbers
from pswbpp_core.present.plots import Axis, Curve, densities
from pswbpp_core.present.priors.base import Choice, PriorView
from pswbpp_core.present.section import Section, Table
from pswbpp_core.present.style import BORROWING, CONTROL, EXTERNAL

# The level, the unit of the heterogeneity, and the vague prior.
_TERMS = {
    "continuous": (
        "the control mean at the trial's mean covariates",
        " times the sources' residual SD",
        "a normal distribution at the sources' pooled mean, with the variance of one patient",
    ),
    "binary": ("the log odds of the control rate", " times 2", "a uniform distribution on the rate"),
    "survival": (
        "the log of the controls' hazard over the pooled external hazard, with a piecewise-constant shape fitted to "
        "all groups by maximum likelihood",
        "",
        "an exponential distribution with mean 1 on that ratio",
    ),
}


class MapView(PriorView):
    name = "MAP prior"
    presets: ClassVar = {
        "robust_mixture": Choice(
            "Robust mixture", "For one source that you trust. It borrows much, and lets go only under clear conflict."
        ),
        "commensurate": Choice(
            "Commensurate", "For sources that should differ a little from the trial. It borrows cautiously from one."
        ),
        "robust_map": Choice(
            "Robust MAP",
            "For several studies, whose spread shows how far the trial may differ. Reviewers know it best.",
        ),
    }
    dials: ClassVar = {
        "vague_weight": "the weight on the external data being irrelevant",
        "heterogeneity": "the difference expected between studies",
    }
    size_key, size_is_final = "kish", False
    size_note = (
        "The size borrowed is that of the prior, before the trial's outcomes are seen. The precision also depends on "
        "how well the trial's controls then agree with it."
    )
    model_priors: ClassVar = {
        "continuous": "The control mean had the prior described below. The priors on the other coefficients and the "
        "log variance were flat, so nothing was borrowed about them.",
        "binary": "The treated arm's rate had a Beta(½, ½) prior, and the control rate had the prior described below.",
        "survival": "The baseline's shape was fitted by maximum likelihood and then held fixed, so each group's events "
        "were Poisson. The treated arm's relative hazard had Jeffreys's prior, and the controls' had the prior "
        "described below.",
    }
    references = (
        "Neuenschwander B, Capkun-Niggli G, Branson M, Spiegelhalter DJ. Summarizing historical information on "
        "controls in clinical trials. Clinical Trials 2010; 7: 5–18.",
        "Schmidli H, et al. Robust meta-analytic-predictive priors in clinical trials with historical control "
        "information. Biometrics 2014; 70: 1023–1032.",
        "Hobbs BP, Carlin BP, Mandrekar SJ, Sargent DJ. Hierarchical commensurate and power prior models for adaptive "
        "incorporation of historical information in clinical trials. Biometrics 2011; 67: 1047–1056.",
        "Neuenschwander B, Weber S, Schmidli H, O'Hagan A. Predictively consistent prior effective sample sizes. "
        "Biometrics 2020; 76: 578–587.",
    )

    @classmethod
    def rule_words(cls, method: Method, outcome_type: str) -> str:
        level, unit, vague = _TERMS[outcome_type]
        sentences = [
            "External controls were borrowed by a meta-analytic-predictive (MAP) prior (Neuenschwander et al. 2010) on "
            f"{level}. Each weighted source entered at its effective size (by Kish's formula)."
        ]
        if method.heterogeneity == 0:
            sentences.append("The sources were pooled, with no heterogeneity between studies.")
        else:
            sentences.append(
                "The studies' levels were normal about a common mean, and their standard deviation was half-normal "
                f"with scale {numbers.plain(method.heterogeneity)}{unit}."
            )
        if method.vague_weight > 0:
            weight = numbers.plain(method.vague_weight)
            sentences.append(f"The prior was made robust (Schmidli et al. 2014) by a weight of {weight} on {vague}.")
        elif method.heterogeneity > 0:
            sentences.append("With no vague part, this is a commensurate prior, after Hobbs et al. 2011.")
        sentences.append("Its effective size is the expected local information ratio (Neuenschwander et al. 2020).")
        return " ".join(sentences)

    @property
    def lent_unit(self) -> str:
        return "events" if self.view.plan.outcome_type == "survival" else "patients"

    def chain_sentence(self) -> str:
        prior, patients = self.result.prior, f"{sum(each.n for each in self.result.sources):,} external patients"
        if prior is None:
            return f"The {patients} cannot inform a prior, so nothing is borrowed."
        if prior.ess is None:
            return f"The prior from the {patients} is too vague to count as any number of {self.lent_unit}."
        worth = (
            f"The {patients} count for as much as {numbers.fixed(prior.ess, 1)} {self.lent_unit} in the trial, beside "
            f"its own {self.result.n_control:,} controls."
        )
        if prior.informative_weight < min(0.5, 0.9 * (1 - self.method.vague_weight)):
            return f"{worth} The controls disagree with them, so much less than that is used."
        return worth

    def sections(self) -> list[Section]:
        posterior, prior, title = self.fit.posterior, self.result.prior, "The prior and the trial's controls"
        if prior is None or not isinstance(posterior, MapPosterior):
            return [Section(title, "No source has enough patients or events to inform a prior.")]
        axis, level = self.view.level_axis, f"the controls' {self.view.compared}"
        if self.view.plan.outcome_type == "survival":
            axis, level = Axis("Control hazard over the external one", log=True), f"{level} over the external one"
        laws = posterior.curves()
        curves = [
            Curve("Prior, from the external data", laws.prior, EXTERNAL, "dot"),
            Curve("Trial's controls alone", laws.trial, CONTROL, "dash"),
            Curve("Both together", laws.posterior, BORROWING),
        ]
        places = numbers.decimals_for(axis.factor * (prior.upper - prior.lower))
        sign = "%" if axis.factor == 100 else ""
        rows = []
        for curve in curves:
            points = axis.factor * curve.distribution.quantile([0.5, 0.025, 0.975])
            middle, lower, upper = (numbers.fixed(float(each), places) + sign for each in points)
            rows.append([curve.name, middle, f"{lower} to {upper}"])
        lead = f"The external data predict {rows[0][1]} for {level}, and the trial alone finds {rows[1][1]}."
        if 0 < self.method.vague_weight < 1:
            lead += (
                " That moves the weight on the external data being relevant from "
                f"{numbers.percent(1 - self.method.vague_weight)} to {numbers.probability(prior.informative_weight)}."
            )
        table = Table(
            "map_prior",
            pd.DataFrame(rows, columns=["Control level", "Median", "95% interval"]),
            caption="The control level before and after borrowing",
        )
        caption = "What the external data predict for the controls, what the trial finds, and the two together"
        chart = densities(curves, axis, caption=caption)
        # A robust prior's tails would squeeze the other two curves into a spike.
        ends = [
            laws.prior.quantile([0.2, 0.8]),
            *(law.quantile([0.001, 0.999]) for law in (laws.trial, laws.posterior)),
        ]
        chart.update_layout(xaxis=axis.layout(float(np.min(ends)), float(np.max(ends))))
        return [Section(title, lead, [chart, table])]
