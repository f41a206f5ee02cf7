"""Reports that several tests read, each made once."""

from functools import cache

import pandas as pd

from pswbpp_core import analyze, assurance, calibrate, drift_profile, sample_size, simulate, tune
from pswbpp_core.plan import PRESETS
from pswbpp_core.present.report.analysis import analysis_document
from pswbpp_core.present.report.layout import Box, Headlines, Layout, NumberedFigure, NumberedTable
from tests import examples
from tests.design.support import small

# Every method once, and every kind of outcome and source.
CASES = [
    *(("conflict", method) for method in PRESETS),
    ("binary", "stratified_by_parts"),
    ("survival", "recommended"),
    ("survival", "robust_map"),
    ("sources", "recommended"),
    ("summaries", "robust_map"),
    ("visits", "recommended"),
]
QUESTIONS = {
    "simulate": simulate,
    "drift_profile": drift_profile,
    "tune": tune,
    "calibrate": calibrate,
    "sample_size": sample_size,
    "assurance": lambda design: assurance(design, effect=0.6, sd=0.2),
}


@cache
def document(name, method="recommended"):
    """The sources go by their files' names, which the first page must keep to itself."""
    return analysis_document(examples.result(name, method=method, external=[]))


@cache
def answer(question):
    return QUESTIONS[question](small(trials=400, effects=[0, 0.7], drifts=[-0.4, 0, 0.4]))


def coded_outcome(**changes):
    """A trial whose first three outcomes hold -999 for unknown."""
    trial, external = examples.frames("conflict")
    trial.loc[:2, "sbp_change"] = -999
    return analyze(trial, external, examples.plan("conflict", **changes))


def words(items):
    """All that a reader sees in these items of a layout."""
    found = []
    for item in items:
        match item:
            case Headlines():
                found += [text for figure in item.figures for text in figure]
            case NumberedTable():
                found += [item.caption, pd.concat(item.parts, axis=1).to_csv(index=False)]
            case NumberedFigure():
                found.append(item.caption)
                for chart in item.charts:
                    found += [chart.layout.xaxis.title.text, *(trace.name or "" for trace in chart.data)]
            case _:
                found.append(item.text)
    return "\n".join(found)


def first_page(made):
    return words(Layout(made).first_page)


def body(made):
    return words(Layout(made).body)


def boxes(made):
    return [item.text for item in Layout(made).body if isinstance(item, Box)]
