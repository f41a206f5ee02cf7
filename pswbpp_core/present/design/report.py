"""A design's answers as a report, as one section of an analysis's report, and as text for a terminal."""

import shlex
import textwrap
from dataclasses import dataclass
from typing import Any

from pswbpp_core.design.answers import Answer
from pswbpp_core.design.calibration import Calibration
from pswbpp_core.design.cells import Simulation
from pswbpp_core.design.patients import Description
from pswbpp_core.design.prior import Assurance
from pswbpp_core.design.profile import DriftProfile
from pswbpp_core.design.sizing import SampleSize
from pswbpp_core.design.spec import Design
from pswbpp_core.errors import Notice, count
from pswbpp_core.present import numbers
from pswbpp_core.present.design import cells, drift, planning, words
from pswbpp_core.present.methods import CITATION, departures_sentence
from pswbpp_core.present.report.document import (
    Chapter,
    Document,
    Summary,
    file_arguments,
    files_table,
    versions_sentence,
)
from pswbpp_core.present.report.formats import as_html
from pswbpp_core.present.section import Block, Code, Section
from pswbpp_core.settings import dump_json


@dataclass(frozen=True)
class DesignRun:
    """A design with the answers that have been asked of it: one at least."""

    design: Design
    patients: Description
    profile: DriftProfile | None = None
    calibration: Calibration | None = None
    size: SampleSize | None = None
    assurance: Assurance | None = None
    simulation: Simulation | None = None

    @property
    def answers(self) -> list[Answer]:
        return [each for each in (self.profile, self.calibration, self.size, self.assurance, self.simulation) if each]

    @property
    def warnings(self) -> list[Notice]:
        return list(dict.fromkeys(notice for answer in self.answers for notice in answer.warnings))

    def sections(self) -> list[Section]:
        found = (
            self.profile and drift.profile_section(self.profile),
            self.calibration and drift.calibration_section(self.calibration),
            self.size and planning.size_section(self.size),
            self.assurance and planning.assurance_section(self.assurance),
            self.simulation and cells.cells_section(self.simulation),
        )
        return [section for section in found if section]


def design_section(run: DesignRun) -> Section:
    blocks: list[Block] = [words.patients_paragraph(run.design, run.patients), methods_paragraph(run), *run.warnings]
    for section in run.sections():
        blocks += [section.lead, *section.blocks]
    lead = "These figures are for the design below, whose sizes and settings can differ from those of this analysis."
    return Section("", lead, [*blocks, *_repeating(run)])


def design_report(run: DesignRun) -> str:
    return as_html(design_document(run))


def document_of(answer: Answer) -> Document:
    keys = {DriftProfile: "profile", Calibration: "calibration", SampleSize: "size", Assurance: "assurance"}
    given: dict[str, Any] = {keys.get(type(answer), "simulation"): answer}
    return design_document(DesignRun(answer.design, answer.patients, **given))


def design_document(run: DesignRun) -> Document:
    design, sections, warnings = run.design, run.sections(), run.warnings
    patients = words.patients_paragraph(design, run.patients)
    body: list[Block] = [*sections[0].blocks[:1], words.scales_sentence(design), *(each.lead for each in sections[1:])]
    body.append(f"{words.sizes_sentence(design, run.patients)} {words.success_sentence(design)}")
    if warnings:
        body.append(Notice("warnings", f"There {'are' if warnings[1:] else 'is'} {count(len(warnings), 'warning')}."))
    figures = drift.profile_figures(run.profile) if run.profile else []
    chapters = [
        Chapter("Patients", [Section("", "", [patients])]),
        Chapter("Operating characteristics", sections),
        Chapter("Warnings", [Section("", "" if warnings else "The simulation raised none.", warnings)]),
        Chapter("Methods", [Section("", "", [methods_paragraph(run), f"Reference: {CITATION}"])]),
        Chapter("Repeating this simulation", [Section("", "", _repeating(run))]),
    ]
    summary = Summary(sections[0].lead, "plain", figures, Section("", "", body))
    return Document("Trial design with external controls", summary, chapters)


def methods_paragraph(run: DesignRun) -> str:
    design, unused = run.design, run.design.traits.unused
    settings = ", ".join(
        f"{key} = {numbers.plain(value) if isinstance(value, float) else str(value).lower()}"
        for key, value in design.method
        if key not in unused and value is not None
    )
    return (
        f"Each of {count(design.trials, 'simulated trial')} (seed {design.seed}) had the whole analysis, its "
        "propensity fit and indices included, by the propensity score-weighted borrowing-by-parts power prior "
        f"(PSW-BPP) of Das et al., with {settings}. All effects, drifts and rules share the same trials. "
        f"{words.success_sentence(design)} {departures_sentence(design, len(run.patients.sources))}"
    )


def text_summary(simulation: Simulation, patients: Description) -> str:
    design = simulation.design
    opening = (
        cells.cells_sentence(simulation),
        f"{words.sizes_sentence(design, patients)} {words.success_sentence(design)}",
    )
    first, second, note = (textwrap.fill(each, 100) for each in (*opening, cells.cells_note(simulation)))
    table = cells.cells_frame(simulation).to_string(index=False)
    return "\n\n".join([first, second, table, note])


def _repeating(run: DesignRun) -> list[Block]:
    files = run.patients.files
    paths = file_arguments(files)
    blocks: list[Block] = [files_table(files)] if files else []
    blocks += [
        f"Save the design below as design.json{' beside these files' * bool(files)}, and run:",
        Code(shlex.join(["pswbpp", "simulate", "design.json", *paths, "--report", "design.html"])),
    ]
    if calls := _calls(run, paths):
        blocks += ["The other answers come from Python:", Code("\n".join(calls))]
    return [*blocks, versions_sentence(), Code(dump_json(run.design.to_dict()))]


def _calls(run: DesignRun, files: list[str]) -> list[str]:
    options: dict[str, dict[str, object]] = {}
    if held := run.calibration:
        options["calibrate"] = {key: getattr(held, key) for key in ("alpha", "drift_range", "effect", "drift")}
    if size := run.size:
        options["sample_size"] = {"power": size.target, "threshold": size.borrowing.threshold}
        options["sample_size"] |= {key: getattr(size, key) for key in ("allocation", "effect", "drift")}
    if prior := run.assurance:
        options["assurance"] = {key: getattr(prior, key) for key in ("effect", "sd", "drift")}
    if not options:
        return []
    external = f", external={files!r}" * bool(files)
    return [
        "import json",
        f"from pswbpp_core import Design, {', '.join(sorted(options))}",
        'design = Design.from_dict(json.load(open("design.json")))',
        *(
            f"print({name}(design, {', '.join(f'{key}={value!r}' for key, value in given.items())}{external}))"
            for name, given in options.items()
        ),
    ]
