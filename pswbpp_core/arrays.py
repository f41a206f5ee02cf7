"""Array types and small helpers. Patients lie on the last axis; any leading axes are a batch."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Positions = NDArray[np.intp]


def floats(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=np.float64)


def divide(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = 0.0) -> Array:
    """The quotient where the denominator is positive, and `otherwise` elsewhere."""
    positive = floats(denominator) > 0
    return np.where(positive, floats(numerator) / np.where(positive, denominator, 1.0), otherwise)


def gram(columns: Array, weights: Array | None = None) -> Array:
    """X'WX for columns of shape (..., columns, patients)."""
    weighted = columns if weights is None else columns * weights[..., None, :]
    return floats(weighted @ columns.swapaxes(-1, -2))


def quadratic(matrix: Array, vector: Array) -> Array:
    """v'Mv."""
    return floats(np.vecdot(vector, np.matvec(matrix, vector)))
