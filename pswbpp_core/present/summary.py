"""A result as text for a terminal."""

import textwrap

from pswbpp_core.present import visits
from pswbpp_core.present.balance import balance_sentence
from pswbpp_core.present.borrowing import chain_sentence, sources_table
from pswbpp_core.present.outcomes import presenter
from pswbpp_core.present.section import Table
from pswbpp_core.present.study import event_counts, flow_section
from pswbpp_core.present.verdict import answer_paragraph, effect_sentence
from pswbpp_core.result import Result


def text_summary(result: Result) -> str:
    view, fit = presenter(result), result._fit
    paragraphs = [
        answer_paragraph(view),
        effect_sentence(view),
        *(section.lead for section in (*visits.completers_sections(view), *visits.dropout_tipping_sections(view))),
        flow_section(fit.study).lead,
        *map(balance_sentence, fit.weightings),
        chain_sentence(view),
    ]
    tables = [sources_table(view), *([event_counts(fit.study, fit.plan)] if fit.plan.event_column else [])]
    for section in visits.visit_sections(view):
        tables += [block for block in section.blocks if isinstance(block, Table)]
    wrapped = [textwrap.fill(paragraph, 100, break_on_hyphens=False) for paragraph in paragraphs]
    return "\n\n".join([*wrapped, *(table.shown.to_string(index=False) for table in tables)])
