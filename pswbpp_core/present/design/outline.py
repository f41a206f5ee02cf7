"""Any design answer as sections and as a small table, for reports and notebooks."""

import pandas as pd

from pswbpp_core.design.answers import Answer
from pswbpp_core.design.calibration import Calibration
from pswbpp_core.design.cells import Simulation
from pswbpp_core.design.prior import Assurance
from pswbpp_core.design.profile import DriftProfile
from pswbpp_core.design.sizing import SampleSize
from pswbpp_core.design.tradeoff import Tradeoff
from pswbpp_core.design.tuning import Tuning
from pswbpp_core.present.design import cells, drift, headline, protocol, tradeoff, uncertain
from pswbpp_core.present.section import Section, Table


def answer_sections(answer: Answer) -> dict[str, Section]:
    """By topic, with the main one first."""
    match answer:
        case SampleSize() | Tuning():
            paragraph = Section("For the protocol", protocol.protocol_paragraph(answer))
            return {"answer": headline.headline_section(answer), "protocol": paragraph}
        case Tradeoff():
            return {"methods": tradeoff.tradeoff_section(answer)}
        case DriftProfile():
            return {"drift": drift.profile_section(answer)}
        case Calibration():
            return {"calibration": drift.calibration_section(answer)}
        case Assurance():
            return {"assurance": uncertain.assurance_section(answer)}
        case Simulation():
            return {"cells": cells.cells_section(answer)}
    raise TypeError(f"{type(answer).__name__} is not the answer to a design question.")


def answer_table(answer: Answer) -> pd.DataFrame:
    """The main figures as text, rounded for reading."""
    if isinstance(answer, Simulation):
        return cells.success_frame(answer)
    sections = answer_sections(answer).values()
    return next(block.shown for section in sections for block in section.blocks if isinstance(block, Table))
