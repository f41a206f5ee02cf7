"""Telling a change of units from a difference between patients."""

import numpy as np

from pswbpp_core.arrays import Array


def times_phrase(ratio: float) -> str:
    """A ratio in words: "12 times" or "1/12 of"."""
    size = max(ratio, 1 / max(ratio, 1e-12))
    number = f"{size:,.0f}" if size >= 10 else f"{size:.1f}"
    return f"{number} times" if ratio >= 1 else f"1/{number} of"


def unit_ratio(trial: Array, external: Array) -> str | None:
    """The external values' size against the trial's, in words, if it looks like a change of units."""
    if min(len(trial), len(external)) < 5:
        return None
    low, high = trial.min(), trial.max()
    if (
        low == high
        or np.ptp(external) == 0
        or all(((each == low) | (each == high)).all() for each in (trial, external))
    ):
        return None  # a constant, or a flag with the same two codes, has no units
    spread = float(external.std() / trial.std())
    if abs(np.log(spread)) > np.log(8):
        return times_phrase(spread)
    # Other units multiply the mean and the spread alike. 1.8 lets pounds against kilograms through.
    size = float(external.mean() / trial.mean()) if trial.mean() else 0.0
    apart = abs(external.mean() - trial.mean()) > 0.7 * np.sqrt((trial.var() + external.var()) / 2)
    if apart and size > 0 and abs(np.log(size)) > np.log(1.8) and abs(np.log(size / spread)) < np.log(1.6):
        return times_phrase(size)
    return None
