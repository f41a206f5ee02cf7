"""Notes on the covariates that the outcome model leaves out."""

from collections.abc import Iterator

import numpy as np

from pswbpp_core.data.cohorts import Study
from pswbpp_core.data.encoding import independent_columns, matrix, redundancy
from pswbpp_core.errors import Notice, quote
from pswbpp_core.outcomes.samples import Samples


def about_redundant(study: Study, samples: Samples) -> Iterator[Notice]:
    for term, parts in samples.left_out.items():
        reason = redundancy([part.label for part in parts])
        message = f"In the trial, {quote(term.label)} {reason}, so the outcome model leaves it out."
        if parts:
            columns = np.concatenate([matrix([*parts, term], cohort) for cohort in study.cohorts], -1)
            if not independent_columns(np.vstack([np.ones(columns.shape[-1]), columns])).dropped:
                message += (
                    " External patients do not follow that relation, so what is borrowed can depend on which is left "
                    "out. Choose by taking one off the outcome covariates."
                )
        yield Notice("redundant", message)
