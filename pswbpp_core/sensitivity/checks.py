"""Prior-data conflict, and the external patients who matter most."""

from dataclasses import asdict, fields, replace

import numpy as np
import pandas as pd

from pswbpp_core.borrowing.base import Evidence
from pswbpp_core.errors import InputError
from pswbpp_core.fit import Fit
from pswbpp_core.outcomes.base import Prediction
from pswbpp_core.result import Result

CANDIDATES = 20


def check_conflict(result: Result) -> pd.DataFrame:
    """What each source alone predicts for the trial's controls, against what was seen.

    That is their mean outcome, or their number of events. A source that cannot predict them has no numbers.

    >>> (source,) = check_conflict(result).itertuples()
    >>> source.lower < source.observed < source.upper
    True
    """
    fit, rows = result._fit, []
    for source, external in zip(result.sources, fit.externals, strict=True):
        prediction = fit.model.predict_controls(fit.trial, external, fit.plan.level)
        rows.append({"source": source.name, **(asdict(prediction) if prediction else {})})
    return pd.DataFrame(rows, columns=["source", *(field.name for field in fields(Prediction))])


def check_influence(result: Result) -> pd.DataFrame:
    """The estimate and probability of benefit with one external patient's weight set to 0, largest change first.

    It tries the patients with the largest weighted residuals. The prior is found afresh; the other weights stay.

    >>> patients = check_influence(result)
    >>> len(patients), bool(patients["success"].all())  # the verdict rests on no single one
    (20, True)
    """
    fit, model = result._fit, result._fit.model
    candidates = []
    for i, (weighting, sample) in enumerate(zip(fit.weightings, fit.samples.sources, strict=True)):
        pull = weighting.weights * np.abs(model.external_residuals(fit.trial, fit.externals[i], sample))
        candidates += [(pull[j], i, j) for j in np.argsort(-pull)[:CANDIDATES] if pull[j] > 0]
    rows = []
    for _, i, j in sorted(candidates, reverse=True)[:CANDIDATES]:
        source, weights = fit.weightings[i].source, fit.weightings[i].weights
        try:
            verdict = replace(fit, evidence=_without_patient(fit, i, j)).verdict
        except InputError:  # without this patient, the source has too few for a model of repeated visits
            continue
        row = source.origin.row_number(int(source.positions[j]))
        change = verdict.effect.estimate - result.effect.estimate
        rows.append((source.name, row, weights[j], change, verdict.probability, verdict.success))
    rows.sort(key=lambda row: -abs(row[3]))
    return pd.DataFrame(rows, columns=["source", "row", "weight", "change", "probability", "success"])


def _without_patient(fit: Fit, source: int, patient: int) -> Evidence:
    sample, weights = fit.samples.sources[source], fit.weightings[source].found.without(patient)
    if fit.plan.method.traits.needs_rows:  # such a prior summarizes its lone source in its own way
        return fit.prior.summarize(fit.samples.treated, fit.samples.control, [(sample, weights)])
    externals = list(fit.externals)
    externals[source] = fit.model.summarize_external(fit.trial, sample, weights.values)
    return replace(fit.evidence, externals=tuple(externals))
