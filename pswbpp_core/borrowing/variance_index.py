"""The minimal plausibility index for a ratio of variances."""

import numpy as np
from scipy import special

from pswbpp_core.arrays import Array, floats


def equal_density_pair(ratio: Array, df1: Array, df2: Array) -> tuple[Array, Array]:
    """`ratio` and the point of equal F(df1, df2) density across the mode, in order. Needs df1 > 2."""
    rise, fall, offset = df1 / 2 - 1, (df1 + df2) / 2, np.log(df1 / df2)

    def log_density(log_x: Array) -> Array:
        return floats(rise * log_x - fall * np.logaddexp(0.0, log_x + offset))

    given = np.log(np.clip(ratio, 1e-100, 1e100))
    mode = np.log(rise / (fall - rise)) - offset
    target, other = log_density(given), 2 * mode - given
    # The log density is concave in log x, so Newton's method stays on its side. By the mode the mirror image is exact.
    moving = np.abs(given - mode) > 1e-4
    for _ in range(50):
        slope = np.where(moving, rise - fall * special.expit(other + offset), np.inf)
        step = (log_density(other) - target) / slope
        other = other - step
        if not (np.abs(step) > 1e-8 * (1 + np.abs(other))).any():
            break
    other = np.clip(other, -700, 700)
    return np.exp(np.minimum(given, other)), np.exp(np.maximum(given, other))


def variance_index(ratio: Array, df1: Array, df2: Array) -> Array:
    """min(F(lo), 1 − F(hi)) for the pair of equal density; 0 where the density has no interior mode."""
    peaked = df1 > 2
    df1 = np.where(peaked, df1, 3.0)
    low, high = equal_density_pair(ratio, df1, df2)
    return np.where(peaked, np.minimum(special.fdtr(df1, df2, low), special.fdtrc(df1, df2, high)), 0.0)
