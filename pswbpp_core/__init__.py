"""Borrowing external controls for a randomized trial. Only the names exported here are public."""

from pswbpp_core.analysis import analyze
from pswbpp_core.data.reading.read import read_table
from pswbpp_core.design.calibration import calibrate
from pswbpp_core.design.cells import simulate
from pswbpp_core.design.like import design_of
from pswbpp_core.design.prior import assurance
from pswbpp_core.design.profile import drift_profile
from pswbpp_core.design.sizing import sample_size
from pswbpp_core.design.spec import Design
from pswbpp_core.design.tuning import tune
from pswbpp_core.errors import InputError
from pswbpp_core.plan import Plan
from pswbpp_core.present.api import describe, report
from pswbpp_core.result import Result
from pswbpp_core.sensitivity.checks import check_conflict, check_influence
from pswbpp_core.sensitivity.choices import compare_borrowing, compare_choices, compare_methods, compare_sources
from pswbpp_core.sensitivity.residuals import check_hazards, check_residuals
from pswbpp_core.sensitivity.tipping import tipping_bias, tipping_borrowing

__version__ = "0.2.0"

__all__ = [
    "Design",
    "InputError",
    "Plan",
    "Result",
    "__version__",
    "analyze",
    "assurance",
    "calibrate",
    "check_conflict",
    "check_hazards",
    "check_influence",
    "check_residuals",
    "compare_borrowing",
    "compare_choices",
    "compare_methods",
    "compare_sources",
    "describe",
    "design_of",
    "drift_profile",
    "read_table",
    "report",
    "sample_size",
    "simulate",
    "tipping_bias",
    "tipping_borrowing",
    "tune",
]
