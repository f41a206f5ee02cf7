"""Borrowing external controls for a randomized trial. Only the names exported here are public."""

from pswbpp_core.analysis import analyze
from pswbpp_core.data.reading.read import read_table
from pswbpp_core.errors import InputError
from pswbpp_core.plan import Plan
from pswbpp_core.result import Result

__all__ = ["InputError", "Plan", "Result", "analyze", "read_table"]
