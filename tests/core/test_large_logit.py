"""The blockwise Hessian, against statsmodels' own on the same rows."""

import numpy as np
import pytest
from statsmodels.discrete.discrete_model import Logit

from pswbpp_core.weighting.large_logit import LargeLogit


@pytest.mark.parametrize("patients", [50, 8192, 20_001])
def test_the_hessian_is_that_of_statsmodels(patients):
    rng = np.random.default_rng(1)
    design, member, slopes = rng.normal(size=(patients, 4)), rng.integers(0, 2, patients), rng.normal(size=4)
    assert LargeLogit(member, design).hessian(slopes) == pytest.approx(Logit(member, design).hessian(slopes), rel=1e-10)
