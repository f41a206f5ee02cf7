"""Cross products on each path through `gram`, against NumPy's einsum."""

import numpy as np
import pytest

from pswbpp_core.arrays import gram


@pytest.mark.parametrize("shape", [(3, 50), (3, 20_001), (37, 4, 1100), (5, 9, 300), (2, 9, 9000), (0, 4, 300)])
@pytest.mark.parametrize("weighted", [False, True])
def test_cross_products(shape, weighted):
    rng = np.random.default_rng(1)
    columns, weights = rng.normal(size=shape), rng.random((*shape[:-2], shape[-1])) if weighted else None
    expected = np.einsum("...ip,...p,...jp->...ij", columns, weights if weighted else np.ones(shape[-1]), columns)
    assert gram(columns, weights) == pytest.approx(expected, rel=1e-9, abs=1e-9)
