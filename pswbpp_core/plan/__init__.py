"""Frozen settings. docs/plan.md describes each key."""

from pswbpp_core.plan.analysis import Plan
from pswbpp_core.plan.files import CohortColumn, ExternalFile, Filter, ReadOptions, TrialFile
from pswbpp_core.plan.inference import TRAITS, Inference, Measure, OutcomeTraits, Success, no_effect
from pswbpp_core.plan.method import PRESETS, Method, WeightRule
from pswbpp_core.plan.values import Label, Probability

__all__ = [
    "PRESETS",
    "TRAITS",
    "CohortColumn",
    "ExternalFile",
    "Filter",
    "Inference",
    "Label",
    "Measure",
    "Method",
    "OutcomeTraits",
    "Plan",
    "Probability",
    "ReadOptions",
    "Success",
    "TrialFile",
    "WeightRule",
    "no_effect",
]
