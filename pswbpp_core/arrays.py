"""Array types and small helpers. Patients lie on the last axis; any leading axes are a batch."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Positions = NDArray[np.intp]

_MOST_PATIENTS = 8192
_MOST_BYTES = 280_000


def floats(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=np.float64)


def divide(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = 0.0) -> Array:
    """The quotient where the denominator is positive, and `otherwise` elsewhere."""
    positive = floats(denominator) > 0
    return np.where(positive, floats(numerator) / np.where(positive, denominator, 1.0), otherwise)


def distinct_rows(*columns: ArrayLike) -> tuple[Array, Positions]:
    """The distinct combinations of arrays that broadcast together, as columns, and each member's place among them."""
    rows = np.stack(np.broadcast_arrays(*map(floats, columns)), -1)
    distinct, places = np.unique(rows.reshape(-1, len(columns)), axis=0, return_inverse=True)
    return distinct.T, places.reshape(rows.shape[:-1])


def gram(columns: Array, weights: Array | None = None) -> Array:
    """X'WX for columns of shape (..., columns, patients). Large arrays are taken in parts that stay in the cache."""
    width, patients = columns.shape[-2:]
    if columns.ndim == 3 and width <= 8 and patients > 200 and (weights is None or weights.shape == columns.shape[::2]):
        return _gram_by_trials(columns, weights)
    if patients > _MOST_PATIENTS:
        parts = (slice(start, start + _MOST_PATIENTS) for start in range(0, patients, _MOST_PATIENTS))
        return floats(sum(gram(columns[..., some], None if weights is None else weights[..., some]) for some in parts))
    weighted = columns if weights is None else columns * weights[..., None, :]
    return floats(weighted @ columns.swapaxes(-1, -2))


def _gram_by_trials(columns: Array, weights: Array | None) -> Array:
    """For a few long columns, dot products are several times as fast as matrix products."""
    products = np.empty((*columns.shape[:2], columns.shape[1]), columns.dtype)
    step = max(1, _MOST_BYTES // max(columns[:1].nbytes, 1))
    for some in (slice(start, start + step) for start in range(0, len(columns), step)):
        weighted = columns[some] if weights is None else columns[some] * weights[some, None]
        np.vecdot(weighted[:, :, None], columns[some, None], out=products[some])
    return floats(products)


def quadratic(matrix: Array, vector: Array) -> Array:
    """v'Mv."""
    return floats(np.vecdot(vector, np.matvec(matrix, vector)))
