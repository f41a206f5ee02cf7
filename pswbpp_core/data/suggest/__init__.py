"""First guesses about a file, for the user to check."""

from pswbpp_core.data.suggest.columns import Columns
from pswbpp_core.data.suggest.layout import Long, analysis_flags, join_key, long_layout
from pswbpp_core.data.suggest.roles import GUESSED, guess_roles

__all__ = ["GUESSED", "Columns", "Long", "analysis_flags", "guess_roles", "join_key", "long_layout"]
