"""R's default random numbers: the Mersenne Twister, with normals by inversion."""

import numpy as np
from scipy import special

from pswbpp_core.arrays import Array, floats

_SCRAMBLES = 51  # R scrambles the seed 50 times, and spends one more value on the position
_KEY_LENGTH = 624


def r_normals(seed: int, size: int) -> Array:
    """What `set.seed(seed); rnorm(size)` gives in R."""
    values = [seed]
    for _ in range(_SCRAMBLES + _KEY_LENGTH):
        values.append((69069 * values[-1] + 1) % 2**32)
    twister = np.random.MT19937()
    key = np.array(values[-_KEY_LENGTH:], dtype=np.uint32)
    twister.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": _KEY_LENGTH}}
    # One uniform is too coarse for the tails, so R joins two.
    coarse, fine = (twister.random_raw(2 * size) / 2**32).reshape(size, 2).T
    return floats(special.ndtri((np.floor(2**27 * coarse) + fine) / 2**27))
