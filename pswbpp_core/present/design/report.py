"""A design's answers as a report, as a chapter of an analysis's report, and as text for a terminal."""

import textwrap
from dataclasses import replace

from pswbpp_core.design.answers import Answer
from pswbpp_core.design.cells import Simulation
from pswbpp_core.design.profile import DriftProfile
from pswbpp_core.errors import Notice, count
from pswbpp_core.present.design import cells, drift, headline, words
from pswbpp_core.present.design.headline import Headline
from pswbpp_core.present.design.protocol import protocol_paragraph
from pswbpp_core.present.design.repeating import repeating_section
from pswbpp_core.present.design.run import DesignRun
from pswbpp_core.present.methods import departures_sentence, references, weights_sentence
from pswbpp_core.present.priors import VIEWS
from pswbpp_core.present.report.document import Chapter, Document, Summary
from pswbpp_core.present.section import Block, Section
from pswbpp_core.present.warnings import Sorted, check_first_headline, reviewed_sentence, warning_sections

_TITLE = "Trial design with external controls"
_TYPE1 = "The type I error is the chance that the trial is called a success although the treatment does not work."


def document_of(answer: Answer) -> Document:
    return design_document(DesignRun(answer))


def design_document(run: DesignRun) -> Document:
    main, plan = run.main, run.design.plan
    first, *further = (run.section(answer) for answer in run.answers)
    if isinstance(main, Headline):
        summary = _headline_summary(main)
        first = replace(first, lead=headline.answer_sentence(main), blocks=headline.table_and_note(main))
        protocol = [Section("", "", [protocol_paragraph(main)])]
    else:
        summary, protocol = _plain_summary(main, first), []
        first = replace(first, blocks=first.blocks[1:])  # its picture is on the first page
    chapters = [
        Chapter("For the protocol", protocol),
        Chapter("Operating characteristics", [first, *further]),
        Chapter("Warnings", warning_sections(run.warnings, plan) if run.warnings else []),
        Chapter("Methods", [_patients_section(run), _methods_section(run)]),
        Chapter("Repeating this simulation", [repeating_section(run)]),
    ]
    title = f"{plan.title}: trial design" if plan.title else _TITLE
    return Document(title, _with_warnings(summary, run), [each for each in chapters if each.sections], plan.author)


def design_sections(run: DesignRun) -> list[Section]:
    """For the report of the analysis whose trial this design describes."""
    sections = [run.section(answer) for answer in run.answers]
    patients = _patients_section(run)
    about = replace(patients, title="The simulated trials", blocks=[*patients.blocks, *run.warnings])
    return [*sections, about, replace(repeating_section(run), title="Repeating the simulation")]


def _headline_summary(answer: Headline) -> Summary:
    limits = [Notice("budget", sentence) for sentence in headline.limit_sentences(answer)]
    body: list[Block] = [
        *limits,
        " ".join([*headline.fairness_sentences(answer), _TYPE1]),
        *headline.detail_sentences(answer),
        headline.picture(answer),
    ]
    figures, question = headline.headline_figures(answer), headline.question_sentence(answer)
    return Summary(headline.answer_sentence(answer), "plain", figures, Section("", "", body), question)


def _plain_summary(answer: Answer, section: Section) -> Summary:
    design = answer.design
    trial = f"{words.sizes_sentence(design, answer.patients)} {words.success_sentence(design)}"
    body = [*section.blocks[:1], words.scales_sentence(design), trial]
    figures = drift.profile_figures(answer) if isinstance(answer, DriftProfile) else []
    return Summary(section.lead, "plain", figures, Section("", "", body))


def _with_warnings(summary: Summary, run: DesignRun) -> Summary:
    groups = Sorted.of(run.warnings, run.design.plan)
    if groups.standing:
        return Summary(check_first_headline(groups.standing), "error", [], Section("", "", groups.standing))
    sentences = [reviewed_sentence(run.warnings, run.design.plan)]
    if groups.cautions:
        sentences.append(f"Read the {count(len(groups.cautions), 'caution')} under Warnings before you rely on this.")
    if not any(sentences):
        return summary
    blocks = [*summary.body.blocks, Notice("warnings", " ".join(filter(None, sentences)))]
    return replace(summary, body=replace(summary.body, blocks=blocks))


def _patients_section(run: DesignRun) -> Section:
    return Section("Patients", "", [words.patients_paragraph(run.design, run.main.patients)])


def _methods_section(run: DesignRun) -> Section:
    design, method, patients = run.design, run.design.method, run.main.patients
    has_rows = len(patients.sources) > len(design.summaries)
    paragraphs = [
        f"Each simulated trial (seed {design.seed}) had the whole analysis that the real one would have. "
        f"{weights_sentence(method) if has_rows else ''}",
        VIEWS[method.prior].rule_words(method, design.outcome_type),
        words.success_sentence(design),
        departures_sentence(design, len(patients.sources)),
        *(f"Reference: {each}" for each in references(design)),
    ]
    return Section("Analysis", "", [each.strip() for each in paragraphs])


def text_summary(simulation: Simulation) -> str:
    design = simulation.design
    opening = (
        cells.cells_sentence(simulation),
        f"{words.sizes_sentence(design, simulation.patients)} {words.success_sentence(design)}",
    )
    first, second, note = (textwrap.fill(each, 100) for each in (*opening, cells.cells_note(simulation)))
    table = cells.cells_frame(simulation).to_string(index=False)
    return "\n\n".join([first, second, table, note])
