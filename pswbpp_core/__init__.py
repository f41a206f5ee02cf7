"""Borrowing external controls for a randomized trial. Only the names exported here are public."""

from pswbpp_core.analysis import analyze
from pswbpp_core.data.reading.read import read_table
from pswbpp_core.design.calibration import calibrate
from pswbpp_core.design.cells import simulate
from pswbpp_core.design.prior import assurance
from pswbpp_core.design.profile import drift_profile
from pswbpp_core.design.sizing import sample_size
from pswbpp_core.design.spec import Design
from pswbpp_core.errors import InputError
from pswbpp_core.plan import Plan
from pswbpp_core.result import Result

__all__ = [
    "Design",
    "InputError",
    "Plan",
    "Result",
    "analyze",
    "assurance",
    "calibrate",
    "drift_profile",
    "read_table",
    "sample_size",
    "simulate",
]
